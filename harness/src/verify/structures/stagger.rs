//! Stalls three threads at once, each within one call, in every combination of a few places.
//!
//! Some faults in hazard pointers need that: one thread holds a link back, a second is halfway through
//! a scan, and a third has just validated its node. Random schedules hardly ever hit all three.

use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};

use super::call::Call;
use super::history::{self, SimulatedThreads};
use super::kind::Kind;
use super::maker::Maker;
use super::program::{Program, ROUNDS, Start, trios};
use crate::instrument::{Scans, Settings, Switches, Tally, run_schedules};

const THREADS: usize = 3;

/// Far more than the longest of these programs takes.
const STEP_LIMIT: u64 = 100_000;

/// A thread's first turn takes it only to the pause before its call.
const LEAST_TURNS: u32 = 2;

/// Gives each thread some turns, one thread after the other, and then lets them finish in the same
/// order. From run to run the numbers of turns count up like the digits of a number.
#[derive(Default)]
struct Staggerer {
    /// `None` before the first run.
    turns: Option<[u32; THREADS]>,
    turns_left: [u32; THREADS],
    /// Which threads the latest run found unfinished when their turns were used up.
    stalled: [bool; THREADS],
}

impl Scheduler for Staggerer {
    fn new_execution(&mut self) -> Option<Schedule> {
        let mut turns = [LEAST_TURNS; THREADS];
        if let Some(before) = self.turns {
            let last = self.stalled.iter().rposition(|&stalled| stalled)?;
            turns[..=last].copy_from_slice(&before[..=last]);
            turns[last] += 1;
        }
        *self = Self { turns: Some(turns), turns_left: turns, stalled: [false; THREADS] };
        Some(Schedule::new(0))
    }

    fn next_task(&mut self, runnable: &[&Task], _: Option<TaskId>, _: bool) -> Option<TaskId> {
        for task in runnable {
            let thread = usize::from(task.id()) - 1;
            if let Some(left) = self.turns_left[thread].checked_sub(1) {
                self.turns_left[thread] = left;
                return Some(task.id());
            }
            self.stalled[thread] = true;
        }
        runnable.first().map(|task| task.id())
    }

    fn next_u64(&mut self) -> u64 {
        0
    }
}

/// Checks this round's share of the [`trios`]. The map has none.
pub(super) fn check(maker: Maker, seed: u64) -> Result<Tally, String> {
    let mut total = Tally::default();
    let trios = if maker.kind == Kind::Map { Vec::new() } else { trios(maker.kind) };
    for trio in trios.into_iter().skip((seed % ROUNDS) as usize).step_by(ROUNDS as usize) {
        total.add(check_trio(maker, trio, seed)?);
    }
    Ok(total)
}

pub(super) fn check_trio(
    maker: Maker,
    (start, calls): (Start, [Call; 3]),
    seed: u64,
) -> Result<Tally, String> {
    let program = Program::one_call_each(maker.kind, start, &calls);
    let (switches, scans) = (Switches::Sparse, Scans::eager(seed));
    let settings = Settings { threads: THREADS, step_limit: STEP_LIMIT, switches, scans };
    let run = move || history::run::<SimulatedThreads>(maker, &program).map(drop);
    run_schedules(Box::<Staggerer>::default(), settings, run).map_err(|failure| {
        let [first, second, third] = calls;
        let threads = format!("threads 0 to 2 in {first}, {second} and {third}, from {start}");
        format!("{threads}, staggered schedule {}: {}", failure.run + 1, failure.reason)
    })
}
