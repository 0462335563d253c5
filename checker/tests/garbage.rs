//! What becomes of the nodes that checked structures retire. All of a process shares crossbeam-epoch's
//! default collector, so this is one test in a process of its own.

#![expect(dead_code, reason = "the other subjects are for the other tests")]

#[path = "check/counters.rs"]
mod counters;
#[path = "check/stacks.rs"]
mod stacks;
#[path = "check/treiber.rs"]
mod treiber;

use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use cas_checker::{Check, ViolationKind};
use cas_structures::epoch;

use self::counters::{Counter, LOSES_UPDATES};
use self::stacks::As;
use self::treiber::{DROPPED, FLUSHES, FREED_TWICE, NEXT_DROP_PANICS, STORES, Treiber};

fn collect() {
    (0..10_000).for_each(|_| epoch::pin().flush());
}

fn checks_run_side_by_side_while_any_thread_drops_their_nodes() {
    let check = Check::new().rounds(60);
    let alone = check.run::<As<Treiber>>().unwrap();
    let dropped = DROPPED.load(SeqCst);
    thread::scope(|scope| {
        let flushing = scope.spawn(|| check.run::<As<Treiber<FLUSHES>>>().unwrap());
        let plain = scope.spawn(|| check.run::<As<Treiber>>().unwrap());
        while !flushing.is_finished() {
            epoch::pin().flush();
            thread::yield_now();
        }
        assert_eq!(plain.join().unwrap(), alone);
    });
    assert!(DROPPED.load(SeqCst) > dropped + 1000);
}

fn a_violation_that_can_have_spoilt_no_garbage_leaves_the_collector_running() {
    Check::new().run::<Counter<LOSES_UPDATES>>().unwrap_err();
    Check::new().run::<As<Treiber, true>>().unwrap_err();
    collect();
    let dropped = DROPPED.load(SeqCst);
    Check::new().rounds(1).run::<As<Treiber>>().unwrap();
    let by_the_check = DROPPED.load(SeqCst);
    collect();
    assert!(by_the_check > dropped && DROPPED.load(SeqCst) == by_the_check);
}

fn a_panic_in_a_destructor_that_was_put_off_is_a_violation() {
    // The first ends before any node is dropped.
    for rounds in [1, 200] {
        NEXT_DROP_PANICS.store(true, SeqCst);
        let violation = Check::new().seed(7).rounds(rounds).run::<As<Treiber>>().unwrap_err();
        assert_eq!((violation.kind(), violation.seed()), (ViolationKind::Panic, Some(7)));
        let text = violation.to_string();
        assert!(text.contains("put off panicked") && text.contains(":\nlate"), "{text}");
        collect();
    }
}

fn a_node_that_a_wrong_structure_has_retired_twice_is_not_freed() {
    // Some seeds find only a lost push.
    for seed in 0..5 {
        let violation = Check::new().seed(seed).run::<As<Treiber<STORES>>>().unwrap_err();
        assert_eq!(violation.kind(), ViolationKind::WrongAnswer, "{violation}");
    }
    collect();
    assert_eq!(FREED_TWICE.load(SeqCst), 0);
}

#[test]
fn garbage_is_dropped_unless_it_may_be_wrong() {
    checks_run_side_by_side_while_any_thread_drops_their_nodes();
    a_violation_that_can_have_spoilt_no_garbage_leaves_the_collector_running();
    a_panic_in_a_destructor_that_was_put_off_is_a_violation();
    a_node_that_a_wrong_structure_has_retired_twice_is_not_freed();
}
