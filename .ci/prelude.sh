# Sourced by every script here: strict mode, the repository's root as the working directory, and
# the means to install what a job needs.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# Absolute, because some jobs build from other directories.
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR
# Incremental state only slows down a build that starts from nothing.
export CARGO_INCREMENTAL=0
# To get line numbers in a sanitizer's report, set this to `line-tables-only`.
export CARGO_PROFILE_DEV_DEBUG=${CARGO_PROFILE_DEV_DEBUG:-false}

# Most of the time goes into optimising generic code for four backends. These flags halve it, and the
# tests run hardly slower.
quick_build="-Ccodegen-units=1 -Cllvm-args=-inline-threshold=20 -Cllvm-args=-inlinehint-threshold=30"

fail() {
    echo "error: $*" >&2
    exit 1
}

# Prints a command, then runs it.
step() {
    echo "+ $*" >&2
    "$@"
}

# Installs those of the named Debian packages that are missing. `name:arch` is a foreign one.
need_packages() {
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    ((EUID == 0)) || as_root=(sudo)
    for package in "${missing[@]}"; do
        [[ $package != *:* ]] || step "${as_root[@]}" dpkg --add-architecture "${package#*:}"
    done
    step "${as_root[@]}" apt-get update -qq
    step "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}"
}

# Installs Debian's compiler with the named packages, and switches to it. Its standard library, for
# other processors or as source, then comes from apt like everything else.
use_debian_rustc() {
    need_packages rustc-web "$@"
    export RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc
}

# Runs the suites of the two libraries somewhere slow. The tests with millions of entries or
# thousands of threads shrink here; the test job runs them at full size, and with std's own
# assertions, which are slow to compile.
test_libraries() {
    CAS_TEST_SCALE=small CARGO_PROFILE_DEV_DEBUG_ASSERTIONS=false \
        step cargo test --locked -p cas-core -p cas-structures --no-fail-fast "$@"
}

# Sets `scratch` to an empty directory outside the checkout, which is removed on exit.
make_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
}
