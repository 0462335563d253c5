//! The shared registers of the algorithms, and the atomic steps on them.

use cas_core::algorithm::Pair;

pub(super) const MAX_THREADS: usize = 3;
pub(super) const MAX_REGISTERS: usize = 2;

/// How many places there are, for the algorithm that has the most.
pub(super) const PLACES: usize = PER_REGISTER * MAX_REGISTERS + PER_SLOT * MAX_THREADS;
const PER_REGISTER: usize = 10;
const PER_SLOT: usize = 3;

/// A primitive register or word. It holds a [`Pair`], of which a word uses the first half.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    // Of a simulated register.
    P(u8),
    V(u8),
    Head(u8),
    Piece {
        register: u8,
        bank: u8,
        k: u8,
    },
    // Of a slot. `MaxOr` keeps A in two words.
    A(u8),
    Value(u8),
    Count(u8),
    R(u8),
    // Of the guard of rounds that wrap.
    Age,
    Began(u8),
    /// No word of an algorithm: the checker's own count of the turns that calls overlap.
    Overlaps,
}

impl Place {
    /// A number below [`PLACES`] that no other place of the same algorithm has.
    pub(super) fn index(self) -> usize {
        let of_register = |register: u8, k: u8| PER_REGISTER * register as usize + k as usize;
        let of_slot = |slot: u8, k| PER_REGISTER * MAX_REGISTERS + PER_SLOT * slot as usize + k;
        match self {
            Self::P(register) => of_register(register, 0),
            Self::V(register) | Self::Head(register) => of_register(register, 1),
            Self::Piece { register, bank, k } => of_register(register, 2 + 4 * bank + k),
            Self::A(slot) | Self::Value(slot) => of_slot(slot, 0),
            Self::Count(slot) => of_slot(slot, 1),
            Self::R(slot) => of_slot(slot, 2),
            // A search with a guard has one register, so these take the numbers of the second.
            Self::Age => of_register(1, 0),
            Self::Overlaps => of_register(1, 1),
            Self::Began(slot) => of_register(1, 2 + slot),
        }
    }
}

/// A method of `Register`, `Word` or `Word32`, with its argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Primitive {
    Read,
    Write(Pair),
    HalfMax(u64),
    MaxWrite(Pair),
    Max(u64),
    Or(u64),
    MaxSigned(u64),
    Add(u64),
    /// No step of an algorithm: an heir takes the slot that the place belongs to, and learns its count.
    Claim,
}

impl Primitive {
    /// Returns what a place that held `old` holds afterwards.
    pub(super) fn apply(self, old: Pair) -> Pair {
        match self {
            Self::Read | Self::Claim => old,
            Self::Write(pair) => pair,
            Self::HalfMax(first) | Self::Max(first) => (old.0.max(first), old.1),
            Self::MaxWrite(pair) if pair.0 >= old.0 => pair,
            Self::MaxWrite(_) => old,
            Self::Or(bits) => (old.0 | bits, old.1),
            Self::MaxSigned(word) if word as i32 > old.0 as i32 => (word, 0),
            Self::MaxSigned(_) => old,
            Self::Add(word) => ((old.0 + word) & u64::from(u32::MAX), 0),
        }
    }
}

/// One atomic step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Step {
    pub(super) place: Place,
    pub(super) primitive: Primitive,
}
