//! What a thread does after it has lost a CAS.

use std::hint;

/// A handover of a cache line costs as much as many operations, so even the first pause is long
/// enough for the winner to do a run of them. A spin takes 3 to 40 ns, depending on the processor.
const FIRST_SPINS: u32 = 64;
/// Low, so that a thread which keeps losing does not fall ever further behind.
const MOST_SPINS: u32 = 128;

/// A bounded pause. It waits for nobody, so lock-freedom is not affected.
pub(crate) struct Backoff(u32);

impl Backoff {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(FIRST_SPINS)
    }

    #[inline]
    pub(crate) fn spin(&mut self) {
        pause(self.0);
        self.0 = (2 * self.0).min(MOST_SPINS);
    }
}

#[cold]
fn pause(spins: u32) {
    (0..spins).for_each(|_| hint::spin_loop());
}
