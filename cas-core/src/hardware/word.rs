//! The 64-bit word. `max` and `or` are one instruction each on ARMv8.1 and RISC-V.

use core::sync::atomic::{AtomicU64, Ordering, Ordering::SeqCst};

use crate::algorithm::Word;

impl Word for AtomicU64 {
    #[inline]
    fn read(&self) -> u64 {
        self.load(SeqCst)
    }

    #[inline]
    fn write(&self, value: u64, order: Ordering) {
        self.store(value, order);
    }

    #[inline]
    fn max(&self, value: u64) {
        #[cfg(not(sanitized))]
        self.fetch_max(value, SeqCst);
        // ThreadSanitizer does not see `fetch_max`, and would report all that it publishes as a race.
        #[cfg(sanitized)]
        let _ = self.fetch_update(SeqCst, SeqCst, |seen| Some(seen.max(value)));
    }

    #[inline]
    fn or(&self, bits: u64) {
        self.fetch_or(bits, SeqCst);
    }
}
