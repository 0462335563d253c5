//! What one search covers: the algorithm, and the bounds on threads, calls, registers and values.

use std::ops::Range;

use cas_core::algorithm::{Pair, max_or};

use super::call::{Call, Method};
use super::circle::{Circle, STARTS, Start};
use super::step::{MAX_REGISTERS, MAX_THREADS, Place};

/// One to start with, and one for each thread to write.
const MAX_VALUES: u8 = 1 + MAX_THREADS as u8;

/// A module of `cas_core::algorithm`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Algorithm {
    Paper,
    Simulated,
    /// `Paper` on the first register and `Simulated` on the second, which share A and R in a program.
    Mixed,
    /// With four pieces, as the backend and the 64-bit atomics have.
    MaxOr,
    /// With the two pieces of a 32-bit atomic.
    MaxOr32,
    /// With the one piece of a narrower atomic.
    MaxOr16,
}

impl Algorithm {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Simulated => "simulated",
            Self::Mixed => "paper, simulated",
            Self::MaxOr => "max-or",
            Self::MaxOr32 => "max-or, 2 pieces",
            Self::MaxOr16 => "max-or, 1 piece",
        }
    }

    /// Into how many pieces it cuts a value, if it does.
    pub(super) fn pieces(self) -> Option<u8> {
        match self {
            Self::Paper | Self::Simulated | Self::Mixed => None,
            Self::MaxOr => Some(4),
            Self::MaxOr32 => Some(2),
            Self::MaxOr16 => Some(1),
        }
    }

    /// The promised bound on the steps of one `compare_and_set`.
    const fn step_bound(self) -> usize {
        match self {
            Self::Paper | Self::Mixed => 10,
            Self::Simulated => 8,
            Self::MaxOr => 19,
            Self::MaxOr32 => 15,
            Self::MaxOr16 => 13,
        }
    }
}

/// The executions to search. Each thread chooses its calls and their arguments freely.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scope {
    pub(super) algorithm: Algorithm,
    /// For each thread, the most calls that it makes.
    pub(super) calls: &'static [u8],
    pub(super) registers: u8,
    pub(super) values: u8,
    /// Whether a CAS is a call of `compare_exchange`, not of `compare_and_set`.
    pub(super) exchange: bool,
    /// If set, the last thread has no slot of its own. It takes that of this thread, which exits,
    /// and it does so as real threads do: in the middle of a call, after it has read the value.
    pub(super) heir_of: Option<u8>,
    pub(super) step_bound: usize,
    /// If set, the words have 32 bits, and rounds and counts wrap.
    pub(super) circle: Option<Circle>,
    /// With a circle, the search starts from each of these.
    pub(super) starts: &'static [Start],
    /// If set, a schedule switches away from a call under way at most so many times.
    pub(super) preemptions: Option<u8>,
}

impl Scope {
    pub(super) const fn new(
        algorithm: Algorithm,
        calls: &'static [u8],
        registers: u8,
        values: u8,
    ) -> Self {
        assert!(calls.len() <= MAX_THREADS && registers as usize <= MAX_REGISTERS);
        // With more choices than these, a state would pass the search's `MOST_MOVES`.
        assert!(values <= MAX_VALUES && values * registers <= 6);
        Self {
            algorithm,
            calls,
            registers,
            values,
            exchange: false,
            heir_of: None,
            step_bound: algorithm.step_bound(),
            circle: None,
            starts: &[],
            preemptions: None,
        }
    }

    /// One register whose rounds wrap. A slot keeps all that it knows in its words, so there are no heirs.
    pub(super) const fn wrapping(circle: Circle, calls: &'static [u8], values: u8) -> Self {
        assert!(calls.len() == circle.slots as usize);
        let algorithm = match circle.pieces {
            1 => Algorithm::MaxOr16,
            2 => Algorithm::MaxOr32,
            _ => Algorithm::MaxOr,
        };
        // It reads the age and its count, and writes and clears its note.
        let step_bound = algorithm.step_bound() + 4 + circle.guard_steps();
        let scope = Self::new(algorithm, calls, 1, values);
        Self { step_bound, circle: Some(circle), starts: &STARTS, ..scope }
    }

    pub(super) const fn preemptions(self, most: u8) -> Self {
        Self { preemptions: Some(most), ..self }
    }

    /// Keeps the starts with these indices.
    pub(super) const fn starts(self, indices: Range<usize>) -> Self {
        Self { starts: self.starts.split_at(indices.end).0.split_at(indices.start).1, ..self }
    }

    pub(super) const fn exchange(self) -> Self {
        assert!(self.circle.is_none());
        Self { exchange: true, ..self }
    }

    pub(super) const fn heir_of(self, thread: u8) -> Self {
        assert!((thread as usize) < self.calls.len() - 1);
        Self { heir_of: Some(thread), ..self }
    }

    /// The bits of a value that one piece holds.
    pub(super) fn piece_bits(&self) -> u8 {
        if self.circle.is_some() { 8 } else { 16 }
    }

    /// The `index`th value. Registers start with the first.
    ///
    /// The pieces count 1, 2, 3 in rotation, or to 4 if there are four values. So any two values differ
    /// in every piece, and neither a torn read nor the `max` of two values is a value. None is 0, like
    /// a word never written.
    pub(super) fn value(&self, index: u8) -> u64 {
        let digits = self.values.max(3);
        let piece = |k: u8| u64::from(1 + (index + k) % digits) << (self.piece_bits() * k);
        (0..self.algorithm.pieces().unwrap_or(1)).map(piece).sum()
    }

    /// For each state that the search starts from, the places that do not hold zero.
    pub(super) fn initial_contents(&self) -> Vec<Vec<(Place, Pair)>> {
        let Some(circle) = self.circle else {
            return vec![(0..self.registers).flat_map(|it| self.new_register(it)).collect()];
        };
        let words = |&start| circle.contents(start, self.value(0)).into_iter();
        let pair = |(place, word)| (place, (word, 0));
        self.starts.iter().map(|start| words(start).map(pair).collect()).collect()
    }

    fn new_register(&self, register: u8) -> Vec<(Place, Pair)> {
        let Some(pieces) = self.algorithm.pieces() else {
            return vec![(Place::V(register), (0, self.value(0)))];
        };
        let [bank, _] = max_or::Cell::<u64>::at_round(0, self.value(0)).banks;
        let piece = |(k, word)| (Place::Piece { register, bank: 0, k }, (word, 0));
        (0..pieces).zip(bank).map(piece).collect()
    }

    pub(super) fn name(&self) -> &'static str {
        if self.circle.is_some() { "max-or, wrapping" } else { self.algorithm.name() }
    }

    /// The slot that `thread` inherits, if it has none of its own.
    pub(super) fn inherited_slot(&self, thread: u8) -> Option<u8> {
        self.heir_of.filter(|_| usize::from(thread) == self.calls.len() - 1)
    }

    pub(super) fn method_name(&self) -> &'static str {
        if self.exchange { "compare_exchange" } else { "compare_and_set" }
    }

    /// The calls of each thread, as in `2+1+1`. An heir's follow those of the slot's first holder, as
    /// in `2>1+1`.
    pub(super) fn calls_label(&self) -> String {
        let mut slots: Vec<_> = self.calls.iter().map(u8::to_string).collect();
        if let Some(slot) = self.heir_of {
            let heir = slots.pop().expect("there is an heir");
            slots[usize::from(slot)] += &format!(">{heir}");
        }
        slots.join("+")
    }

    /// The calls of all threads together, and so the most times that a value can change.
    pub(super) fn total_calls(&self) -> usize {
        self.calls.iter().copied().map(usize::from).sum()
    }

    /// Every call that a thread may make. The first are the loads, one for each register.
    pub(super) fn choices(&self) -> Vec<Call> {
        let cas = if self.exchange { Method::CompareExchange } else { Method::CompareAndSet };
        let values = || (0..self.values).map(|index| self.value(index));
        let changes = values().flat_map(|a| values().map(move |b| cas(a, b)));
        let on_each = |method| (0..self.registers).map(move |register| Call { register, method });
        [Method::Load].into_iter().chain(changes).flat_map(on_each).collect()
    }
}
