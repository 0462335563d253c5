//! CAS from 64-bit `max` and `or`. This variant of the [`simulated`](super::simulated) algorithm is
//! this project's own, not the paper's.
//!
//! Any contender may win a round, so max-write on P becomes `max`. Closing a later round early is
//! harmless, so half-max becomes an `or` of one bit. A winner cannot return before the value
//! moves, so a second look at `head` replaces the count in P. The value is cut into 16-bit pieces
//! that each carry their round, so that a late helper's `max` changes nothing.

mod guard;
mod steps;
mod words;
mod wrapping;

use steps::Numbering;
use words::Packing;
pub use words::{Cell, Mailbox};

use super::{Table, Word};

/// The same steps on words of 32 bits. It is public for this project's checkers, and may change in any
/// release.
#[doc(hidden)]
pub mod narrow {
    pub use super::guard::{Overdue, Slot, Slots};
    pub use super::wrapping::{Full, Sizes, Word32, cell_after};
}

/// The last round of a register. Every change of its value takes one round.
pub const MAX_ROUND: u64 = (1 << 48) - 1;

const PACKING: Packing = Packing { low_bits: 16, shift: 16, step: 1 };

/// Rounds and counts of 48 bits, which never wrap.
enum Rising {}

impl<W: Word> Numbering<W> for Rising {
    const PACKING: Packing = PACKING;

    #[inline(always)]
    fn next(round: u64) -> u64 {
        assert!(round < MAX_ROUND, "this MaxOr register has used up its 2^48 rounds");
        round + 1
    }

    #[inline(always)]
    fn has_reached(head: u64, round: u64) -> bool {
        head >= round
    }

    #[inline(always)]
    fn raise_round(word: &W, bits: u64) {
        word.max(bits);
    }

    #[inline(always)]
    fn raise_count(word: &W, count: u64) {
        word.max(count);
    }
}

impl<const PIECES: usize> Cell<u64, PIECES> {
    /// The words of a register that holds `value` after `round` changes. A new one has had 0.
    pub const fn at_round(round: u64, value: u64) -> Self {
        assert!(round <= MAX_ROUND, "a round has 48 bits");
        let mut banks = [[0; PIECES]; 2];
        banks[PACKING.bank(round)] = PACKING.pieces(round, value);
        Self { p: 0, head: round, banks }
    }

    /// Builds a register by calling `word` on P, the head and the banks, in that order.
    pub fn map<W>(self, mut word: impl FnMut(u64) -> W) -> Cell<W, PIECES> {
        Cell {
            p: word(self.p),
            head: word(self.head),
            banks: self.banks.map(|bank| bank.map(&mut word)),
        }
    }
}

impl<W: Word, const PIECES: usize> Cell<W, PIECES> {
    /// Returns the value. Lock-free: an attempt takes `1 + PIECES` steps, and fails only if the
    /// value changes during it.
    #[inline]
    pub fn load(&self) -> u64 {
        loop {
            if let Some((_, value)) = steps::try_read::<Rising, W, PIECES>(self) {
                return value;
            }
        }
    }
}

/// Changes the value from `a` to `b` and returns `true`, or returns `false` if it is not `a`.
///
/// Wait-free: 19 steps at most with four pieces.
///
/// # Panics
///
/// If the value should change and the register is at [`MAX_ROUND`]. It keeps its value.
#[inline]
pub fn compare_and_set<W: Word, const PIECES: usize>(
    cell: &Cell<W, PIECES>,
    table: &impl Table<Mailbox<W>>,
    a: u64,
    b: u64,
) -> bool {
    steps::compare_and_set::<Rising, W, PIECES>(cell, table, a, b)
}
