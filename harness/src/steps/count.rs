//! Counts the steps of one structure on one backend.

use std::mem::ManuallyDrop;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;
use cas_structures::checking::{MichaelScott, Treiber};

use super::experiment::{Algorithm, Experiment, Threads};
use crate::instrument::{self, Hashing, SteppedHost};
use crate::results::steps::{Row, Schedule};
use crate::{BackendKind, Error, Structure};

/// The rounds of a run, shared out among its threads. Contention makes the work of a round grow with
/// the number of threads, so the total stays fixed.
const ROUNDS: usize = 256;

/// Enough keys for the map to grow several times, and few enough for threads to meet.
const KEYS: u64 = 64;

/// Runs one cell of the table.
pub(super) fn count(
    structure: Structure,
    backend: BackendKind,
    schedule: Schedule,
    threads: usize,
    seed: u64,
) -> Result<Row, Error> {
    let experiment = Experiment::new(backend, threads).random(seed);
    let experiment =
        if schedule == Schedule::LockStep { experiment.lock_step() } else { experiment };
    let counts = experiment.count(Rounds(structure));
    let counts = counts.map_err(|error| Error::Check(format!("{structure} {error}")))?;
    Ok(Row {
        structure,
        backend,
        schedule,
        threads,
        operations: ROUNDS as u64 * operations_per_round(structure),
        accesses: counts.accesses,
        steps: counts.steps,
        steps_per_access: counts.steps_per_access(),
        max_steps_per_load: counts.max_steps_per_load,
        max_steps_per_cas: counts.max_steps_per_cas,
        bound: counts.bound,
        hazard_steps: Some(counts.hazard_steps),
    })
}

fn operations_per_round(structure: Structure) -> u64 {
    match structure {
        Structure::Register => 1,
        Structure::Stack | Structure::Queue => 2,
        Structure::Map => 3,
    }
}

/// Races the rounds on a structure, and checks that nothing was lost, duplicated or invented.
struct Rounds(Structure);

impl Algorithm for Rounds {
    fn run<B: Backend>(&self, threads: Threads<'_>) {
        let (put, sum) = ((1..=ROUNDS as u64).sum::<u64>(), sum_taken_out::<B>(self.0, threads));
        if sum != put {
            instrument::fail(format!("numbers adding up to {put} came back as {sum}"));
        }
    }
}

fn sum_taken_out<B: Backend>(structure: Structure, threads: Threads<'_>) -> u64 {
    // Round `i` puts the number `i` in, and returns what it took out.
    let sum_of_rounds = |round: &(dyn Fn(u64) -> u64 + Sync)| {
        let (sum, count) = (AtomicU64::new(0), threads.count());
        threads.race(|thread| {
            for number in (thread + 1..=ROUNDS).step_by(count) {
                sum.fetch_add(round(number as u64), SeqCst);
            }
        });
        sum.into_inner()
    };
    match structure {
        Structure::Register => {
            let cell = B::cell(0);
            sum_of_rounds(&|number| {
                loop {
                    let seen = B::load(&cell, SeqCst);
                    if B::compare_and_set(&cell, seen, seen + number, SeqCst) {
                        return 0;
                    }
                }
            });
            B::load(&cell, SeqCst)
        }
        // These two are not dropped if the run fails, since their links may then be wrong.
        Structure::Stack => {
            let stack = ManuallyDrop::new(Treiber::<u64, B, SteppedHost>::new());
            let sum = sum_of_rounds(&|number| {
                stack.push(number);
                stack.pop().unwrap_or(0)
            });
            drop(ManuallyDrop::into_inner(stack));
            sum
        }
        Structure::Queue => {
            let queue = ManuallyDrop::new(MichaelScott::<u64, B, SteppedHost>::new());
            let sum = sum_of_rounds(&|number| {
                queue.push(number);
                queue.pop().unwrap_or(0)
            });
            drop(ManuallyDrop::into_inner(queue));
            sum
        }
        Structure::Map => {
            let map = Hashing::Spread(0).new_map::<B>();
            let taken = sum_of_rounds(&|number| {
                let view = map.pin();
                let replaced = view.insert(number % KEYS, number).copied();
                view.get(&(number * 5 % KEYS));
                let removed = view.remove(&(number * 2 % KEYS)).copied();
                replaced.unwrap_or(0) + removed.unwrap_or(0)
            });
            taken + map.pin().values().sum::<u64>()
        }
    }
}
