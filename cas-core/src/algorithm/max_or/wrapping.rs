//! Rounds and counts that wrap, for words of 32 bits.
//!
//! ```text
//! P     round:24 | closed:1 | id:7      head  round:24 | 0      piece  round:24 | 8 bits of value
//! ```
//!
//! A `max` cannot wrap. But the unsigned one has its seam at 0 and the signed one half a circle on, so
//! for any half of the circle one of them is right throughout. Each write takes the one for the half that
//! starts at the oldest number which the word can hold. The [guard](super::guard) sees to it that no word
//! gets past the end of that half while the call is under way.

use core::marker::PhantomData;

use super::steps::Numbering;
use super::words::{Cell, Packing};
use crate::algorithm::Word;

/// A [`Word`] that holds 32 bits, and is given no more.
pub trait Word32: Word {
    /// Like [`max`](Word::max), but bit 31 is a sign.
    fn max_signed(&self, value: u64);

    /// Adds `value`, wrapping around.
    fn add(&self, value: u64);
}

/// How much of a word is used. Rounds and counts lie in its highest bits, so a checker can narrow them.
pub trait Sizes {
    /// The bits of a round, 24 at most.
    const ROUND_BITS: u32;
    /// The bits of a slot's count.
    const COUNT_BITS: u32;
    /// A slot meets the guard and raises its verdict once in so many turns. It is a power of two.
    const PERIOD: u32;

    /// What one round adds to a word.
    const ROUND_STEP: u32 = 1 << (32 - Self::ROUND_BITS);
    /// What one turn adds to a count.
    const COUNT_STEP: u32 = 1 << (32 - Self::COUNT_BITS);
}

/// The sizes that users get.
#[derive(Clone, Copy, Debug)]
pub enum Full {}

impl Sizes for Full {
    const ROUND_BITS: u32 = 24;
    const COUNT_BITS: u32 = 32;
    const PERIOD: u32 = 4096;
}

pub(super) struct Wrapping<S>(PhantomData<S>);

const fn packing<S: Sizes>() -> Packing {
    Packing { low_bits: 8, shift: 0, step: S::ROUND_STEP as u64 }
}

/// The words of a register that holds `value`, of `8 * PIECES` bits, after `changes` changes.
pub const fn cell_after<S: Sizes, const PIECES: usize>(
    changes: u32,
    value: u64,
) -> Cell<u64, PIECES> {
    let round = changes.wrapping_mul(S::ROUND_STEP) as u64;
    let mut banks = [packing::<S>().pieces(round, 0); 2];
    banks[packing::<S>().bank(round)] = packing::<S>().pieces(round, value);
    Cell { p: round, head: round, banks }
}

/// Raises a word that is from `lag` before `bits` to half a circle after that.
#[inline(always)]
fn raise(word: &impl Word32, bits: u64, lag: u32) {
    if (bits as u32).wrapping_sub(lag).cast_signed() < 0 {
        word.max_signed(bits);
    } else {
        word.max(bits);
    }
}

impl<S: Sizes, W: Word32> Numbering<W> for Wrapping<S> {
    const PACKING: Packing = packing::<S>();

    #[inline(always)]
    fn next(round: u64) -> u64 {
        (round as u32).wrapping_add(S::ROUND_STEP).into()
    }

    #[inline(always)]
    fn has_reached(head: u64, round: u64) -> bool {
        (head as u32).wrapping_sub(round as u32).cast_signed() >= 0
    }

    /// A bank is written in every second round.
    #[inline(always)]
    fn raise_round(word: &W, bits: u64) {
        raise(word, bits, 2 * S::ROUND_STEP);
    }

    /// A verdict can be a whole period behind, so it gets a quarter of the circle on either side.
    #[inline(always)]
    fn raise_count(word: &W, count: u64) {
        raise(word, count, 1 << 30);
    }
}
