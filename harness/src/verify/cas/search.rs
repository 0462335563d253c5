//! Breadth-first search over every state of a [`Machine`].

use std::time::Instant;

use super::interner::Interner;
use super::machine::{Machine, Path, Violation};
use super::state::{Field, State};

/// How many states are expanded between two looks at the limits.
const STRIDE: usize = 1 << 12;
/// More than any state has.
const MOST_MOVES: usize = 64;

/// When a search gives up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub(super) deadline: Instant,
    pub(super) bytes: usize,
}

/// How a search ended.
#[derive(Debug)]
pub(super) enum Verdict {
    /// Every state was expanded, and none led to a violation.
    Complete,
    /// The last move shows the violation.
    Violated(Path, Violation),
    OutOfTime,
    OutOfMemory,
}

#[derive(Debug)]
pub(super) struct Searched {
    pub(super) verdict: Verdict,
    /// The distinct states that were reached.
    pub(super) states: usize,
    /// No schedule of up to this many steps was left out.
    pub(super) depth: usize,
}

/// Searches until it has seen every state, a violation or a limit. Now and then it tells `progress`
/// the number of states so far.
pub(super) fn search(
    machine: &mut Machine,
    limits: Option<Limits>,
    mut progress: impl FnMut(usize),
) -> Searched {
    // In order of discovery, so that this is also the queue.
    let mut seen = Interner::default();
    for start in machine.starts() {
        seen.intern(start);
    }
    // Where the states at each distance from a start begin.
    let mut levels = vec![0];
    let mut moves = Vec::new();
    let mut next = 0;
    let verdict = 'search: loop {
        if next as usize == seen.len() {
            break Verdict::Complete;
        }
        if levels.last() == Some(&next) {
            levels.push(seen.len() as u32);
        }
        if (next as usize).is_multiple_of(STRIDE) {
            progress(seen.len());
            if let Some(verdict) = limits.and_then(|limits| limits.reached(machine, &seen)) {
                break verdict;
            }
        }
        let state = seen[next];
        machine.list_moves(state, &mut moves);
        for &choice in &moves {
            let moved = machine.make(state, choice);
            if let Some(violation) = moved.violation {
                let mut path = path_to(state, machine, &seen, &levels[..levels.len() - 1]);
                path.moves.push(choice);
                break 'search Verdict::Violated(path, violation);
            }
            let covered = moved.state == state
                || moved.returned.is_some() && {
                    let calls = machine.scope.calls[usize::from(choice.thread)];
                    with_more_calls(moved.state, choice.thread, calls)
                        .any(|better| better == state || seen.contains(&better))
                };
            if !covered {
                seen.intern(moved.state);
            }
        }
        next += 1;
    };
    Searched { verdict, states: seen.len(), depth: levels.len() - 2 }
}

/// The same state, but with more calls left for one thread.
///
/// Whatever can happen from `state` can happen from these, so it need not be searched beside one of
/// them. That cuts off calls that neither wrote anything nor ruled out a linearization.
fn with_more_calls(state: State, thread: u8, most: u8) -> impl Iterator<Item = State> {
    let field = Field::calls_left(thread);
    (state.get(field) + 1..=most.into()).map(move |calls| state.with(field, calls))
}

/// Finds the moves to `target` by searching each level for a parent, so that states need no links.
/// `levels` ends with the start of the level of `target`.
fn path_to(
    mut target: State,
    machine: &mut Machine,
    seen: &Interner<State>,
    levels: &[u32],
) -> Path {
    let (mut path, mut moves) = (Vec::new(), Vec::new());
    for level in levels.windows(2).rev() {
        let (parent, choice) = (level[0]..level[1])
            .find_map(|id| {
                machine.list_moves(seen[id], &mut moves);
                let choice =
                    moves.iter().find(|&&it| machine.make(seen[id], it).state == target)?;
                Some((seen[id], *choice))
            })
            .expect("a state has a parent in the level before its own");
        path.push(choice);
        target = parent;
    }
    path.reverse();
    Path { start: target, moves: path }
}

impl Limits {
    fn reached(self, machine: &Machine, seen: &Interner<State>) -> Option<Verdict> {
        let more = STRIDE * MOST_MOVES;
        if Instant::now() >= self.deadline {
            Some(Verdict::OutOfTime)
        } else if seen.bytes_with(more) + machine.bytes_with(more) > self.bytes {
            Some(Verdict::OutOfMemory)
        } else {
            None
        }
    }
}
