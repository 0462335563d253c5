//! The scheduler of [`Schedules::Stagger`](super::Schedules::Stagger).

use shuttle::scheduler::{Schedule, Scheduler, Task, TaskId};

/// A thread's first turn takes it only to the pause before its call.
const LEAST_TURNS: u32 = 2;

/// Gives each thread some turns, one thread after the other, and then lets them finish in the same
/// order. From run to run the numbers of turns count up like the digits of a number.
pub(super) struct Staggerer {
    has_run: bool,
    turns: Vec<u32>,
    turns_left: Vec<u32>,
    /// Which threads the latest run found unfinished when their turns were used up.
    stalled: Vec<bool>,
}

impl Staggerer {
    pub(super) fn new(threads: usize) -> Self {
        let (turns, stalled) = (vec![LEAST_TURNS; threads], vec![false; threads]);
        Self { has_run: false, turns, turns_left: Vec::new(), stalled }
    }
}

impl Scheduler for Staggerer {
    fn new_execution(&mut self) -> Option<Schedule> {
        if self.has_run {
            let last = self.stalled.iter().rposition(|&stalled| stalled)?;
            self.turns[last] += 1;
            self.turns[last + 1..].fill(LEAST_TURNS);
        }
        self.has_run = true;
        self.turns_left.clone_from(&self.turns);
        self.stalled.fill(false);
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
