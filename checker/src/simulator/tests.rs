use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};

use super::*;

struct SwitchAtSteps;

// SAFETY: it only pauses.
unsafe impl Observer for SwitchAtSteps {
    fn step(&self, simulation: &Simulation, _: usize) {
        simulation.pause();
    }

    fn accessed(&self, _: &Simulation, _: Access) {}
}

fn run(
    schedules: Schedules,
    threads: usize,
    body: impl Fn() + Send + Sync + 'static,
) -> Result<Counts, Failure> {
    let settings = Settings { threads, step_limit: 10_000, stack_bytes: 256 << 10, pinned: true };
    let body = move || {
        body();
        Ok(())
    };
    run_schedules(schedules, settings, || SwitchAtSteps, body)
}

/// Every thread tries once to change the same register from 0, in lock-step.
fn contend<B: Steppable>(threads: usize) -> Counts {
    let outcome = run(Schedules::LockStep, threads, || {
        let cell = Stepped::<B>::ZERO;
        race(&|thread| {
            Stepped::<B>::compare_and_set(&cell, 0, u64::MAX - thread as u64, SeqCst);
        });
        assert!(Stepped::<B>::load(&cell, SeqCst) >= u64::MAX - 1);
    });
    outcome.unwrap()
}

#[test]
fn a_lone_cas_takes_the_steps_of_its_listing() {
    let backends = [contend::<Native>, contend::<Simulated>, contend::<Paper>, contend::<MaxOr>];
    for (contend, steps) in backends.into_iter().zip([1, 6, 10, 16]) {
        let counts = contend(1);
        assert_eq!((counts.accesses, counts.steps, counts.max_steps_per_cas), (1, steps, steps));
    }
}

#[test]
fn a_helper_takes_exactly_the_bound_and_no_step_of_another_thread_is_charged_to_it() {
    fn on<B: Steppable>() {
        assert_eq!(contend::<B>(2).max_steps_per_cas, B::BOUND, "{}", B::NAME);
    }
    [on::<Native>, on::<Simulated>, on::<Paper>, on::<MaxOr>].iter().for_each(|on| on());
}

#[test]
fn a_run_that_spins_fails_and_its_threads_unwind() {
    let held = Arc::new(());
    let shared = held.clone();
    let outcome = run(Schedules::Random { seed: 1, runs: 5 }, 3, move || {
        let cell = Stepped::<Native>::ZERO;
        race(&|_| {
            let _held = shared.clone();
            while Stepped::<Native>::load(&cell, SeqCst) == 0 {}
        });
    });
    assert!(outcome.unwrap_err().reason.starts_with("no progress"));
    assert_eq!(Arc::strong_count(&held), 1);
}

#[test]
fn a_panic_in_a_thread_fails_the_run_with_its_message() {
    let outcome = run(Schedules::LockStep, 2, || {
        race(&|thread| assert!(thread == 0, "broken link"));
    });
    assert_eq!(outcome.unwrap_err().reason, "a thread panicked: broken link");
}

#[test]
fn a_cell_outlives_its_run_and_then_takes_no_steps() {
    fn on<B: Steppable>() {
        let cell = Arc::new(Stepped::<B>::cell(1));
        let change = move |old: u64, new| {
            assert_eq!(Stepped::<B>::load(&cell, SeqCst), old, "{}", B::NAME);
            assert!(!Stepped::<B>::compare_and_set(&cell, !old, 0, SeqCst));
            assert!(Stepped::<B>::compare_and_set(&cell, old, new, SeqCst));
        };
        let in_a_run = |old, new| {
            let change = change.clone();
            run(Schedules::LockStep, 1, move || race(&|_| change(old, new))).unwrap().accesses
        };
        assert_eq!(in_a_run(1, u64::MAX), 3);
        change(u64::MAX, 1 << 40);
        assert_eq!(in_a_run(1 << 40, 0), 0);
        change(0, 5);
    }
    [on::<Native>, on::<Simulated>, on::<Paper>, on::<MaxOr>].iter().for_each(|on| on());
}

#[test]
fn another_system_thread_cannot_use_a_cell_while_its_run_lasts() {
    let outcome = run(Schedules::LockStep, 1, || {
        let cell = Stepped::<Simulated>::cell(1);
        let load = || Stepped::<Simulated>::load(&cell, SeqCst);
        assert_eq!(load(), 1);
        assert!(thread::scope(|scope| scope.spawn(load).join()).is_err());
    });
    outcome.unwrap();
}
