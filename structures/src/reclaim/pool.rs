//! What a structure sees of reclamation: allocating, counting, pinning and retiring.

use std::iter;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_epoch::Guard;
use crossbeam_utils::CachePadded;

use super::depot::Depot;
use super::directory::Directory;
use super::lane::{Lane, Nodes, Retired, Spare, batch_len};
use super::seat::Lease;

/// How often `len` looks for a moment without removals before it settles for its lowest sum.
const LEN_ATTEMPTS: usize = 8;

/// All the nodes of one structure that are not in it, and the count of its elements.
///
/// It is invariant in `N`, and `Send` and `Sync` if `N` is `Send`: any thread may drop a node.
pub(crate) struct Pool<N> {
    pub(super) lanes: Directory<Lane<N>>,
    pub(super) depot: CachePadded<Depot<N>>,
}

// A panic in a user's code never leaves a pool half changed.
impl<N> UnwindSafe for Pool<N> {}
impl<N> RefUnwindSafe for Pool<N> {}

impl<N> Pool<N> {
    pub(crate) const fn new() -> Self {
        Self { lanes: Directory::new(), depot: CachePadded::new(Depot::new()) }
    }

    /// For an operation that reads no shared node.
    #[inline(always)]
    pub(crate) fn enter(&self) -> Access<'_, N> {
        self.enter_with(Lease::new())
    }

    #[inline(always)]
    pub(super) fn enter_with(&self, lease: Lease) -> Access<'_, N> {
        Access { pool: self, lane: self.lanes.get_or_init(lease.index(), Lane::new), lease }
    }

    #[inline(always)]
    pub(crate) fn pin(&self) -> Pinned<'_, N> {
        let access = self.enter();
        let backlog_at_start = self.depot.backlog();
        // SAFETY: `Pinned::drop` drops the guard before the lease.
        let guard = ManuallyDrop::new(unsafe { access.lease.pin() });
        Pinned { access, guard, backlog_at_start }
    }

    /// At least the number of elements at some moment during the call, and exact at rest.
    ///
    /// An element is counted before it goes in and after it has come out, so reading the removals
    /// before the additions can only err upwards: by the operations that overlap the reading.
    pub(crate) fn len(&self) -> usize {
        // Acquire pairs with `bump`: whoever sees a removal also sees the addition before it.
        let sum = |count: fn(&Lane<N>) -> &AtomicU64| {
            self.lanes.iter().map(|(_, lane)| count(lane).load(Acquire)).sum::<u64>()
        };
        let mut lowest = u64::MAX;
        let mut removed = sum(|lane| &lane.removed);
        for _ in 0..LEN_ATTEMPTS {
            lowest = lowest.min(sum(|lane| &lane.added).saturating_sub(removed));
            let removed_since = sum(|lane| &lane.removed);
            if removed_since == removed {
                break;
            }
            removed = removed_since;
        }
        usize::try_from(lowest).unwrap_or(usize::MAX)
    }
}

/// One operation's sole use of a lane.
pub(crate) struct Access<'a, N> {
    pub(super) pool: &'a Pool<N>,
    lane: &'a Lane<N>,
    pub(super) lease: Lease,
}

#[inline(always)]
fn bump(count: &AtomicU64, by: u64) {
    // The load pairs with nothing, as only the lease writes. Release pairs with `Pool::len`.
    count.store(count.load(Relaxed) + by, Release);
}

impl<N> Access<'_, N> {
    /// # Safety
    ///
    /// `f` must not use this `Access`, so it must run no code of the user's, not even a destructor.
    #[inline(always)]
    pub(super) unsafe fn with_nodes<R>(&self, f: impl FnOnce(&mut Nodes<N>) -> R) -> R {
        // SAFETY: the lease keeps other operations out, and the caller keeps this one out.
        f(unsafe { &mut *self.lane.nodes.get() })
    }

    /// Boxes a node, in reused memory if there is some.
    #[inline(always)]
    pub(crate) fn allocate(&self, node: N) -> Box<N> {
        // SAFETY: the closure only moves memory.
        let spare = unsafe { self.with_nodes(|nodes| nodes.spare.pop()) };
        Box::write(spare.unwrap_or_else(|| self.find_memory()), node)
    }

    #[inline(never)]
    fn find_memory(&self) -> Spare<N> {
        let depot = &self.pool.depot;
        if !depot.has_spare() {
            return Box::new_uninit();
        }
        // Whoever has the depot may have lost its processor, so do not ask again at once.
        let fresh = || iter::repeat_with(Box::new_uninit).take(batch_len::<N>() / 8).collect();
        let mut batch = depot.take_spare().unwrap_or_else(fresh);
        // This memory was last used by another core. Plain stores fetch its cache lines all at
        // once, where the locked instructions to come would wait for them one by one.
        for spare in &mut batch {
            // SAFETY: the memory is ours and holds no value, and no node is zero-sized.
            unsafe { spare.as_mut_ptr().cast::<u8>().write_volatile(0) };
        }
        let memory = batch.pop().unwrap_or_else(Box::new_uninit);
        // SAFETY: the closure only moves memory.
        unsafe { self.with_nodes(|nodes| nodes.spare = batch) };
        memory
    }

    /// Counts an element *before* it goes in.
    #[inline(always)]
    pub(crate) fn count_added(&self) {
        bump(&self.lane.added, 1);
    }

    /// Counts elements *after* they have come out, or failed to go in.
    #[inline(always)]
    pub(crate) fn count_removed(&self, elements: usize) {
        bump(&self.lane.removed, elements as u64);
    }
}

/// An operation under way. No node that it can reach is dropped or reused until it ends, and its
/// end may run the destructors of nodes retired long ago.
pub(crate) struct Pinned<'a, N> {
    access: Access<'a, N>,
    guard: ManuallyDrop<Guard>,
    backlog_at_start: usize,
}

impl<N> Pinned<'_, N> {
    /// Drops the node once every operation that is pinned now has ended.
    ///
    /// # Safety
    ///
    /// The node came from a `Box`, is retired once only, and is out of reach of any operation that
    /// pins from now on. Only operations pinned on this pool may still use it.
    #[inline(always)]
    pub(crate) unsafe fn retire(&self, node: NonNull<N>) {
        // SAFETY: the closure only moves a pointer, which the caller gives up. Making room first
        // means that no panic can drop the node early.
        unsafe {
            self.with_nodes(|nodes| {
                nodes.retired.reserve(1);
                nodes.retired.push(Retired::new(node));
            });
        }
    }

    /// Ends the operation and starts another, also if a destructor panics in between.
    pub(crate) fn repin(&mut self) {
        let Self { access, guard, backlog_at_start } = self;
        guard.repin_after(|| {
            access.after_unpin(*backlog_at_start);
            *backlog_at_start = access.pool.depot.backlog();
        });
    }
}

impl<'a, N> Deref for Pinned<'a, N> {
    type Target = Access<'a, N>;

    #[inline(always)]
    fn deref(&self) -> &Access<'a, N> {
        &self.access
    }
}

impl<N> Drop for Pinned<'_, N> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the guard is not used again.
        unsafe { ManuallyDrop::drop(&mut self.guard) };
        self.access.after_unpin(self.backlog_at_start);
    }
}
