//! The 32-bit word. Both kinds of `max`, `or` and `add` are one instruction each on RISC-V.

use core::sync::atomic::Ordering::{self, SeqCst};

use portable_atomic::{AtomicI32, AtomicU32};

use crate::algorithm::Word;
use crate::algorithm::max_or::narrow::Word32;

#[derive(Debug)]
pub(crate) struct Atomic32(AtomicU32);

impl Atomic32 {
    pub(crate) const fn new(value: u64) -> Self {
        Self(AtomicU32::new(value as u32))
    }
}

impl Word for Atomic32 {
    #[inline(always)]
    fn read(&self) -> u64 {
        self.0.load(SeqCst).into()
    }

    #[inline(always)]
    fn write(&self, value: u64, order: Ordering) {
        self.0.store(value as u32, order);
    }

    #[inline(always)]
    fn max(&self, value: u64) {
        self.0.fetch_max(value as u32, SeqCst);
    }

    #[inline(always)]
    fn or(&self, bits: u64) {
        self.0.fetch_or(bits as u32, SeqCst);
    }
}

impl Word32 for Atomic32 {
    #[inline(always)]
    fn max_signed(&self, value: u64) {
        // SAFETY: both types have the same size and alignment, and are atomic by the same means.
        unsafe { AtomicI32::from_ptr(self.0.as_ptr().cast()) }.fetch_max(value as i32, SeqCst);
    }

    #[inline(always)]
    fn add(&self, value: u64) {
        self.0.fetch_add(value as u32, SeqCst);
    }
}
