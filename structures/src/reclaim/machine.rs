//! All that reclamation needs from the machine, so that a checker can stand in for it.

use core::alloc::Layout;
use core::ptr::NonNull;
use core::sync::atomic::Ordering;

use crate::sync::SharedWord;

/// How much memory may lie outside the structures.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// A thread or a map's lane scans at the latest when it has retired so many bytes. Not 0.
    pub retired_bytes: usize,
    /// The bytes that a thread or a lane keeps for reuse at most. The threads' depot keeps twice as many.
    pub spare_bytes: usize,
}

impl Limits {
    /// The limits of the structures that users get. A 32-bit chip may have 16 KiB in all.
    pub const SHIPPING: Self = {
        let bytes = if cfg!(narrow) { 256 } else { 128 << 10 };
        Self { retired_bytes: bytes, spare_bytes: bytes }
    };

    /// A scan after every retire.
    pub const fn eager(spare_bytes: usize) -> Self {
        Self { retired_bytes: 1, spare_bytes }
    }
}

/// What happens to a node, or in a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// Its memory, new or spare, is about to be written.
    Made,
    /// It is about to be read, by a thread that may not own it.
    Read,
    /// It counts as out of every thread's reach, and its memory will be reused or deallocated.
    Freed,
    /// A map's table has grown. There is no node.
    Grown,
    /// A map's table has been halved. There is no node.
    Halved,
    /// A map's view is about to raise its `last`, whose address this is. A search then starts again.
    Extending,
    /// A map's scan is about to read the era, whose address this is.
    Scanning,
}

/// Shared memory and an allocator.
///
/// # Safety
///
/// Words, fences and the allocator behave as std's do.
pub unsafe trait Machine: Sized + 'static {
    /// A word of shared memory.
    type Word: SharedWord;

    /// How much memory may lie outside the structures.
    fn limits() -> Limits;

    /// A sequentially consistent fence.
    fn fence();

    /// Returns memory for a node, whose size is not 0.
    fn allocate(layout: Layout) -> NonNull<u8>;

    /// Gives a node's memory back.
    ///
    /// # Safety
    ///
    /// It came from [`allocate`](Self::allocate) with this layout, and is not used again.
    unsafe fn deallocate(node: NonNull<u8>, layout: Layout);

    /// Hears of an event, as a rule in the life of the node at `address`.
    #[inline(always)]
    fn observe(_event: Event, _address: usize) {}
}

/// A machine on which maps run.
///
/// # Safety
///
/// An `Era` behaves as std's `AtomicU64` does.
pub unsafe trait LaneHost: Machine + Copy {
    /// A word that never wraps.
    type Era: SharedWord<u64>;

    /// The lane that the running thread tries first, in every map. Any number will do.
    fn favourite_lane() -> usize;

    /// Changes that number, if the machine can keep one.
    fn set_favourite_lane(index: usize);

    /// Sets a word that is 0 or 1, and tells whether it was 0.
    #[inline(always)]
    #[track_caller]
    fn try_set(flag: &Self::Word, order: Ordering) -> bool {
        flag.fetch_or(1, order) & 1 == 0
    }
}
