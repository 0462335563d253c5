//! Storage for the slots, and which of them are taken.
//!
//! Segment k holds 2^k slots. It is allocated before any of its ids is handed out and never freed.

use std::alloc::{GlobalAlloc, Layout, System, handle_alloc_error};
use std::ptr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicPtr, AtomicU64};

use super::MAX_THREADS;
use crate::algorithm::{Mailbox, max_or};
use crate::hardware::Wide;

const SEGMENTS: usize = MAX_THREADS.ilog2() as usize + 1;

/// One cache line. All zero bytes are a slot that was never used.
#[repr(align(64))]
pub(super) struct Slot {
    pub(super) wide: Mailbox<Wide>,
    pub(super) narrow: max_or::Mailbox<AtomicU64>,
    /// The turns taken so far, by all holders. Only the current holder touches it.
    pub(super) count: AtomicU64,
}

pub(super) struct Registry {
    segments: [AtomicPtr<Slot>; SEGMENTS],
    taken: [AtomicU64; MAX_THREADS.div_ceil(64)],
}

/// The segment of a slot, and its index there.
#[inline]
fn locate(id: u16) -> (usize, usize) {
    let position = usize::from(id) + 1;
    let segment = position.ilog2() as usize;
    (segment, position - (1 << segment))
}

impl Registry {
    pub(super) const fn new() -> Self {
        Self {
            segments: [const { AtomicPtr::new(ptr::null_mut()) }; _],
            taken: [const { AtomicU64::new(0) }; _],
        }
    }

    /// Takes the lowest free slot. Lock-free, apart from the allocator.
    pub(super) fn claim(&self) -> u16 {
        let Some(id) = self.take_free_id() else {
            panic!("cas-core supports at most {MAX_THREADS} live threads on simulated atomics");
        };
        self.allocate(locate(id).0);
        id
    }

    pub(super) fn release(&self, id: u16) {
        self.taken[usize::from(id / 64)].fetch_and(!(1 << (id % 64)), SeqCst);
    }

    /// Returns a slot that has been claimed at some time.
    #[inline]
    pub(super) fn slot(&self, id: u16) -> &Slot {
        let (segment, index) = locate(id);
        let first = self.segments[segment].load(SeqCst);
        assert!(!first.is_null(), "no such slot was ever claimed");
        // SAFETY: a segment that is not null holds 2^segment zeroed slots, which are made of atomics
        // alone, `locate` keeps the index below that, and segments are never freed.
        unsafe { &*first.add(index) }
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        (0..SEGMENTS)
            .filter(|&segment| !self.segments[segment].load(SeqCst).is_null())
            .map(|segment| size_of::<Slot>() << segment)
            .sum()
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

    fn allocate(&self, segment: usize) {
        let place = &self.segments[segment];
        if !place.load(SeqCst).is_null() {
            return;
        }
        let layout = Layout::array::<Slot>(1 << segment).expect("a segment is 1 MiB at most");
        // SAFETY: the layout's size is not zero.
        let memory = unsafe { System.alloc_zeroed(layout) };
        if memory.is_null() {
            handle_alloc_error(layout);
        }
        if place.compare_exchange(ptr::null_mut(), memory.cast(), SeqCst, SeqCst).is_err() {
            // SAFETY: allocated just above with this layout, and never shared.
            unsafe { System.dealloc(memory, layout) };
        }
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
