use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::{Backend, Native};
use shuttle::scheduler::{RandomScheduler, RoundRobinScheduler};

use super::*;

fn settings(threads: usize) -> Settings {
    Settings { threads, step_limit: 10_000, pause_after_change: false }
}

/// Every thread tries once to change the same register from 0, in lock-step.
fn contend<B: Algorithm>(threads: usize) -> Tally {
    let scheduler = Box::new(RoundRobinScheduler::new(1));
    let outcome = run_schedules(scheduler, settings(threads), || {
        let cell = Stepped::<B>::ZERO;
        race(&|thread| {
            Stepped::<B>::compare_and_set(&cell, 0, u64::MAX - thread as u64, SeqCst);
        });
        assert!(Stepped::<B>::load(&cell, SeqCst) >= u64::MAX - 1);
        Ok(())
    });
    outcome.unwrap()
}

#[test]
fn a_lone_cas_takes_the_steps_of_its_listing() {
    for (backend, steps) in BACKENDS.into_iter().zip([1, 6, 10, 16]) {
        let tally = with_backend!(backend, B => contend::<B>(1));
        assert_eq!((tally.accesses, tally.steps, tally.max_steps_per_cas), (1, steps, steps));
    }
}

#[test]
fn a_helper_takes_exactly_the_bound_and_no_step_of_another_thread_is_charged_to_it() {
    for backend in BACKENDS {
        let (tally, bound) = with_backend!(backend, B => (contend::<B>(2), B::BOUND));
        assert_eq!(tally.max_steps_per_cas, bound, "{backend}");
    }
}

#[test]
fn a_run_that_spins_fails_and_its_threads_unwind() {
    let held = Arc::new(());
    let shared = held.clone();
    let scheduler = Box::new(RandomScheduler::new_from_seed(1, 5));
    let outcome = run_schedules(scheduler, settings(3), move || {
        let cell = Stepped::<Native>::ZERO;
        race(&|_| {
            let _held = shared.clone();
            while Stepped::<Native>::load(&cell, SeqCst) == 0 {}
        });
        Ok(())
    });
    assert!(outcome.unwrap_err().reason.starts_with("no progress"));
    assert_eq!(Arc::strong_count(&held), 1);
}

#[test]
fn a_panic_in_a_thread_fails_the_run_with_its_message() {
    let outcome = run_schedules(Box::new(RoundRobinScheduler::new(1)), settings(2), || {
        race(&|thread| assert!(thread == 0, "broken link"));
        Ok(())
    });
    assert_eq!(outcome.unwrap_err().reason, "a thread panicked: broken link");
}
