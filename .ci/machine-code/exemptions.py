"""The only calls that are not followed, the only results of an `or` that may be used, and the only
signed `max`."""

import re

from program import is_at

# An operation that reaches one of these never returns, and gives no result.
ENDS = re.compile(r"core::panicking::.*|alloc::alloc::handle_alloc_error")

# The entry points of the global allocator. `Vec` and `Box` are followed down to them.
ALLOCATOR = re.compile(r"__rustc::__rust_(alloc|alloc_zeroed|realloc|dealloc)")

# The C library picks a version of these at run time. c_library.py reads all versions.
COPIES = re.compile(r"memcpy|memmove|memset")

FIRST_AND_LAST_CALLS = re.compile(
    # A thread's first change of a register claims a slot, with the allocator and a native CAS.
    r"cas_core::platform::threads::claim_slot"
    # Its first call on a stack or a queue takes a record, and its last gives the record back.
    r"|cas_structures::platform::chosen::(join|leave)_domain"
    # Either first call also has std register the destructor of a thread-local.
    r"|std::sys::thread_local::destructors::linux_like::register"
)

# A map and `take_all`'s iterator ask whether the thread is panicking, which calls this only while some
# thread is. It is followed on AArch64. The std that is built for RISC-V is not optimised, and reaches
# the thread's count through a pointer.
PANIC_COUNT = "std::panicking::panic_count::is_zero_slow_path"

# Dropping a map or `take_all`'s iterator catches panics, and drops their payloads through a pointer.
PAYLOAD = re.compile(r"drop_in_place.*Box<\(?dyn core::any::Any ?\+ ?core::marker::Send")

# What only passes an atomic operation on, and the functions that take a lane or its state.
WRAPPERS = ["/core/src/sync/atomic.rs", "/sync/word.rs", "/reclaim/machine.rs:try_set"]
LANE_TAKERS = ["/interval/lane.rs:try_take", "/interval/pool.rs:with_state"]


def drops_caught_panic(program, instruction):
    origins = program.origins([instruction])
    in_drop_each = any(path.endswith("/drop_each.rs") for _, path in origins)
    return in_drop_each and any(PAYLOAD.search(name) for name, _ in origins)


def borrows_on_bare_metal(program, instruction):
    """Without threads, a call takes its slot and its record by an `or` that tells if they were free."""
    return instruction.matches(program.arch.commuting["or"]) and any(
        path.endswith("/platform/permits.rs") or "take_numbered" in name
        for name, path in program.origins([instruction])
    )


def takes_a_lane(program, instruction):
    """A view takes its lane by an `or` that tells if it was free, and each of the threads that share a
    view takes that lane's state likewise. Whoever is too late goes to another lane.

    The `or` must stand in that very function, and not in a closure or a callee of it.
    """
    if not instruction.matches(program.arch.commuting["or"]):
        return False
    origins = program.origins([instruction])
    callers = [one for one in origins if not any(is_at(one, place) for place in WRAPPERS)]
    return any(is_at(origin, place) for origin in callers[:1] for place in LANE_TAKERS)


def elects(program, instruction):
    """Threads agree on a new table or lane by a signed `max` and an `and`, and use neither's result."""
    return any(path.endswith("/sync/election.rs") for _, path in program.origins([instruction]))


def is_exempt(program, function):
    if function.name == PANIC_COUNT:
        return program.arch_name == "riscv64"
    return any(
        names.fullmatch(function.name) for names in (ENDS, ALLOCATOR, COPIES, FIRST_AND_LAST_CALLS)
    )
