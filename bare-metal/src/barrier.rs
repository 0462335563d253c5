//! Where the harts wait for each other. It makes no call on the libraries.

use core::hint;
use core::sync::atomic::Ordering::SeqCst;

use portable_atomic::AtomicUsize;

use crate::board::HARTS;

static ARRIVALS: AtomicUsize = AtomicUsize::new(0);

/// Returns once every hart has called it as often as this one.
pub fn wait_for_all() {
    let meeting = ARRIVALS.fetch_add(1, SeqCst) / HARTS;
    while meetings() == meeting {
        hint::spin_loop();
    }
}

/// Returns how often all harts have met.
pub fn meetings() -> usize {
    ARRIVALS.load(SeqCst) / HARTS
}
