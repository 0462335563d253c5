//! Cases that a workload file cannot describe. Each has its own loop and its own check.

mod heap;
mod relay;
mod whole_map;

use std::collections::VecDeque;

use cas_core::{MaxOr, Native, Simulated};
use cas_structures::{HashMap, Queue};
use parking_lot::Mutex;

use self::relay::relay;
use crate::Target;
use crate::peers::{LockfreeQueue, Papaya, SccQueue, SegQueue};
use crate::race::{Crew, Turn};

const MILLION: u64 = 1_000_000;

/// Runs one turn. Preparing and checking are not timed, and a failed check
/// panics.
pub type Runner = Box<dyn FnMut(&Crew) -> Turn>;

type SetUp = fn() -> Runner;

/// A case that is no workload of the harness.
#[derive(Debug)]
pub struct Task {
    /// The structure and what is done with it, as in `map/clear-1m`.
    pub name: &'static str,
    /// The name of each contender, and what sets it up.
    pub contenders: Vec<(&'static str, SetUp)>,
    /// What our time should be, relative to others'.
    pub targets: Vec<Target>,
    /// How many turns each contender takes at each thread count.
    pub rounds: usize,
}

/// Returns every task.
pub fn tasks() -> Vec<Task> {
    macro_rules! against_papaya {
        ($name:literal, $task:ident($entries:expr), $at_most:literal) => {
            Task {
                name: $name,
                contenders: vec![
                    ("native", || whole_map::$task::<HashMap<u64, u64, Native>>($entries)),
                    ("simulated", || whole_map::$task::<HashMap<u64, u64, Simulated>>($entries)),
                    ("max-or", || whole_map::$task::<HashMap<u64, u64, MaxOr>>($entries)),
                    ("papaya", || whole_map::$task::<Papaya>($entries)),
                ],
                targets: vec![Target::new("native", &["papaya"], $at_most)],
                rounds: 7,
            }
        };
    }

    vec![
        Task {
            name: "queue/relay",
            contenders: vec![
                ("native", relay::<Queue<u64, Native>>),
                ("simulated", relay::<Queue<u64, Simulated>>),
                ("max-or", relay::<Queue<u64, MaxOr>>),
                ("lock", relay::<Mutex<VecDeque<u64>>>),
                ("lockfree", relay::<LockfreeQueue>),
                ("scc", relay::<SccQueue>),
                ("SegQueue", relay::<SegQueue>),
            ],
            targets: Vec::new(),
            rounds: 61,
        },
        against_papaya!("map/fill-1m", fill(MILLION), 1.1),
        against_papaya!("map/sum-1m", sum(MILLION), 3.0),
        against_papaya!("map/clear-1m", clear(MILLION), 1.2),
        against_papaya!("map/drain-20k", drain(20_000), 1.5),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_target_names_contenders_of_its_task() {
        for task in tasks() {
            for name in task.targets.iter().flat_map(Target::contenders) {
                assert!(task.contenders.iter().any(|(contender, _)| *contender == name), "{name}");
            }
        }
    }
}
