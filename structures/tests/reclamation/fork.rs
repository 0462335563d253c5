//! The child of a `fork` goes on with structures that other threads were in the middle of changing.

// A sanitizer's runtime, or the emulator that runs other processors' tests, may hold a lock at a fork.
#![cfg(all(target_os = "linux", target_env = "gnu", target_arch = "x86_64", not(sanitized)))]

use std::thread;

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use cas_structures::{Queue, Stack};

use crate::fixtures::{
    Container, Helper, Hooked, Ledger, Make, Tracked, TrackedMap, alone, during, interrupt, panics,
};

#[test]
fn a_child_needs_none_of_the_parents_other_threads() {
    let _alone = alone();
    let stacks = [stack::<Native>, stack::<Simulated>, stack::<Paper>, stack::<MaxOr>];
    stacks.into_iter().for_each(fork_while_two_threads_work);
    fork_at_each_step(Stack::<Tracked, Hooked<Native>>::boxed);
    fork_at_each_step(Queue::<Tracked, Hooked<Native>>::boxed);
    fork_at_each_step(TrackedMap::<Hooked<Native>>::boxed);
}

fn stack<B: Backend>() -> Box<dyn Container> {
    Stack::<Tracked, B>::boxed()
}

fn fork_while_two_threads_work(make: Make) {
    let container = &*make();
    let work = &mut || check_in_child(container);
    during(2, &|_| (0..20).for_each(|_| fill_and_empty(container)), work);
}

/// One thread stops before each step of a put and a take in turn, and another forks.
fn fork_at_each_step(make: Make) {
    for step in 0.. {
        let container = &*make();
        let came_that_far = thread::scope(|scope| {
            let forker = Helper::start(scope);
            interrupt(step, &mut || forker.run(|| check_in_child(container)), &mut || {
                container.put(Ledger::new().make(u64::MAX));
                container.take(u64::MAX);
            })
        });
        if !came_that_far {
            return assert!(step > 2);
        }
    }
}

fn fill_and_empty(container: &dyn Container) {
    let ledger = Ledger::new();
    (0..300).for_each(|id| container.put(ledger.make(id)));
    assert!((0..300).all(|id| container.take(id).is_some()));
    container.reclaim();
}

fn check_in_child(container: &dyn Container) {
    // SAFETY: the child calls only the structures and glibc's allocator, which is made to survive a
    // fork. It leaves by `_exit`, or by the alarm if it hangs.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            libc::_exit(panics(|| fill_and_empty(container)).into());
        }
        let mut status = -1;
        assert_eq!((libc::waitpid(child, &raw mut status, 0), status), (child, 0));
    }
}
