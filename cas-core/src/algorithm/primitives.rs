//! The steps that the algorithms may take.

use core::sync::atomic::Ordering;

/// The two halves of a [`Register`]. Half-max and max-write compare the first.
pub type Pair = (u64, u64);

/// The paper's register. Every method is one atomic step, sequentially consistent unless it takes
/// an ordering.
pub trait Register {
    /// Returns both halves.
    fn read(&self) -> Pair;

    /// A [`read`](Self::read) whose caller ignores the first half.
    #[inline]
    fn read_second(&self) -> u64 {
        self.read().1
    }

    /// Replaces both halves. `order` is `Release` or `SeqCst`.
    fn write(&self, pair: Pair, order: Ordering);

    /// Raises the first half to `first` if it is lower. The second half stays.
    fn half_max(&self, first: u64);

    /// Replaces both halves if `pair.0` is greater than *or equal to* the first half.
    fn max_write(&self, pair: Pair);
}

/// A 64-bit word, the only primitive of [`max_or`](super::max_or). Every method is one atomic
/// step, sequentially consistent unless it takes an ordering.
pub trait Word {
    /// Returns the word.
    fn read(&self) -> u64;

    /// Replaces the word. `order` is `Release` or `SeqCst`.
    fn write(&self, value: u64, order: Ordering);

    /// Raises the word to `value` if it is lower, comparing without sign.
    fn max(&self, value: u64);

    /// Sets the bits that are set in `bits`.
    fn or(&self, bits: u64);
}
