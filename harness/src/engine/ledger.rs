//! The bookkeeping by which every run checks itself.

use std::ops::AddAssign;

/// A structure lost, duplicated or invented something. Its run yields no figure.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct CheckFailed(pub(super) String);

/// What went into a structure, less what came out.
///
/// The words are random, so a loss and a duplicate that cancel in `count` still show in `sum`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ledger {
    pub(super) count: i64,
    pub(super) sum: u64,
    /// Not zero if a map answered with a value that belongs to another key.
    pub(super) strays: u32,
    /// The pushes that found no room, and so put nothing in.
    pub(super) refused: u64,
}

impl Ledger {
    #[inline(always)]
    pub(super) fn put(&mut self, word: u64) {
        self.count += 1;
        self.sum = self.sum.wrapping_add(word);
    }

    #[inline(always)]
    pub(super) fn take(&mut self, word: u64) {
        self.count -= 1;
        self.sum = self.sum.wrapping_sub(word);
    }

    /// Checks that nothing is left, once all that the structure still held has been taken.
    pub(super) fn settle(self, things: &str) -> Result<(), CheckFailed> {
        Err(CheckFailed(match self {
            Self { strays: 1.., .. } => "a key gave a value that was never stored under it".into(),
            Self { count: 1.., .. } => format!("{things} were lost: {} missing", self.count),
            Self { count: ..=-1, .. } => format!("{things} were duplicated or invented"),
            Self { sum: 1.., .. } => format!("the {things} found are not those that were stored"),
            _ => return Ok(()),
        }))
    }
}

impl AddAssign for Ledger {
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.sum = self.sum.wrapping_add(other.sum);
        self.strays |= other.strays;
        self.refused += other.refused;
    }
}
