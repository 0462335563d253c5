//! Places, as the registers and words that the shipping code runs on.

use std::array;
use std::sync::atomic::Ordering;

use cas_core::algorithm::max_or::{self, narrow::Word32};
use cas_core::algorithm::{Pair, Register, Word};

use super::step::{Place, Primitive};

/// Takes the steps of one call.
pub(super) trait Steps {
    /// Returns what a read shows.
    fn step(&self, place: Place, primitive: Primitive) -> Pair;
}

/// A place, as a primitive register or word.
pub(super) struct At<'a>(pub(super) &'a dyn Steps, pub(super) Place);

pub(super) fn max_or_cell<const PIECES: usize>(
    steps: &dyn Steps,
    register: u8,
) -> max_or::Cell<At<'_>, PIECES> {
    let bank = |bank| array::from_fn(|k| At(steps, Place::Piece { register, bank, k: k as u8 }));
    max_or::Cell {
        p: At(steps, Place::P(register)),
        head: At(steps, Place::Head(register)),
        banks: [bank(0), bank(1)],
    }
}

pub(super) fn max_or_mailbox(steps: &dyn Steps, slot: u8) -> max_or::Mailbox<At<'_>> {
    max_or::Mailbox {
        value: At(steps, Place::Value(slot)),
        count: At(steps, Place::Count(slot)),
        won: At(steps, Place::R(slot)),
    }
}

impl At<'_> {
    fn take(&self, primitive: Primitive) -> Pair {
        self.0.step(self.1, primitive)
    }
}

impl Register for At<'_> {
    fn read(&self) -> Pair {
        self.take(Primitive::Read)
    }

    fn write(&self, pair: Pair, _: Ordering) {
        self.take(Primitive::Write(pair));
    }

    fn half_max(&self, first: u64) {
        self.take(Primitive::HalfMax(first));
    }

    fn max_write(&self, pair: Pair) {
        self.take(Primitive::MaxWrite(pair));
    }
}

impl Word for At<'_> {
    fn read(&self) -> u64 {
        self.take(Primitive::Read).0
    }

    fn write(&self, value: u64, _: Ordering) {
        self.take(Primitive::Write((value, 0)));
    }

    fn max(&self, value: u64) {
        self.take(Primitive::Max(value));
    }

    fn or(&self, bits: u64) {
        self.take(Primitive::Or(bits));
    }
}

impl Word32 for At<'_> {
    fn max_signed(&self, value: u64) {
        self.take(Primitive::MaxSigned(value));
    }

    fn add(&self, value: u64) {
        self.take(Primitive::Add(value));
    }
}
