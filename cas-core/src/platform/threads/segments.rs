//! An array that grows without moving: segment k holds 2^k items, and is never freed.
//!
//! The memory is the system allocator's, so that a global allocator may itself use these atomics.

use std::alloc::{GlobalAlloc, Layout, System, handle_alloc_error};
use std::ptr;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;

/// Room for 2^N - 1 items.
pub(super) struct Segments<T, const N: usize>([AtomicPtr<T>; N]);

/// The segment of an item, and its index there.
#[inline]
fn locate(index: usize) -> (usize, usize) {
    let position = index + 1;
    let segment = position.ilog2() as usize;
    (segment, position - (1 << segment))
}

impl<T: Sync, const N: usize> Segments<T, N> {
    pub(super) const fn new() -> Self {
        Self([const { AtomicPtr::new(ptr::null_mut()) }; N])
    }

    /// The number of items. Every index below it has one.
    pub(super) fn len(&self) -> usize {
        (1 << self.0.iter().take_while(|segment| !segment.load(SeqCst).is_null()).count()) - 1
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> &T {
        let (segment, index) = locate(index);
        let first = self.0[segment].load(SeqCst);
        assert!(!first.is_null(), "no such item was ever made");
        // SAFETY: a segment that is not null holds 2^segment valid items, `locate` keeps the index
        // below that, and segments are never freed.
        unsafe { &*first.add(index) }
    }

    /// Adds segments until there is an item at `index`. `prepare` sees each new item before any other
    /// thread can. Lock-free, apart from the allocator.
    ///
    /// # Safety
    ///
    /// `T` is not zero-sized, and all zero bytes are a valid `T`.
    pub(super) unsafe fn reach(&self, index: usize, prepare: impl Fn(&T)) {
        for (segment, place) in self.0[..=locate(index).0].iter().enumerate() {
            if !place.load(SeqCst).is_null() {
                continue;
            }
            let layout =
                Layout::array::<T>(1 << segment).expect("there is an item for each thread");
            // SAFETY: the layout's size is not zero.
            let first = unsafe { System.alloc_zeroed(layout) }.cast::<T>();
            if first.is_null() {
                handle_alloc_error(layout);
            }
            // SAFETY: so many were just allocated, and by the caller's promise they are valid.
            unsafe { std::slice::from_raw_parts(first, 1 << segment) }.iter().for_each(&prepare);
            if place.compare_exchange(ptr::null_mut(), first, SeqCst, SeqCst).is_err() {
                // SAFETY: allocated just above with this layout, and never shared.
                unsafe { System.dealloc(first.cast(), layout) };
            }
        }
    }
}
