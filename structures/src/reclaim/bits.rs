//! A word as a set of small numbers.

use core::iter;

/// The positions of the bits that are set, lowest first.
#[inline]
pub(crate) fn ones(mut word: usize) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(lowest)
    })
}
