//! The transition system: which moves a state has, and where each leads.
//!
//! A call begins with its first step and returns with its last. That is the shortest interval it
//! can have, and so the hardest to linearize.

use cas_core::algorithm::Pair;

use super::call::{Call, Method, Outcome};
use super::circle::starts_turn;
use super::fault::Fault;
use super::interner::Interner;
use super::linearizations::Linearizations;
use super::overlaps::Overlaps;
use super::scope::Scope;
use super::state::{Field, State};
use super::step::{PLACES, Place, Primitive, Step};
use super::threads::{Edge, Threads};

/// One choice of the scheduler.
#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub(super) thread: u8,
    pub(super) action: Action,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// Take the first step of the call with this number.
    Begin(u16),
    /// Take the next step of the call under way.
    Continue,
    /// Exit, and leave the slot and the remaining calls to a new thread.
    HandOver,
}

/// A schedule, and the state that it starts from.
#[derive(Debug)]
pub(super) struct Path {
    pub(super) start: State,
    pub(super) moves: Vec<Move>,
}

/// A promise that the algorithm broke.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Violation {
    /// No order of the calls explains what one of them returned.
    NotLinearizable { returned: Outcome, allowed: Vec<Outcome> },
    /// A call went on after the most steps that it may take.
    Overrun,
    /// The guard refused a call, although none had stalled for longer than it may.
    RefusedEarly,
}

/// Where a move led.
pub(super) struct Moved {
    pub(super) state: State,
    pub(super) returned: Option<Outcome>,
    /// If there is one, only the memory of `state` has a meaning.
    pub(super) violation: Option<Violation>,
}

pub(super) struct Machine {
    pub(super) scope: Scope,
    pub(super) fault: Option<Fault>,
    pub(super) threads: Threads,
    choices: Vec<Call>,
    pairs: Interner<Pair>,
    /// For each place, the number of the pair that it holds.
    memories: Interner<[u16; PLACES]>,
    linearizations: Linearizations,
}

impl Machine {
    /// The number of the pair (0, 0).
    const ZERO: u16 = 0;

    pub(super) fn new(scope: Scope, fault: Option<Fault>) -> Self {
        let mut pairs = Interner::default();
        pairs.intern((0, 0));
        Self {
            scope,
            fault,
            threads: Threads::new(scope, fault),
            choices: scope.choices(),
            pairs,
            memories: Interner::default(),
            linearizations: Linearizations::new(scope.value(0)),
        }
    }

    pub(super) fn starts(&mut self) -> Vec<State> {
        self.scope.initial_contents().into_iter().map(|contents| self.start(contents)).collect()
    }

    fn start(&mut self, contents: Vec<(Place, Pair)>) -> State {
        let memory = self.memories.intern([Self::ZERO; PLACES]);
        let mut state = State::default()
            .with(Field::MEMORY, memory)
            .with(Field::LINEARIZATIONS, Linearizations::START);
        for (place, pair) in contents {
            state = self.store(state, place, pair);
        }
        for (thread, &calls) in (0..).zip(self.scope.calls) {
            state = state
                .with(Field::local(thread), self.threads.idle(thread, 0))
                .with(Field::calls_left(thread), calls.into());
        }
        state
    }

    /// Replaces the contents of `moves` with the moves of `state`.
    pub(super) fn list_moves(&self, state: State, moves: &mut Vec<Move>) {
        let begin = |thread| move |call| Move { thread, action: Action::Begin(call) };
        moves.clear();
        let may_preempt = self.scope.preemptions != Some(state.get(Field::PREEMPTIONS) as u8);
        for thread in 0..self.scope.calls.len() as u8 {
            if !may_preempt && Self::preempts(state, thread) {
                continue;
            }
            if let Some(step) = self.threads.step(state.get(Field::local(thread))) {
                if step.primitive != Primitive::Claim || self.free_slot(state).is_some() {
                    moves.push(Move { thread, action: Action::Continue });
                }
            } else if state.get(Field::calls_left(thread)) > 0 {
                moves.extend((0..self.choices.len() as u16).map(begin(thread)));
                moves.push(Move { thread, action: Action::HandOver });
            }
        }
        // Loads after the last call are free. They expose a wrong value that no call has seen.
        if moves.is_empty() {
            moves.extend((0..self.scope.registers.into()).map(begin(0)));
        }
    }

    pub(super) fn make(&mut self, state: State, Move { thread, action }: Move) -> Moved {
        let state = match action {
            Action::Begin(call) => self.begin(state, thread, call),
            Action::Continue => state,
            Action::HandOver => {
                let heir = self.threads.heir(state.get(Field::local(thread)));
                let state = state.with(Field::local(thread), heir);
                return Moved { state, returned: None, violation: None };
            }
        };
        let mut moved = self.take_step(state, thread);
        if self.scope.preemptions.is_some() {
            let running = if moved.returned.is_some() { 0 } else { thread + 1 };
            let so_far = state.get(Field::PREEMPTIONS) + u32::from(Self::preempts(state, thread));
            moved.state =
                moved.state.with(Field::RUNNING, running.into()).with(Field::PREEMPTIONS, so_far);
        }
        moved
    }

    fn preempts(state: State, thread: u8) -> bool {
        ![0, u32::from(thread) + 1].contains(&state.get(Field::RUNNING))
    }

    /// The state just before the first step of a call.
    pub(super) fn begin(&mut self, mut state: State, thread: u8, number: u16) -> State {
        let call = self.call(number);
        if call.method != Method::Load {
            state = self.count_overlaps(state, |overlaps, _| overlaps.begin_cas(thread));
        }
        let local = self.threads.begin(state.get(Field::local(thread)), number, call);
        let set = self.linearizations.begin(state.get(Field::LINEARIZATIONS), thread, call);
        let calls_left = state.get(Field::calls_left(thread)).saturating_sub(1);
        state
            .with(Field::local(thread), local)
            .with(Field::LINEARIZATIONS, set)
            .with(Field::calls_left(thread), calls_left)
    }

    pub(super) fn call(&self, number: u16) -> Call {
        self.choices[usize::from(number)]
    }

    pub(super) fn held(&self, state: State, place: Place) -> Pair {
        self.pairs[self.pair_number(state, place).into()]
    }

    /// What a place holds after `step` of `thread`, which a fault may have changed.
    pub(super) fn effect(&self, thread: u8, step: Step, held: Pair) -> Pair {
        let faulty = self.fault.map(|fault| fault.effect(&self.scope, thread, step));
        faulty.unwrap_or(step.primitive).apply(held)
    }

    /// The memory that the tables need, with room for `more` contents of the shared places.
    pub(super) fn bytes_with(&self, more: usize) -> usize {
        self.memories.bytes_with(more) + self.threads.bytes() + self.linearizations.bytes()
    }

    fn take_step(&mut self, mut state: State, thread: u8) -> Moved {
        let local = state.get(Field::local(thread));
        let step = self.threads.step(local).expect("the thread is in a call");
        let number = self.pair_number(state, step.place);
        let held = self.pairs[number.into()];
        let edge = if step.primitive == Primitive::Read {
            self.threads.advance(local, number, held)
        } else if step.primitive == Primitive::Claim {
            let (holder, count) = self.free_slot(state).expect("an heir waits for the slot");
            state = state.with(Field::calls_left(holder), 0);
            self.threads.advance(local, count as u16, (count, 0))
        } else {
            let pair = self.effect(thread, step, held);
            if pair != held {
                state = self.store(state, step.place, pair);
            }
            // A step that writes tells its thread nothing.
            self.threads.advance(local, Self::ZERO, (0, 0))
        };
        if starts_turn(step, thread) {
            state = self.count_overlaps(state, |it, max_stall| it.start_turn(thread, max_stall));
        }
        let (local, returned, violation) = match edge {
            Edge::Busy(local) => (local, None, None),
            Edge::Overrun => (local, None, Some(Violation::Overrun)),
            Edge::Returned(local, returned) => {
                let mut is_early = false;
                state = self.count_overlaps(state, |overlaps, _| {
                    is_early = returned == Outcome::Refused && !overlaps.stalled;
                    overlaps.end_call(thread);
                });
                let set = state.get(Field::LINEARIZATIONS);
                if let Some(set) = self.linearizations.end(set, thread, returned) {
                    state = state.with(Field::LINEARIZATIONS, set);
                    (local, Some(returned), is_early.then_some(Violation::RefusedEarly))
                } else {
                    let allowed = self.linearizations.allowed(set, thread);
                    (local, Some(returned), Some(Violation::NotLinearizable { returned, allowed }))
                }
            }
        };
        Moved { state: state.with(Field::local(thread), local), returned, violation }
    }

    /// Lets `update` change the count, if there is a guard and it promises to bear some stall.
    fn count_overlaps(&mut self, state: State, update: impl FnOnce(&mut Overlaps, u32)) -> State {
        let Some(max_stall @ 1..) = self.scope.circle.map(|circle| circle.max_stall) else {
            return state;
        };
        let mut overlaps = self.held(state, Place::Overlaps).into();
        update(&mut overlaps, max_stall);
        self.store(state, Place::Overlaps, overlaps.into())
    }

    /// The slot that the heir is to take and its count, if its holder could exit now.
    fn free_slot(&self, state: State) -> Option<(u8, u64)> {
        let holder = self.scope.heir_of?;
        Some((holder, self.threads.idle_count(state.get(Field::local(holder)))?))
    }

    fn pair_number(&self, state: State, place: Place) -> u16 {
        self.memories[state.get(Field::MEMORY)][place.index()]
    }

    fn store(&mut self, state: State, place: Place, pair: Pair) -> State {
        let mut memory = self.memories[state.get(Field::MEMORY)];
        let number = self.pairs.intern(pair);
        memory[place.index()] = number.try_into().expect("a few calls write few distinct pairs");
        state.with(Field::MEMORY, self.memories.intern(memory))
    }
}
