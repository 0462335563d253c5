//! The local states of threads, as an automaton that is filled in from replays on first use.

use cas_core::algorithm::Pair;
use hashbrown::HashMap;

use super::call::{Call, Outcome};
use super::fault::Fault;
use super::replay::{Next, Progress, Replayed, replay};
use super::scope::Scope;
use super::step::Step;

/// The local state of a thread, which holds the slot with its own number unless it is an heir.
#[derive(Clone, Copy)]
enum Local {
    Idle {
        slot: u8,
        count: u64,
    },
    /// About to take the first step of a call.
    Begun {
        slot: u8,
        count: u64,
        call: Call,
        step: Step,
    },
    /// About to take a later step. The place of the previous step held `held`.
    Continued {
        previous: u32,
        held: Pair,
        step: Step,
    },
}

/// Where a step leaves its thread.
#[derive(Clone, Copy)]
pub(super) enum Edge {
    Busy(u32),
    Returned(u32, Outcome),
    Overrun,
}

pub(super) struct Threads {
    scope: Scope,
    fault: Option<Fault>,
    locals: Vec<Local>,
    idle: HashMap<(u8, u64), u32>,
    /// By local state and the number of an input: a call if idle, and otherwise what was read.
    edges: HashMap<(u32, u16), Edge>,
    most_cas_steps: usize,
    refused: bool,
}

impl Threads {
    pub(super) fn new(scope: Scope, fault: Option<Fault>) -> Self {
        let (idle, edges) = Default::default();
        Self { scope, fault, locals: Vec::new(), idle, edges, most_cas_steps: 0, refused: false }
    }

    /// The state of a thread between calls.
    pub(super) fn idle(&mut self, slot: u8, count: u64) -> u32 {
        *self.idle.entry((slot, count)).or_insert_with(|| {
            self.locals.push(Local::Idle { slot, count });
            self.locals.len() as u32 - 1
        })
    }

    /// The step that the thread is about to take, or `None` between calls.
    pub(super) fn step(&self, local: u32) -> Option<Step> {
        match self.locals[local as usize] {
            Local::Idle { .. } => None,
            Local::Begun { step, .. } | Local::Continued { step, .. } => Some(step),
        }
    }

    /// The count of the slot of a thread that is between calls.
    pub(super) fn idle_count(&self, local: u32) -> Option<u64> {
        match self.locals[local as usize] {
            Local::Idle { count, .. } => Some(count),
            Local::Begun { .. } | Local::Continued { .. } => None,
        }
    }

    /// The state of a new thread that takes the slot of one that has exited between calls.
    pub(super) fn heir(&mut self, local: u32) -> u32 {
        match (self.locals[local as usize], self.fault) {
            (Local::Idle { slot, count }, Some(fault)) => {
                self.idle(slot, fault.inherited_count(count))
            }
            // Nothing belongs to the thread itself, so the heir carries on in the same state.
            _ => local,
        }
    }

    /// The state in which an idle thread begins `call`, whose number is `input`.
    pub(super) fn begin(&mut self, local: u32, input: u16, call: Call) -> u32 {
        if let Some(&Edge::Busy(begun)) = self.edges.get(&(local, input)) {
            return begun;
        }
        let Local::Idle { slot, count } = self.locals[local as usize] else {
            unreachable!("a thread makes one call at a time");
        };
        let progress = Progress { call, slot, count, held: Vec::new() };
        let Next::Step(step) = replay(self.scope, self.fault, progress).next else {
            panic!("{call:?} returned without a look at its register");
        };
        let begun = self.push(Local::Begun { slot, count, call, step });
        self.edges.insert((local, input), Edge::Busy(begun));
        begun
    }

    /// Takes a step on a place that held `held`, whose number is `input`.
    pub(super) fn advance(&mut self, local: u32, input: u16, held: Pair) -> Edge {
        if let Some(&edge) = self.edges.get(&(local, input)) {
            return edge;
        }
        let progress = self.progress(local, held);
        let slot = progress.slot;
        let Replayed { next, cas_steps, .. } = replay(self.scope, self.fault, progress);
        self.most_cas_steps = self.most_cas_steps.max(cas_steps);
        self.refused |= matches!(next, Next::Return(Outcome::Refused, _));
        let edge = match next {
            Next::Step(step) => {
                Edge::Busy(self.push(Local::Continued { previous: local, held, step }))
            }
            Next::Return(outcome, count) => Edge::Returned(self.idle(slot, count), outcome),
            Next::Overrun => Edge::Overrun,
        };
        self.edges.insert((local, input), edge);
        edge
    }

    /// What the thread sees if its next step reads a place that holds `held`.
    pub(super) fn shown(&self, local: u32, held: Pair) -> Option<Pair> {
        replay(self.scope, self.fault, self.progress(local, held)).last_read
    }

    /// The most steps that any `compare_and_set` has taken.
    pub(super) fn most_cas_steps(&self) -> usize {
        self.most_cas_steps
    }

    /// Whether the guard has refused any call.
    pub(super) fn refused(&self) -> bool {
        self.refused
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.locals.as_slice()) + self.edges.allocation_size()
    }

    fn push(&mut self, local: Local) -> u32 {
        self.locals.push(local);
        self.locals.len() as u32 - 1
    }

    fn progress(&self, mut local: u32, last: Pair) -> Progress {
        let mut all_held = vec![last];
        loop {
            match self.locals[local as usize] {
                Local::Continued { previous, held, .. } => {
                    all_held.push(held);
                    local = previous;
                }
                Local::Begun { slot, count, call, .. } => {
                    all_held.reverse();
                    return Progress { call, slot, count, held: all_held };
                }
                Local::Idle { .. } => unreachable!("an idle thread takes no step"),
            }
        }
    }
}
