# Sourced by every script here: strict mode, the repository's root as the working directory, and
# the means to install what a job needs.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
repository=$PWD

# Absolute, because some jobs build from other directories.
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR
shared_target_dir=$CARGO_TARGET_DIR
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

# Installs those of the named Debian packages that are missing. `name:arch` is a foreign one, and
# `name/bookworm-backports` comes from that suite, which the machine's own sources need not list.
need_packages() (
    # Jobs run side by side, and apt fails if it meets another.
    exec 9</var/lib/dpkg
    flock 9
    missing=() as_root=() sources=() suite=()
    for package; do
        [[ $(dpkg-query -Wf '${db:Status-Status}' "${package%/*}" 2>/dev/null) == installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    ((EUID == 0)) || as_root=(sudo)
    for package in "${missing[@]}"; do
        [[ $package != *:* ]] || step "${as_root[@]}" dpkg --add-architecture "${package#*:}"
        [[ $package != */* ]] || suite=(--target-release "${package#*/}")
    done
    if ((${#suite[@]} > 0)) && ! apt-cache policy | grep -F "n=${suite[1]}," >/dev/null; then
        make_scratch
        # The machine's own sources, and the suite from the mirror that they name for bookworm.
        mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' 'Release: bookworm' | sed -n 1p)
        [[ $mirror ]] || fail "add ${suite[1]} to apt's sources: they name no mirror for bookworm"
        cat /etc/apt/sources.list >"$scratch/sources.list" 2>/dev/null || true
        echo "deb $mirror ${suite[1]} main" >>"$scratch/sources.list"
        sources=(-o "Dir::Etc::SourceList=$scratch/sources.list")
    fi
    step "${as_root[@]}" apt-get "${sources[@]}" update -qq
    step "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get "${sources[@]}" "${suite[@]}" install -qq --no-install-recommends "${missing[@]}" 9<&-
)

# Usage: need_qemu user|system-riscv|system-arm. Only the newer qemu of backports can turn off CAS alone. Its parts
# do not install beside bookworm's, so every job takes that one.
need_qemu() {
    need_packages "qemu-$1/bookworm-backports"
}

# Installs Debian's compiler with the named packages, and switches to it. Its standard library, for
# other processors or as source, then comes from apt like everything else.
use_debian_rustc() {
    need_packages rustc-web "$@"
    export RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc
}

# Usage: need_std TARGET CRATES [CARGO FLAGS]. Builds a standard library that Debian has only as source,
# once for all jobs and without optimisation, and sets `sysroot` to the flag by which rustc finds it.
# TARGET is a name or a JSON file. With `check` in `std_command`, the result serves only `cargo check`.
need_std() {
    local target=$1 crates=$2 name root
    shift 2
    use_debian_rustc rust-web-src
    name=$(basename "$target" .json)
    root=$shared_target_dir/std-$("$RUSTC" -V | cut -d' ' -f2)
    # Building it is unstable. A directory for each target lets jobs build side by side.
    RUSTC_BOOTSTRAP=1 RUSTFLAGS=${std_flags:-} step cargo "${std_command:-build}" --quiet --release \
        --manifest-path "$repository/.ci/std/Cargo.toml" --target "$target" \
        --target-dir "$root/$name" "-Zbuild-std=$crates" "$@"
    mkdir -p "$root/lib/rustlib/$name"
    ln -sfn "$root/$name/$name/release/deps" "$root/lib/rustlib/$name/lib"
    sysroot=--sysroot=$root
}

# Usage: need_chip_std TARGET. The same for a 32-bit chip whose firmware is linked and measured. So this one
# is optimised, and has bitcode for LTO.
need_chip_std() {
    std_flags="-Copt-level=s -Cembed-bitcode=yes" need_std "$1" core,alloc
}

# Runs the suites of the two libraries somewhere slow. The tests with millions of entries or
# thousands of threads shrink here; the test job runs them at full size, and with std's own
# assertions, which are slow to compile.
test_libraries() {
    CAS_TEST_SCALE=small CARGO_PROFILE_DEV_OPT_LEVEL=1 CARGO_PROFILE_DEV_DEBUG_ASSERTIONS=false \
        step cargo test --locked -p cas-core -p cas-structures --no-fail-fast "$@"
}

# Sets `scratch` to an empty directory outside the checkout, which is removed on exit.
make_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
}
