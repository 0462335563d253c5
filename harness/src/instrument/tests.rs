use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::{Backend, Native};
use cas_structures::checking::Treiber;
use shuttle::scheduler::{RandomScheduler, RoundRobinScheduler};

use super::simulation::Simulation;
use super::*;

fn settings(threads: usize) -> Settings {
    Settings {
        threads,
        step_limit: 10_000,
        switches: Switches::CountedSteps,
        scans: Scans::Shipping,
    }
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

type Stack<T> = Treiber<T, Stepped<Native>, SteppedHost>;

#[test]
fn a_node_that_is_left_at_the_end_fails_the_run() {
    let outcome = run_schedules(Box::new(RoundRobinScheduler::new(1)), settings(1), || {
        let stack = ManuallyDrop::new(Stack::new());
        race(&|_| stack.push(1));
        Ok(())
    });
    assert!(outcome.unwrap_err().reason.starts_with("a leak"));
}

/// One thread pops elements of `BYTES` bytes, while `threads` have records. The pop that
/// makes 4 KiB must take the steps of a scan, and from then on one in every `period`.
fn assert_scans<const BYTES: usize>(threads: u64, period: usize) {
    let hazard_steps = || {
        let mut steps = 0;
        Simulation::current().count(|tally| steps = tally.hazard_steps);
        steps
    };
    let settings = Settings { step_limit: 1_000_000, ..settings(1) };
    let outcome = run_schedules(Box::new(RoundRobinScheduler::new(1)), settings, move || {
        let stack = Stack::new();
        (0..256 + 3 * period).for_each(|_| stack.push([0_u8; BYTES]));
        let first = 4096_usize.div_ceil(SteppedHost::conditions().node_bytes);
        let _idle = Vec::from_iter((1..threads).map(|_| Simulation::current().members.new_local()));
        race(&|_| {
            let mut scans = Vec::new();
            for pop in 0..stack.len() {
                let before = hazard_steps();
                stack.pop();
                // A pop reads one or both of its hazard pointers, and writes one.
                let steps = hazard_steps() - before;
                if steps > 3 {
                    // A fence, a load for every 64 records, and the hazard pointers.
                    let scan = 1 + threads.div_ceil(64) + 4 * threads;
                    assert!((2..=3).contains(&(steps - scan)), "pop {pop} took {steps} steps");
                    scans.push(pop);
                }
            }
            assert!(scans.len() > 3 && scans[0] + 1 == first, "{scans:?}");
            assert!(scans.windows(2).all(|pair| pair[1] - pair[0] == period), "{scans:?}");
        });
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_scan_reads_4n_hazard_pointers_once_in_128_or_8n_retires() {
    for (threads, period) in [(1, 128), (16, 128), (17, 136), (100, 800)] {
        assert_scans::<8>(threads, period);
    }
}

#[test]
fn a_scan_comes_sooner_once_128_kib_are_retired() {
    // A node has two words beside its element.
    assert_scans::<{ 2048 - 2 * size_of::<usize>() }>(4, 64);
}
