//! What one search covers: the algorithm, and the bounds on threads, calls, registers and values.

use cas_core::algorithm::{Pair, max_or};

use super::call::{Call, Method};
use super::step::{MAX_REGISTERS, MAX_THREADS, Place};

const MAX_VALUES: u8 = 3;

/// A module of `cas_core::algorithm`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Algorithm {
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

    /// Into how many 16-bit pieces it cuts a value, if it does.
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

    /// The `index`th value. Registers start with the first.
    ///
    /// The pieces count 1, 2, 3 in rotation. So any two values differ in every piece, and neither a
    /// torn read nor the `max` of two values is a value. None is 0, like a word never written.
    pub(super) fn value(self, index: u8) -> u64 {
        let piece = |k: u8| u64::from(1 + (index + k) % MAX_VALUES) << (16 * k);
        (0..self.pieces().unwrap_or(1)).map(piece).sum()
    }

    /// The places of a new register that do not hold zero.
    pub(super) fn initial_contents(self, register: u8) -> Vec<(Place, Pair)> {
        let Some(pieces) = self.pieces() else {
            return vec![(Place::V(register), (0, self.value(0)))];
        };
        let [bank, _] = max_or::Cell::<u64>::at_round(0, self.value(0)).banks;
        let piece = |(k, word)| (Place::Piece { register, bank: 0, k }, (word, 0));
        (0..pieces).zip(bank).map(piece).collect()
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
}

impl Scope {
    pub(super) const fn new(
        algorithm: Algorithm,
        calls: &'static [u8],
        registers: u8,
        values: u8,
    ) -> Self {
        assert!(calls.len() <= MAX_THREADS && registers as usize <= MAX_REGISTERS);
        assert!(values <= MAX_VALUES);
        let step_bound = algorithm.step_bound();
        Self { algorithm, calls, registers, values, exchange: false, heir_of: None, step_bound }
    }

    pub(super) const fn exchange(self) -> Self {
        Self { exchange: true, ..self }
    }

    pub(super) const fn heir_of(self, thread: u8) -> Self {
        assert!((thread as usize) < self.calls.len() - 1);
        Self { heir_of: Some(thread), ..self }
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
        let values = || (0..self.values).map(|index| self.algorithm.value(index));
        let changes = values().flat_map(|a| values().map(move |b| cas(a, b)));
        let on_each = |method| (0..self.registers).map(move |register| Call { register, method });
        [Method::Load].into_iter().chain(changes).flat_map(on_each).collect()
    }
}
