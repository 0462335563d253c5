//! Tests the manual's account of why T depends on the backend: a CAS that takes longer loses more
//! races, whether or not it is simulated.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;

use super::count::Case;
use super::tests::row;
use super::{Algorithm, Experiment, Threads};
use crate::BackendKind::{self, Native, Simulated};
use crate::backends::BACKENDS;
use crate::results::counted::Counted;
use crate::results::steps::Schedule;

/// Each thread adds one, with a CAS that looks at the register, and idles before it acts.
struct SlowCas {
    idle_steps: usize,
    /// The increments' own loads and CASes.
    accesses: Arc<AtomicU64>,
}

impl Algorithm for SlowCas {
    fn run<B: Backend>(&self, threads: Threads<'_>) {
        let (cell, other) = (B::cell(0), B::cell(0));
        let increment = || {
            self.accesses.fetch_add(2, SeqCst);
            let seen = B::load(&cell, SeqCst);
            B::load(&cell, SeqCst) == seen && {
                (0..self.idle_steps).for_each(|_| _ = B::load(&other, SeqCst));
                B::compare_and_set(&cell, seen, seen + 1, SeqCst)
            }
        };
        threads.race(|_| while !increment() {});
    }
}

fn slow_native(idle_steps: usize) -> f64 {
    let accesses = Arc::<AtomicU64>::default();
    let algorithm = SlowCas { idle_steps, accesses: Arc::clone(&accesses) };
    Experiment::new(Native, 256).count(algorithm).unwrap();
    accesses.load(SeqCst) as f64
}

fn accesses(backend: BackendKind, schedule: Schedule, threads: usize) -> f64 {
    let case = Case { structure: Counted::Register, schedule, threads, registers: None, seed: 0 };
    row(case, backend).accesses as f64
}

#[test]
fn a_native_cas_that_is_as_slow_as_a_simulated_one_loses_about_as_many_races() {
    let [native, simulated] = [Native, Simulated].map(|one| accesses(one, Schedule::Random, 256));
    let [two_steps, eight_steps] = [0, 6].map(slow_native);
    let all = [native, two_steps, eight_steps, simulated];
    assert!(2.0 * native < two_steps && 2.0 * two_steps < eight_steps, "{all:?}");
    assert!((eight_steps / simulated - 1.0).abs() < 0.05, "{all:?}");
}

#[test]
fn in_lock_step_an_increment_loses_every_race_that_it_can_on_every_backend() {
    // Each thread has 16 increments to make. Each time one wins, and all that are left try again.
    let tries = (1..=16).map(|left| 16 * left).sum::<u32>();
    let counted = BACKENDS.map(|backend| accesses(backend, Schedule::LockStep, 16));
    assert_eq!(counted, [f64::from(2 * tries); 4]);
}
