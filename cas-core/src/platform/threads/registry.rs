//! The slots, and which of them are taken.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use super::segments::Segments;
use crate::algorithm::MAX_ID;
use crate::platform::slot::Slot;

const MAX_THREADS: usize = MAX_ID as usize;
const SEGMENTS: usize = MAX_THREADS.ilog2() as usize + 1;

pub(super) struct Registry {
    slots: Segments<Slot, SEGMENTS>,
    taken: [AtomicU64; MAX_THREADS.div_ceil(64)],
}

impl Registry {
    pub(super) const fn new() -> Self {
        Self { slots: Segments::new(), taken: [const { AtomicU64::new(0) }; _] }
    }

    /// Takes the lowest free slot. Lock-free, apart from the allocator.
    pub(super) fn claim(&self) -> u16 {
        let Some(id) = self.take_free_id() else {
            panic!("cas-core supports at most {MAX_THREADS} live threads on simulated atomics");
        };
        // SAFETY: a slot is made of atomic integers.
        unsafe { self.slots.reach(id.into(), |_| {}) };
        id
    }

    pub(super) fn release(&self, id: u16) {
        self.taken[usize::from(id / 64)].fetch_and(!(1 << (id % 64)), SeqCst);
    }

    /// Returns a slot that has been claimed at some time.
    #[inline]
    pub(super) fn slot(&self, id: u16) -> &Slot {
        self.slots.get(id.into())
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        self.slots.len() * size_of::<Slot>()
    }

    /// Tells whether a claim would have to allocate, or fail.
    pub(super) fn is_full(&self) -> bool {
        let len = self.slots.len();
        let words = self.taken[..len.div_ceil(64)].iter();
        words.map(|word| word.load(SeqCst).count_ones() as usize).sum::<usize>() >= len
    }

    fn take_free_id(&self) -> Option<u16> {
        for (index, word) in self.taken.iter().enumerate() {
            let mut seen = word.load(SeqCst);
            while seen != u64::MAX {
                let bit = seen.trailing_ones() as usize;
                let id = index * 64 + bit;
                if id >= MAX_THREADS {
                    return None;
                }
                seen = word.fetch_or(1 << bit, SeqCst);
                if seen & (1 << bit) == 0 {
                    return Some(id as u16);
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn fills_to_the_limit_in_linear_space_and_then_names_the_limit() {
        static REGISTRY: Registry = Registry::new();
        for threads in 1..=MAX_THREADS {
            assert_eq!(usize::from(REGISTRY.claim()), threads - 1);
            assert!(REGISTRY.allocated_bytes() < 128 * threads);
        }
        let panic = catch_unwind(AssertUnwindSafe(|| REGISTRY.claim())).unwrap_err();
        assert!(panic.downcast_ref::<String>().unwrap().contains("32767"));

        REGISTRY.release(4321);
        assert_eq!(REGISTRY.claim(), 4321);
    }

    #[test]
    fn a_slot_keeps_its_count_for_the_next_holder() {
        static REGISTRY: Registry = Registry::new();
        let id = REGISTRY.claim();
        REGISTRY.slot(id).count.store(7, SeqCst);
        REGISTRY.release(id);
        assert_eq!(REGISTRY.claim(), id);
        assert_eq!(REGISTRY.slot(id).count.load(SeqCst), 7);
    }
}
