//! What a thread does after it has lost a CAS.

use std::hint;

/// One lost CAS may be chance, and the thread may have other work to get back to. A spin takes 3 to
/// 40 ns, depending on the processor.
const FIRST_SPINS: u32 = 64;
/// A second one means that another thread is making call after call. Taking its cache lines costs as
/// much as a hundred operations, so it gets a long run. The pause grows no further, so that a thread
/// which keeps losing does not fall ever further behind.
const LATER_SPINS: u32 = 768;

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
        self.0 = LATER_SPINS;
    }
}

#[cold]
fn pause(spins: u32) {
    (0..spins).for_each(|_| hint::spin_loop());
}
