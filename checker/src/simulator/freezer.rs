//! The scheduler of [`Schedules::Freeze`](super::Schedules::Freeze).

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};

/// The task of thread 0.
const VICTIM: usize = 1;

/// Gives the victim some turns, then runs the others to their end, and only then the victim again.
/// All runs draw the same random numbers, so each is the last one with `stride` more turns.
pub(super) struct Freezer {
    seed: u64,
    rng: SmallRng,
    contended: bool,
    stride: u64,
    runs: u64,
    turns_left: u64,
    /// Whether the latest run found the victim unfinished when its turns were used up.
    froze: bool,
}

impl Freezer {
    pub(super) fn new(seed: u64, contended: bool, stride: u64) -> Self {
        let rng = SmallRng::seed_from_u64(seed);
        Self { seed, rng, contended, stride, runs: 0, turns_left: 0, froze: false }
    }
}

impl Scheduler for Freezer {
    fn new_execution(&mut self) -> Option<Schedule> {
        if self.runs > 0 && !self.froze {
            return None;
        }
        self.turns_left = 1 + self.seed % self.stride + self.runs * self.stride;
        (self.runs, self.froze) = (self.runs + 1, false);
        self.rng = SmallRng::seed_from_u64(self.seed);
        Some(Schedule::new(self.seed))
    }

    fn next_task(&mut self, runnable: &[&Task], _: Option<TaskId>, _: bool) -> Option<TaskId> {
        let (victim, others) = match runnable.split_first() {
            Some((first, others)) if usize::from(first.id()) == VICTIM => (first, others),
            _ => return runnable.choose(&mut self.rng).map(|task| task.id()),
        };
        if self.turns_left == 0 {
            self.froze = true;
        } else if others.is_empty() || !self.contended || self.rng.random() {
            self.turns_left -= 1;
            return Some(victim.id());
        }
        Some(others.choose(&mut self.rng).unwrap_or(victim).id())
    }

    fn next_u64(&mut self) -> u64 {
        self.rng.random()
    }
}
