# What the jobs share that run the libraries on another platform.

# Usage: use_target TARGET LINKER RUNNER [RUSTC FLAGS]
use_target() {
    local name variable
    name=$(basename "$1" .json)
    variable=CARGO_TARGET_$(tr a-z- A-Z_ <<<"$name")
    export CARGO_BUILD_TARGET=$1 CARGO_TARGET_DIR=$CARGO_TARGET_DIR/platforms-$name
    export "${variable}_LINKER=$2" "${variable}_RUNNER=$3"
    export RUSTFLAGS="${*:4} $quick_build"
}

# Usage: run_checks [FLAGS]. Runs the program in this folder, and then a control that must fail.
run_checks() {
    local report run=(cargo run --quiet --manifest-path .ci/platforms/Cargo.toml --)
    # In one step, since another job may be reading it.
    cp Cargo.lock ".ci/platforms/Cargo.lock.$$"
    mv .ci/platforms/Cargo.lock{".$$",}
    step "${run[@]}" "$@" | tee "$scratch/checks"
    grep -q '^all checks passed' "$scratch/checks" || fail "the checks ended early"
    if report=$("${run[@]}" --control 2>&1); then fail "the control passed"; fi
    grep -q 'the heap grew' <<<"$report" || fail "the control failed, but not for its leak: $report"
    echo "the control fails, as it must"
}

# Usage: test_cas_core [TEST FLAGS]. Its tests are quick to build, and need threads.
test_cas_core() {
    # The panics that they expect need no backtrace, which is slow under an emulator.
    CAS_TEST_SCALE=small RUST_BACKTRACE=0 \
        step cargo test --locked --quiet -p cas-core --lib --test suite --test whole_program -- "$@"
}

make_scratch
