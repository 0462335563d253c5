# Sourced by the jobs that boot the examples in bare-metal/. Its functions work on the crate in the
# current directory, and the target that `use_target` has last named.

need_packages rust-web-clippy
# One for each job, so that none waits for the lock of another.
export CARGO_TARGET_DIR=$CARGO_TARGET_DIR/$(basename "$0")

# Usage: use_crate DIRECTORY
use_crate() {
    # In one step, since another job may be reading it.
    cp Cargo.lock "$1/Cargo.lock.$$"
    mv "$1"/Cargo.lock{.$$,}
    cd "$1"
}

# Usage: use_target TARGET, once its standard library is built. Debian's compiler comes without a linker.
use_target() {
    local settings=CARGO_TARGET_${1//-/_} linker=riscv64-linux-gnu flags="$sysroot -Dwarnings"
    case $1 in
        thumb*) linker=arm-none-eabi ;;
        riscv32*) flags+=" -Clink-arg=-melf32lriscv" ;;
    esac
    need_packages binutils-$linker
    # Unlike RUSTFLAGS, this adds to the flags in the example's own configuration.
    export CARGO_BUILD_TARGET=$1 "${settings^^}_LINKER=$linker-ld" "${settings^^}_RUSTFLAGS=$flags"
    binutils=$linker programs=$CARGO_TARGET_DIR/$1/release
}

# Usage: lint [CARGO FLAGS]. The lint job can see neither the examples nor the libraries' code for bare metal.
lint() {
    RUSTC_WRAPPER=/usr/bin/clippy-driver step cargo check --quiet --release \
        --target-dir "$CARGO_TARGET_DIR/lint" "$@"
}

# Usage: [qemu_flags=FLAGS] boot [CARGO FLAGS]
boot() {
    step cargo build --quiet --release "$@" || return
    # In the foreground, qemu may write to a terminal.
    step timeout --foreground 10m cargo run --quiet --release "$@" -- ${qemu_flags:-} </dev/null
}

# Usage: must_fail PATTERN [CARGO FLAGS]. Leaves the output in `report`.
must_fail() {
    if report=$(boot "${@:2}"); then fail "it did not fail: $report"; fi
    grep "$1" <<<"$report" || fail "it failed, but not with '$1': $report"
}

# Usage: must_stop_at CALLS. So many calls may be in progress, and one more must panic.
must_stop_at() {
    must_fail "at most $1 calls in progress" --bin limit
    grep -q "^$1 calls were in progress" <<<"$report" || fail "$1 calls were too many: $report"
}

# Usage: count_cas FILE. Counts RISC-V's `lr`, `sc` and `amocas` in all of it, whether they ran or not. It goes
# by their bits, since objdump names only the instructions of those extensions that it knows the file to use.
count_cas() {
    riscv64-linux-gnu-objdump --disassemble "$1" |
        awk -F'\t' '$2 ~ /^(1.|2[89a-f])....[2a]f / { count++ } END { print count + 0 }'
}

# Usage: count_helpers FILE. Counts the functions to which a compiler leaves atomics that the chip lacks.
count_helpers() {
    riscv64-linux-gnu-nm "$1" | awk '$NF ~ /^__(atomic|sync)_/ { count++ } END { print count + 0 }'
}

# Usage: must_have_no_cas PROGRAM
must_have_no_cas() {
    local instructions helpers
    instructions=$(count_cas "$programs/$1")
    helpers=$(count_helpers "$programs/$1")
    ((instructions == 0)) || fail "$1 contains a CAS"
    ((helpers == 0)) || fail "$1 calls a helper for its atomics"
}
