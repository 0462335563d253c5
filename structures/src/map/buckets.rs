//! The bucket table: heads in line, in segments that double and never move.
//!
//! Invariant: before the mask covers an index, that index's segment is allocated. The mask only
//! grows, and segments are freed only with the table.

use std::ops::Range;
use std::ptr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicPtr, AtomicUsize};

use cas_core::Backend;
use crossbeam_utils::CachePadded;

use super::node::Next;
use crate::link::Link;

const MIN_BUCKETS: usize = 4;
const ROOMY_BUCKETS: usize = 1 << 14;

/// Few enough that no segment's size overflows before the allocator is asked, and that an index
/// fits in a link.
const SEGMENTS: usize = usize::BITS as usize - 4;

type Head<N, B> = Link<Next<N>, B>;

pub(super) struct Buckets<N, B: Backend> {
    /// The number of buckets in use, less one.
    mask: Link<usize, B>,
    /// Segment 0 holds the buckets 0 and 1, and segment k those from 2^k up to 2^(k+1).
    segments: [AtomicPtr<Head<N, B>>; SEGMENTS],
    /// Some thread has set out to link every head below this.
    linked_ahead: CachePadded<AtomicUsize>,
}

#[inline]
fn segment_of(index: usize) -> usize {
    (index | 1).ilog2() as usize
}

#[inline]
fn first_index(segment: usize) -> usize {
    (1 << segment) & !1
}

fn segment_len(segment: usize) -> usize {
    (1 << segment).max(2)
}

/// The buckets for so many entries: at most 5 entries to 8 buckets. An entry of a chain costs a
/// cache miss, and a head only one link's worth of memory.
fn buckets_for(entries: usize) -> usize {
    // A table that fits in the cache can afford more, and spares lookups mispredicted branches.
    let roomy = entries.saturating_mul(3).clamp(MIN_BUCKETS, ROOMY_BUCKETS);
    entries
        .checked_mul(8)
        .and_then(|eightfold| eightfold.div_ceil(5).max(roomy).checked_next_power_of_two())
        .filter(|&buckets| buckets <= 1 << SEGMENTS)
        .expect("capacity overflow")
}

impl<N, B: Backend> Buckets<N, B> {
    /// Bucket 0 is the start of the list, so it is live from the beginning.
    pub(super) fn new(capacity: usize) -> Self {
        let first: Box<[Head<N, B>]> = Box::new([Next::END, Next::UNCLAIMED].map(Link::new));
        let mut buckets = Self {
            mask: Link::new(1),
            linked_ahead: CachePadded::new(AtomicUsize::new(1)),
            segments: [const { AtomicPtr::new(ptr::null_mut()) }; _],
        };
        *buckets.segments[0].get_mut() = Box::into_raw(first).cast();
        let wanted = buckets_for(capacity);
        buckets.allocate(wanted);
        buckets.mask = Link::new(wanted - 1);
        buckets
    }

    #[inline]
    pub(super) fn mask(&self) -> usize {
        self.mask.load()
    }

    /// # Safety
    ///
    /// `index` is at most a value that the mask has had. That holds for any index found in a link.
    #[inline]
    pub(super) unsafe fn head(&self, index: usize) -> &Head<N, B> {
        let segment = segment_of(index);
        // SAFETY: by the invariant the segment exists, and the index lies within it.
        unsafe {
            &*self.segments.get_unchecked(segment).load(SeqCst).add(index - first_index(segment))
        }
    }

    /// Hands out up to `most` indices, within the mask and never 0, that nobody was handed before.
    pub(super) fn next_to_link(&self, most: usize) -> Range<usize> {
        let start = self.linked_ahead.load(SeqCst);
        let end = (start + most).min(self.mask() + 1);
        let ours =
            start < end && self.linked_ahead.compare_exchange(start, end, SeqCst, SeqCst).is_ok();
        if ours { start..end } else { 0..0 }
    }

    /// Makes room for `entries` in all. Lock-free: racing threads each allocate, and one prevails.
    ///
    /// # Panics
    ///
    /// If the table's size would overflow.
    pub(super) fn grow_for(&self, entries: usize) {
        let wanted = buckets_for(entries);
        loop {
            let mask = self.mask();
            if mask >= wanted - 1 {
                return;
            }
            self.allocate(wanted);
            if self.mask.compare_and_set(mask, wanted - 1) {
                return;
            }
        }
    }

    fn allocate(&self, buckets: usize) {
        // The largest first, so that an absurd size is refused before any memory is taken.
        for (segment, place) in self.segments[..=segment_of(buckets - 1)].iter().enumerate().rev() {
            if place.load(SeqCst).is_null() {
                let heads = Box::into_raw(Head::<N, B>::zeroed(segment_len(segment)));
                if place.compare_exchange(ptr::null_mut(), heads.cast(), SeqCst, SeqCst).is_err() {
                    // SAFETY: boxed just above, and never shared.
                    drop(unsafe { Box::from_raw(heads) });
                }
            }
        }
    }
}

impl<N, B: Backend> Drop for Buckets<N, B> {
    fn drop(&mut self) {
        for (segment, place) in self.segments.iter_mut().enumerate() {
            let heads = ptr::slice_from_raw_parts_mut(*place.get_mut(), segment_len(segment));
            if !heads.is_null() {
                // SAFETY: a segment is a boxed slice of this length, and no borrow of it is left.
                drop(unsafe { Box::from_raw(heads) });
            }
        }
    }
}
