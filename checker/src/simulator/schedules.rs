//! The ways in which threads can take turns.

use shuttle::scheduler::{PctScheduler, RandomScheduler, RoundRobinScheduler, Scheduler};

use super::freezer::Freezer;
use super::staggerer::Staggerer;

/// A series of schedules. A *turn* lasts from one pause of a thread to its next.
#[derive(Clone, Copy, Debug)]
pub enum Schedules {
    /// One schedule, in which the threads take one turn each, round and round.
    LockStep,
    /// Each turn goes to a thread drawn at random.
    Random {
        /// Fixes the draws.
        seed: u64,
        /// The number of schedules.
        runs: usize,
    },
    /// Threads run by random priorities, which finds bugs that need a long stall. It needs two threads.
    Pct {
        /// Fixes the draws.
        seed: u64,
        /// The priorities change at `depth - 1` points.
        depth: usize,
        /// The number of schedules. The first only finds out how many turns a run has.
        runs: usize,
    },
    /// Thread 0 is frozen after each of its turns in turn, until the others have finished. In the last
    /// schedule it finishes unfrozen.
    Freeze {
        /// Fixes the order of the others.
        seed: u64,
        /// Whether the others also run before the freeze, so that it can catch thread 0 while it helps
        /// or retries.
        contended: bool,
        /// Schedule `i` freezes it after `seed % stride + i * stride` pauses.
        stride: u64,
    },
    /// The threads stall one after the other, in every combination of their pauses but the first, and
    /// then finish in the same order.
    Stagger,
}

impl Schedules {
    pub(super) fn scheduler(self, threads: usize) -> Box<dyn Scheduler> {
        match self {
            Self::LockStep => Box::new(RoundRobinScheduler::new(1)),
            Self::Random { seed, runs } => Box::new(RandomScheduler::new_from_seed(seed, runs)),
            Self::Pct { seed, depth, runs } => {
                Box::new(PctScheduler::new_from_seed(seed, depth, runs))
            }
            Self::Freeze { seed, contended, stride } => {
                Box::new(Freezer::new(seed, contended, stride))
            }
            Self::Stagger => Box::new(Staggerer::new(threads)),
        }
    }
}
