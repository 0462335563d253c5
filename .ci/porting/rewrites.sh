# What it takes to move each crate to our atomics or to `epoch`; docs/porting.md explains the steps.
# The functions run in the crate's directory.

# Usage: rewrite PATH COUNT PATTERN REPLACEMENT, in Perl's syntax. It fails unless the pattern matches
# COUNT times in the Rust files at PATH, since a missed pin or free would still compile.
rewrite() {
    local matches
    matches=$(find "$1" -name '*.rs' -exec perl -0777 -i -pe \
        "\$n += s~$3~$4~gm; END { print STDOUT \$n + 0 }" {} +)
    ((matches == $2)) || fail "${PWD##*/}/$1: '$3' matches $matches times, not $2"
}

# Usage: depend_on PACKAGE FOLDER
depend_on() {
    printf '\n[dependencies.%s]\npath = "%s"\n' "$1" "$repository/$2" >>Cargo.toml
}

# Lists the files in src/ that name std's atomic module, whether by its path or within braces.
std_atomics() {
    grep -rlzP '\bsync::(\{[^;]*)?\batomic\b' src
}

# Usage: swap_imports BACKEND PATHS SELVES. The counters with which the tests in tests/ judge a
# structure stay on std's atomics.
swap_imports() {
    std_atomics >/dev/null || fail "the search finds no std atomic in the original ${PWD##*/}"
    rewrite src "$2" '\b(?:core|std)::sync::atomic\b' "cas_core::$1"
    # The module has another name, so an import of the module itself must give it the old one.
    rewrite src "$3" "cas_core::$1(?:::\\{self\\b|(?=;))" '$& as atomic'
    ! std_atomics || fail "these files of ${PWD##*/} still use std's atomics"
    depend_on cas-core cas-core
}

# Usage: use_with_mut WRITES READS
use_with_mut() {
    # The path to a field, such as `a.b` or `(*a).b(c).d`.
    local field='((?:\w+|\(\*\w+\))(?:\.\w+(?:\(\w+\))?)+?)'
    rewrite src "$1" '\*'"$field"'\.get_mut\(\) (\|?= [^;]+);' '$1.with_mut(|v| *v $2);'
    rewrite src "$2" '\*?'"$field"'\.get_mut\(\)' '$1.with_mut(|v| *v)'
}

# Usage: defer_frees FILE PINS. SegQueue and Injector free a block as soon as they see a flag that
# another thread sets in it, and here that thread's call may still be running. So the free waits for
# an epoch, and each function that reaches a shared block pins first. Those all make a `backoff`.
defer_frees() {
    rewrite "$1" 1 '\bdrop\(Box::from_raw\(this\)\)' 'crossbeam_epoch::pin().defer_unchecked(move || $&)'
    rewrite "$1" "$2" '\blet backoff\b' 'let _pinned = crossbeam_epoch::pin(); $&'
}

# Usage: yield_in PATH COUNT PATTERN. No part of the port: some tests wait in bare loops on more threads
# than CI has cores, which wastes a time slice at each turn. A yield after PATTERN spares that.
yield_in() {
    rewrite "$1" "$2" "$3" '$& std::thread::yield_now();'
}

port_crossbeam-queue() {
    swap_imports "$1" 6 2
    use_with_mut 19 26
    rewrite src 2 'AtomicPtr::new\(ptr::null_mut\(\)\)' 'AtomicPtr::null()'
    defer_frees src/seg_queue.rs 4
    printf '[dependencies.crossbeam-epoch]\nversion = "0.9"\n' >>Cargo.toml
    yield_in tests 7 'while .*\.is_(?:none|err)\(\) \{'
    yield_in tests 5 'break(?: x)?;\s*\}'
}

port_crossbeam-deque() {
    swap_imports "$1" 5 1
    use_with_mut 0 6
    defer_frees src/deque.rs 6
    yield_in tests 6 'while !done\b.*\{'
}

port_spin() {
    # A deprecated name, which is no atomic.
    rewrite src 1 'sync::atomic::spin_loop_hint' 'hint::spin_loop'
    swap_imports "$1" 8 1
    # Once's status wraps `get_mut` in a method of its own, whose callers only read.
    rewrite src/once.rs 1 '#\[inline.*\s+pub fn get_mut\b.*Status[^}]*\}\s*\}' ''
    rewrite src/once.rs 3 '\*(self\.status)\.get_mut\(\)' '$1.load(Ordering::Relaxed)'
    yield_in src/relax.rs 1 'spin_loop\(\);'
    # Only its benchmark needs criterion, which is slow to build.
    sed -i '/^\[dev-dependencies.criterion\]/,/^$/d' Cargo.toml
}

# Only the import changes. The reference counts stay on std's atomics, because a thread lowers one without
# being pinned, and whoever sees it reach zero frees the node that it lies in.
port_crossbeam-skiplist() {
    rewrite src 2 '^use \Kcrossbeam_epoch\b' "cas_structures::$1::epoch"
    rewrite tests 1 '^use \Kcrossbeam_epoch\b' "cas_structures::$1::epoch"
    # Without the dependency and its features, no use of the original can remain.
    sed -i -e '/^\[dependencies.crossbeam-epoch\]/,/^$/d' -e 's|"crossbeam-epoch/[a-z]*",\?||' Cargo.toml
    ! grep crossbeam-epoch Cargo.toml || fail "crossbeam-skiplist still depends on crossbeam-epoch"
    depend_on cas-structures structures
}
