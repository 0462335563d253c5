//! When an entry was born, and its *rank* among the entries of equal order.
//!
//! An entry that goes in behind one of equal order gets the next rank, and a replacement gets the rank of
//! what it replaces. That lets a walk find its place again. Whole hashes rarely collide, so a rank above 0
//! goes to a box, and spares all other entries a word.

use alloc::boxed::Box;

use crate::link::Bits;

/// Twice the era of birth, or else one more than the address of a box with that era and the rank. Eras
/// stay below 2^63, since each takes an instruction.
pub(super) struct Origin(u64);

type Both = (u64, u64);

impl Origin {
    #[inline(always)]
    pub(super) fn new(birth: u64, rank: u64) -> Self {
        if rank == 0 {
            return Self(birth << 1);
        }
        core::hint::cold_path();
        Self(Box::into_raw(Box::new((birth, rank))).into_bits() | 1)
    }

    #[inline(always)]
    fn boxed(&self) -> Option<*mut Both> {
        (self.0 & 1 != 0).then(|| Bits::from_bits(self.0 & !1))
    }

    #[inline(always)]
    fn both(&self) -> Both {
        // SAFETY: the box is ours, and never changes.
        self.boxed().map_or((self.0 >> 1, 0), |both| unsafe { *both })
    }

    #[inline(always)]
    pub(super) fn birth(&self) -> u64 {
        self.both().0
    }

    #[inline(always)]
    pub(super) fn rank(&self) -> u64 {
        self.both().1
    }
}

impl Drop for Origin {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(both) = self.boxed() {
            // SAFETY: the box is ours.
            drop(unsafe { Box::from_raw(both) });
        }
    }
}
