# What the asan and tsan jobs share.

# Usage: use_sanitizer NAME [RUSTC FLAGS]. The libraries' build scripts see the sanitizer and turn off
# what would blind it: assembly, and the reuse of nodes.
use_sanitizer() {
    export CARGO_TARGET_DIR=$CARGO_TARGET_DIR/$1-sanitizer
    # Sanitizers are unstable.
    export RUSTC_BOOTSTRAP=1
    # With `crossbeam_sanitize` garbage is freed sooner, so a free that comes too early shows.
    export RUSTFLAGS="-Zsanitizer=$* --cfg crossbeam_sanitize $quick_build"
    export RUSTDOCFLAGS=$RUSTFLAGS
    # Naming the target keeps those flags away from build scripts and macros.
    CARGO_BUILD_TARGET=$(rustc --print host-tuple)
    export CARGO_BUILD_TARGET
    # Without it reports have no names.
    command -v llvm-symbolizer >/dev/null || need_packages llvm

    mkdir -p "$CARGO_TARGET_DIR"
    # The canary links the ready-built std, which has no sanitizer: hence the mismatch.
    # shellcheck disable=SC2086  # The flags are to be split.
    step "${RUSTC:-rustc}" --edition 2024 $RUSTFLAGS -Cunsafe-allow-abi-mismatch=sanitizer \
        .ci/sanitizers/canary.rs --out-dir "$CARGO_TARGET_DIR"
}

# Fails unless the sanitizer, with the options that the tests get, reports a fault of canary.rs.
must_catch() {
    local report
    if report=$("$CARGO_TARGET_DIR/canary" "$1" 2>&1); then fail "the sanitizer missed a $1"; fi
    grep -q "SUMMARY: .*Sanitizer.*$1" <<<"$report" || fail "expected a $1, but got: $report"
    echo "the sanitizer catches a $1"
}
