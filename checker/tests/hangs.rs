//! Structures that no check can stop. Each leaves a pinned thread behind, which keeps crossbeam-epoch
//! from dropping anything, so they have a process of their own.

#[expect(dead_code, reason = "the other counters are for the other tests")]
#[path = "check/counters.rs"]
mod counters;

use std::time::Duration;

use cas_checker::{Check, Subject, ViolationKind};

use self::counters::{Counter, LOOPS_AS_IT_UNWINDS, STEPS_UNDER_A_MUTEX};

fn assert_ends<S: Subject>(kind: ViolationKind) {
    let violation = Check::new().patience(Duration::from_secs(2)).run::<S>().unwrap_err();
    assert_eq!(violation.kind(), kind, "{violation}");
    assert!(violation.to_string().contains("Add ...  <- never ends"), "{violation}");
}

#[test]
fn a_lock_of_the_system_is_reported() {
    assert_ends::<Counter<STEPS_UNDER_A_MUTEX>>(ViolationKind::Hang);
}

#[test]
fn a_destructor_that_loops_while_its_thread_unwinds_is_reported() {
    assert_ends::<Counter<LOOPS_AS_IT_UNWINDS>>(ViolationKind::NoProgress);
}
