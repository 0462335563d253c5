//! Counts the steps of one structure on one backend.

use std::mem::ManuallyDrop;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;
use cas_structures::checking::{MichaelScott, Treiber};
use shuttle::scheduler::{RandomScheduler, RoundRobinScheduler, Scheduler};

use super::{Row, Schedule};
use crate::instrument::{
    Algorithm, Hashing, Scans, Settings, Stepped, SteppedHost, Switches, race, run_schedules,
    with_backend,
};
use crate::{BackendKind, Error, Structure};

/// The rounds of a run, shared out among its threads. Contention makes the work of a round grow with
/// the number of threads, so the total stays fixed.
const ROUNDS: usize = 256;

/// Enough keys for the map to grow several times, and few enough for threads to meet.
const KEYS: u64 = 64;

/// Far above what any run takes, so that a structure that spins fails instead of hanging.
const STEP_LIMIT: u64 = 50_000_000;

/// Runs one cell of the table. `threads` divides [`ROUNDS`].
pub(super) fn count(
    structure: Structure,
    backend: BackendKind,
    schedule: Schedule,
    threads: usize,
    seed: u64,
) -> Result<Row, Error> {
    let (workload, bound): (fn(_, _) -> _, _) =
        with_backend!(backend, B => (workload::<Stepped<B>>, B::BOUND));
    let scheduler: Box<dyn Scheduler> = match schedule {
        Schedule::Random => Box::new(RandomScheduler::new_from_seed(seed, 1)),
        Schedule::LockStep => Box::new(RoundRobinScheduler::new(1)),
    };
    let (switches, scans) = (Switches::CountedSteps, Scans::Shipping);
    let settings = Settings { threads, step_limit: STEP_LIMIT, switches, scans };
    let tally = run_schedules(scheduler, settings, move || workload(structure, threads));
    let tally = tally.map_err(|failure| {
        let run = format!("{structure} on {backend}, {threads} threads, {schedule}, seed {seed}");
        Error::Check(format!("{run}: {}", failure.reason))
    })?;
    Ok(Row {
        structure,
        backend,
        schedule,
        threads,
        operations: ROUNDS as u64 * operations_per_round(structure),
        accesses: tally.accesses,
        steps: tally.steps,
        steps_per_access: tally.steps as f64 / tally.accesses as f64,
        max_steps_per_load: tally.max_steps_per_load,
        max_steps_per_cas: tally.max_steps_per_cas,
        bound,
        hazard_steps: tally.hazard_steps,
    })
}

fn operations_per_round(structure: Structure) -> u64 {
    match structure {
        Structure::Register => 1,
        Structure::Stack | Structure::Queue => 2,
        Structure::Map => 3,
    }
}

/// Races the rounds, and checks that nothing was lost, duplicated or invented.
fn workload<B: Backend>(structure: Structure, threads: usize) -> Result<(), String> {
    // Round `i` puts the number `i` in, and returns what it took out.
    let sum_of_rounds = |round: &(dyn Fn(u64) -> u64 + Sync)| {
        let sum = AtomicU64::new(0);
        race(&|thread| {
            for number in (thread + 1..=ROUNDS).step_by(threads) {
                sum.fetch_add(round(number as u64), SeqCst);
            }
        });
        sum.into_inner()
    };
    let sum = match structure {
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
    };
    let put = (1..=ROUNDS as u64).sum::<u64>();
    if sum == put { Ok(()) } else { Err(format!("numbers adding up to {put} came back as {sum}")) }
}
