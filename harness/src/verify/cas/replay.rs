//! Runs the shipping code of one call up to its next step.
//!
//! The code is deterministic, so a call is fixed by its arguments, its slot and what it has read.
//! The registers here hand those reads back, drop the writes, and unwind at the first new step.

use std::array;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::{self, SeqCst};

use cas_core::Backend;
use cas_core::algorithm::{self, Pair, Table, Turn, max_or, paper, simulated};
use parking_lot::Mutex;

use super::at::{At, Steps, max_or_cell, max_or_mailbox};
use super::call::{Call, Method, Outcome};
use super::circle::{Circle, starts_turn};
use super::fault::Fault;
use super::scope::{Algorithm, Scope};
use super::step::{MAX_THREADS, Place, Primitive, Step};

/// A call under way.
#[derive(Debug)]
pub(super) struct Progress {
    pub(super) call: Call,
    pub(super) slot: u8,
    /// The slot's count when the call began.
    pub(super) count: u64,
    /// For each step so far, what its place held. Only those of reads and claims are used.
    pub(super) held: Vec<Pair>,
}

/// What a call does next.
#[derive(Clone, Copy, Debug)]
pub(super) enum Next {
    Step(Step),
    /// It returns, and leaves the slot with this count.
    Return(Outcome, u64),
    /// It goes on after the most steps that it may take.
    Overrun,
}

/// What a replay showed.
#[derive(Debug)]
pub(super) struct Replayed {
    pub(super) next: Next,
    /// The most steps of a `compare_and_set` that the call has completed.
    pub(super) cas_steps: usize,
    /// What the call's latest read showed, which only a fault makes differ from what was held.
    pub(super) last_read: Option<Pair>,
}

/// Runs a call again from its start, through the steps that it has taken.
pub(super) fn replay(scope: Scope, fault: Option<Fault>, progress: Progress) -> Replayed {
    let Progress { call, slot, count, held } = progress;
    let tape = Tape { held, taken: 0, allowed: 0, reads: Vec::new(), count, cas_steps: 0 };
    let cell = ReplayCell { scope, fault, register: call.register, slot, tape: Mutex::new(tape) };
    let run = || match (scope.circle, call.method) {
        (Some(circle), method) => cell.call_on(circle, method),
        (_, Method::Load) => Outcome::Loaded(Replay::load(&cell, SeqCst)),
        (_, Method::CompareAndSet(a, b)) => {
            Outcome::Set(Replay::compare_and_set(&cell, a, b, SeqCst))
        }
        (_, Method::CompareExchange(a, b)) => {
            Outcome::Exchanged(Replay::compare_exchange(&cell, a, b, SeqCst, SeqCst))
        }
    };
    let result = panic::catch_unwind(AssertUnwindSafe(run));
    let tape = cell.tape.into_inner();
    let next = match result {
        Ok(outcome) => Next::Return(outcome, tape.count),
        Err(payload) => *payload.downcast().unwrap_or_else(|other| panic::resume_unwind(other)),
    };
    Replayed { next, cas_steps: tape.cas_steps, last_read: tape.reads.last().map(|read| read.1) }
}

struct Tape {
    held: Vec<Pair>,
    taken: usize,
    /// The value of `taken` by which the current `load` or `compare_and_set` must have returned.
    allowed: usize,
    reads: Vec<(Place, Pair)>,
    count: u64,
    cas_steps: usize,
}

/// One simulated register, as one call sees it.
struct ReplayCell {
    scope: Scope,
    fault: Option<Fault>,
    register: u8,
    slot: u8,
    // A backend's cell must be `Sync`.
    tape: Mutex<Tape>,
}

impl Steps for ReplayCell {
    fn step(&self, place: Place, primitive: Primitive) -> Pair {
        let mut tape = self.tape.lock();
        // Unlike `panic!`, `resume_unwind` prints nothing.
        if tape.taken == tape.allowed {
            panic::resume_unwind(Box::new(Next::Overrun));
        }
        let Some(&held) = tape.held.get(tape.taken) else {
            panic::resume_unwind(Box::new(Next::Step(Step { place, primitive })));
        };
        tape.taken += 1;
        let shown = self.fault.map_or(held, |fault| fault.distort(place, held, &tape.reads));
        if primitive == Primitive::Read {
            tape.reads.push((place, shown));
        }
        if let Some(circle) = self.scope.circle
            && starts_turn(Step { place, primitive }, self.slot)
            && circle.starts_period(shown.0)
        {
            tape.allowed += circle.guard_steps();
        }
        shown
    }
}

impl ReplayCell {
    fn call_on(&self, circle: Circle, method: Method) -> Outcome {
        let is_load = method == Method::Load;
        let cas_bound = self.scope.step_bound - circle.guard_steps();
        self.allow(if is_load { self.load_bound() } else { cas_bound });
        let outcome = (circle.call)(self, self.slot, method);
        let mut tape = self.tape.lock();
        tape.cas_steps = if is_load { 0 } else { tape.taken };
        outcome
    }

    /// Takes over the count of `slot`. This is not a step, so it leaves no trace on the tape.
    fn claim(&self, slot: u8) {
        let mut tape = self.tape.lock();
        let next = tape.taken;
        if next == tape.held.len() {
            let step = Step { place: Place::R(slot), primitive: Primitive::Claim };
            panic::resume_unwind(Box::new(Next::Step(step)));
        }
        tape.count = tape.held.remove(next).0;
    }

    /// Allows `steps` more steps, and returns the number taken so far.
    fn allow(&self, steps: usize) -> usize {
        let mut tape = self.tape.lock();
        // A retry needs a change by another call, so this also stops a loop that would never end.
        let whole_call = self.scope.total_calls() * (self.scope.step_bound + self.load_bound());
        tape.allowed = whole_call.min(tape.taken + steps);
        tape.taken
    }

    /// A load of `MaxOr` may try again once for each call of another.
    fn load_bound(&self) -> usize {
        let attempts = self.scope.total_calls() + 1;
        let others = if self.scope.circle.is_some() { 3 } else { 1 };
        self.scope.algorithm.pieces().map_or(1, |pieces| attempts * (others + usize::from(pieces)))
    }

    fn at(&self, place: Place) -> At<'_> {
        At(self, place)
    }

    fn wide_cell(&self) -> algorithm::Cell<At<'_>> {
        algorithm::Cell { p: self.at(Place::P(self.register)), v: self.at(Place::V(self.register)) }
    }

    fn wide_slots(&self) -> Slots<'_, algorithm::Mailbox<At<'_>>> {
        self.slots(|id| algorithm::Mailbox { a: self.at(Place::A(id)), r: self.at(Place::R(id)) })
    }

    fn narrow_cell<const PIECES: usize>(&self) -> max_or::Cell<At<'_>, PIECES> {
        max_or_cell(self, self.register)
    }

    fn narrow_slots(&self) -> Slots<'_, max_or::Mailbox<At<'_>>> {
        self.slots(|id| max_or_mailbox(self, id))
    }

    fn slots<M>(&self, mailbox: impl Fn(u8) -> M) -> Slots<'_, M> {
        Slots { cell: self, mailboxes: array::from_fn(|id| mailbox(id as u8)) }
    }
}

/// A backend, so that the trait's own `compare_exchange` can run.
enum Replay {}

// SAFETY: the contract serves code that keeps pointers in cells. This type is private to this file,
// where only `compare_exchange` is instantiated with it, and that is safe code on integers.
unsafe impl Backend for Replay {
    type Cell = ReplayCell;

    const ZERO: ReplayCell = unreachable!();

    fn cell(_: u64) -> ReplayCell {
        unreachable!("only `replay` makes cells, each around the tape of a call")
    }

    fn load(cell: &ReplayCell, _: Ordering) -> u64 {
        cell.allow(cell.load_bound());
        match cell.scope.algorithm {
            Algorithm::Paper | Algorithm::Simulated | Algorithm::Mixed => cell.wide_cell().load(),
            Algorithm::MaxOr => cell.narrow_cell::<4>().load(),
            Algorithm::MaxOr32 => cell.narrow_cell::<2>().load(),
            Algorithm::MaxOr16 => cell.narrow_cell::<1>().load(),
        }
    }

    fn compare_and_set(cell: &ReplayCell, a: u64, b: u64, _: Ordering) -> bool {
        let start = cell.allow(cell.scope.step_bound);
        let (wide, narrow) = (&cell.wide_slots(), &cell.narrow_slots());
        let won = match (cell.scope.algorithm, cell.register) {
            (Algorithm::Paper, _) | (Algorithm::Mixed, 0) => {
                paper::compare_and_set(&cell.wide_cell(), wide, a, b)
            }
            (Algorithm::Simulated | Algorithm::Mixed, _) => {
                simulated::compare_and_set(&cell.wide_cell(), wide, a, b)
            }
            (Algorithm::MaxOr, _) => {
                max_or::compare_and_set(&cell.narrow_cell::<4>(), narrow, a, b)
            }
            (Algorithm::MaxOr32, _) => {
                max_or::compare_and_set(&cell.narrow_cell::<2>(), narrow, a, b)
            }
            (Algorithm::MaxOr16, _) => {
                max_or::compare_and_set(&cell.narrow_cell::<1>(), narrow, a, b)
            }
        };
        let mut tape = cell.tape.lock();
        tape.cas_steps = tape.cas_steps.max(tape.taken - start);
        won
    }
}

struct Slots<'a, M> {
    cell: &'a ReplayCell,
    mailboxes: [M; MAX_THREADS],
}

impl<M> Table<M> for Slots<'_, M> {
    fn with_turn(&self, call: impl FnOnce(Turn<'_, M>) -> bool) -> bool {
        let inherited = self.cell.scope.inherited_slot(self.cell.slot);
        if let Some(slot) = inherited
            && self.cell.tape.lock().count == 0
        {
            self.cell.claim(slot);
        }
        let count = {
            let mut tape = self.cell.tape.lock();
            tape.count += 1;
            tape.count
        };
        let id = inherited.unwrap_or(self.cell.slot).into();
        call(Turn { id, count, mailbox: self.mailbox(id) })
    }

    fn mailbox(&self, id: u16) -> &M {
        &self.mailboxes[usize::from(id)]
    }
}
