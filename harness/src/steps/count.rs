//! Counts the steps of one structure on one backend.

use std::collections::BTreeSet;
use std::iter;
use std::mem::ManuallyDrop;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use cas_checker::simulator;
use cas_core::{Backend, Native};
use cas_structures::HashMap;
use cas_structures::checking::{Bounded, Heap, MichaelScott, Treiber, TwoRings};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use super::experiment::{Algorithm, Experiment, Threads};
use crate::instrument::{Hashing, SteppedHost, WideWord};
use crate::results::counted::Counted;
use crate::results::steps::{Row, Schedule};
use crate::{BackendKind, Error};

/// The rounds of a run, shared out among its threads. Contention makes the work of a round grow with
/// the number of threads, so the total stays fixed.
const ROUNDS: usize = 256;

/// Enough keys for the map to grow several times, and few enough for threads to meet.
const KEYS: u64 = 64;

/// The elements of a batch.
const BATCH: usize = 4;

/// So small that a queue with this capacity is soon full.
const CAPACITY: usize = 4;

/// What is run alike on every backend.
#[derive(Clone, Copy, Debug)]
pub(super) struct Case {
    pub(super) structure: Counted,
    pub(super) schedule: Schedule,
    pub(super) threads: usize,
    /// Only for bare registers.
    pub(super) registers: Option<usize>,
    pub(super) seed: u64,
}

/// Gives `send` the row of each of `backends`. Native runs in any case, since all are compared with it.
pub(super) fn count_each(
    case: Case,
    backends: &[BackendKind],
    mut send: impl FnMut(Row),
) -> Result<(), Error> {
    let native = count(case, BackendKind::Native)?;
    for &backend in backends {
        let mut row =
            if backend == native.backend { native.clone() } else { count(case, backend)? };
        row.work_out_ratios(Some(native.steps));
        send(row);
    }
    Ok(())
}

fn count(case: Case, backend: BackendKind) -> Result<Row, Error> {
    let Case { structure, schedule, threads, registers, seed } = case;
    let experiment = Experiment::new(backend, threads).random(seed);
    let experiment =
        if schedule == Schedule::LockStep { experiment.lock_step() } else { experiment };
    let counts = experiment.count(Rounds(case));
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
        registers,
        steps_per_operation: 0.0,
        steps_vs_native: None,
    })
}

fn operations_per_round(structure: Counted) -> u64 {
    match structure {
        Counted::Register => 1,
        Counted::Stack | Counted::Queue => 2,
        Counted::Map | Counted::StackBatches | Counted::QueueBatches => 3,
        Counted::BoundedQueue | Counted::RingQueue => 3,
    }
}

/// Races the rounds on a structure, and checks that nothing was lost, duplicated or invented.
struct Rounds(Case);

impl Algorithm for Rounds {
    fn run<B: Backend>(&self, threads: Threads<'_>) {
        let (put, sum) = ((1..=ROUNDS as u64).sum::<u64>(), sum_taken_out::<B>(self.0, threads));
        if sum != put {
            simulator::fail(format!("numbers adding up to {put} came back as {sum}"));
        }
    }
}

fn sum_taken_out<B: Backend>(Case { structure, registers, .. }: Case, threads: Threads<'_>) -> u64 {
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
    // The stack and the queue have the same methods, but no trait in common.
    macro_rules! unbounded {
        ($Sequence:ident, $batches:expr) => {
            dropped_after($Sequence::<u64, B, SteppedHost>::new(), |sequence| {
                sum_of_rounds(&|number| {
                    if structure != $batches {
                        sequence.push(number);
                        return sequence.pop().unwrap_or(0);
                    }
                    sequence.push_all(iter::once(number).chain([0; BATCH - 1]));
                    let popped = sequence.pop().unwrap_or(0);
                    popped + ManuallyDrop::new(sequence.take_all()).by_ref().sum::<u64>()
                })
            })
        };
    }
    macro_rules! bounded {
        ($queue:expr) => {
            dropped_after($queue, |queue| {
                let taken = sum_of_rounds(&|number| {
                    let refused = queue.push(number - 1).err();
                    [refused, queue.force_push(1), queue.pop()].into_iter().flatten().sum()
                });
                taken + iter::from_fn(|| queue.pop()).sum::<u64>()
            })
        };
    }
    match structure {
        Counted::Register => {
            let cells = B::zeroed_cells(registers.unwrap_or(1));
            // Scattered, so that a thread moves among the registers and meets others there.
            let place = |number| SmallRng::seed_from_u64(number).random_range(0..cells.len());
            sum_of_rounds(&|number| {
                let cell = &cells[place(number)];
                loop {
                    let seen = B::load(cell, SeqCst);
                    if B::compare_and_set(cell, seen, seen + number, SeqCst) {
                        return 0;
                    }
                }
            });
            let changed: BTreeSet<_> = (1..=ROUNDS as u64).map(place).collect();
            changed.into_iter().map(|place| B::load(&cells[place], SeqCst)).sum()
        }
        Counted::Stack | Counted::StackBatches => unbounded!(Treiber, Counted::StackBatches),
        Counted::Queue | Counted::QueueBatches => unbounded!(MichaelScott, Counted::QueueBatches),
        Counted::BoundedQueue => bounded!(Bounded::<_, B, SteppedHost>::new(CAPACITY)),
        Counted::RingQueue => {
            bounded!(TwoRings::<Heap<_, B>, WideWord>::wrapping_after(0, CAPACITY))
        }
        Counted::Map => {
            let map = new_map::<B>();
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

/// Returns an empty map, whose steps do not depend on what this system thread did before.
fn new_map<B: Backend>() -> HashMap<u64, u64, B, Hashing> {
    // A thread remembers which lane of a map it tries first, and a lane's counts decide when the
    // table is resized. Two nested views of a new map always leave it with the second lane.
    let scratch = HashMap::<u64, u64, Native, _>::with_hasher(Hashing::Spread(0));
    drop((scratch.pin(), scratch.pin()));
    HashMap::with_hasher(Hashing::Spread(0))
}

/// Does not drop the structure if the run fails, since its links may then be wrong.
fn dropped_after<S>(structure: S, run: impl FnOnce(&S) -> u64) -> u64 {
    let structure = ManuallyDrop::new(structure);
    let sum = run(&structure);
    drop(ManuallyDrop::into_inner(structure));
    sum
}
