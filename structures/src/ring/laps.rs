//! The arithmetic of a ring of any length.
//!
//! A position has an index in its low bits, as few as will do, and a lap in the others. Laps wrap, and
//! are only ever compared for equality. A position comes back after more than 2^63 others, or 2^31 on a 32-bit
//! chip.

use core::hint;

use crate::link::Bits;
use crate::platform::width::Raw;

/// Where a push or a pop takes place. The first push is at 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Position(pub(super) Raw);

/// What a push leaves at its index: its lap, and a slot's number.
///
/// The bits are the position of the next push there, xor the number. So zeroed entries read as if the
/// lap before the first had pushed all numbers in order.
#[derive(Clone, Copy)]
pub(super) struct Entry(Raw);

/// The length of a ring, and what one lap adds to a position.
#[derive(Clone, Copy, Debug)]
pub struct Laps {
    len: usize,
    stride: Raw,
}

impl Laps {
    #[inline(always)]
    #[track_caller]
    pub(super) const fn of(len: usize) -> Self {
        assert!(len != 0, "capacity must be non-zero");
        assert!(len as u64 <= u32::MAX as u64, "capacity must be below 2^32");
        Self { len, stride: (len as u64).next_power_of_two() as Raw }
    }

    #[cfg(test)]
    pub(super) fn four_to_a_circle(len: usize) -> Self {
        Self { len, stride: 1 << (Raw::BITS - 2) }
    }

    /// The same laps. The compiler then knows that they have the length of `places`.
    #[cfg(with_alloc)]
    #[inline(always)]
    pub(super) fn through<P>(self, places: &[P]) -> Self {
        Self { len: places.len(), ..self }
    }

    #[inline(always)]
    pub(super) const fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn index(self, at: Position) -> usize {
        (at.0 & (self.stride - 1)) as usize
    }

    /// The same index, so many laps later.
    #[inline(always)]
    pub(super) fn add_laps(self, at: Position, laps: i16) -> Position {
        Position(at.0.wrapping_add(self.stride.wrapping_mul(laps as Raw)))
    }

    /// `steps` is a lap at most.
    #[inline(always)]
    pub(super) fn advance(self, at: Position, steps: usize) -> Position {
        let later = at.0.wrapping_add(steps as Raw);
        if self.index(at) + steps < self.len {
            return Position(later);
        }
        hint::cold_path();
        Position(later.wrapping_add(self.unused_indices()))
    }

    /// The inverse of `advance`.
    pub(super) fn distance(self, from: Position, to: Position) -> usize {
        let skipped = if (from.0 ^ to.0) < self.stride { 0 } else { self.unused_indices() };
        to.0.wrapping_sub(from.0).wrapping_sub(skipped) as usize
    }

    #[inline(always)]
    fn unused_indices(self) -> Raw {
        self.stride - self.len as Raw
    }

    /// What the push of `number` at that position writes.
    #[inline(always)]
    pub(super) fn entry(self, at: Position, number: usize) -> Entry {
        Entry(self.add_laps(at, 1).0 ^ number as Raw)
    }

    /// The number in `entry`, if it was pushed at that position.
    #[inline(always)]
    pub(super) fn number(self, entry: Entry, at: Position) -> Option<usize> {
        let number = entry.0 ^ self.add_laps(at, 1).0;
        (number < self.len as Raw).then_some(number as usize)
    }

    /// Tells whether the push at that position is the one that will replace `entry`.
    #[inline(always)]
    pub(super) fn awaits(self, entry: Entry, at: Position) -> bool {
        (entry.0 ^ at.0) < self.stride
    }

    /// The position of the push that left `entry` at `index`.
    pub(super) fn origin(self, entry: Entry, index: usize) -> Position {
        self.add_laps(Position(entry.0 & !(self.stride - 1) | index as Raw), -1)
    }
}

macro_rules! bits {
    ($($name:ident),*) => {$(
        impl Bits for $name {
            #[inline(always)]
            fn into_bits(self) -> Raw {
                self.0
            }

            #[inline(always)]
            fn from_bits(bits: Raw) -> Self {
                Self(bits)
            }
        }
    )*};
}

bits!(Position, Entry);
