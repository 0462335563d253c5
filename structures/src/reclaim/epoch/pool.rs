//! What a map sees of reclamation: pinning, allocating, counting and retiring.

use std::cell::Cell;
use std::mem;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, MutexGuard, TryLockError};

use crossbeam_utils::CachePadded;

use super::backlog::Backlog;
use super::batch::{Retired, Spare};
use super::bell::Bell;
use super::collector::{Current, Grace};
use super::count::{self, Stripe};
use super::lanes::{FIRST_CHUNK, Lanes, Lease, Miss, UNCOVERED};
use super::state::State;
use crate::sync::OnceBox;

/// A lane that is in a collector dismisses it after so many views in which nothing was urgent.
const QUIET_VIEWS: usize = 1 << 14;

thread_local! {
    /// The lane that this thread tries first, in every map. It has no destructor, so that other
    /// thread-locals' destructors can still use it.
    static FAVOURITE: Cell<usize> = const { Cell::new(0) };
}

/// What a lane shows to every thread.
#[derive(Default)]
pub(super) struct Shared {
    /// Only the first chunk's are used, so that `len` stays cheap however many lanes there are.
    stripe: Stripe,
    /// Whether one of the threads that share the lane's view is using its state.
    busy: AtomicBool,
    /// The nodes that those threads have retired into other lanes meanwhile. It is read once the view
    /// is no longer shared, so it is Relaxed and pairs with nothing.
    pub(super) retired_elsewhere: AtomicUsize,
}

/// All the nodes of one map that are not in it, and the count of its entries.
///
/// It is invariant in `N`, and `Send` and `Sync` if `N` is `Send`: any thread may drop a node.
#[repr(C, align(128))]
pub(crate) struct Pool<N> {
    pub(super) bell: Bell,
    pub(super) lanes: Lanes<Shared, State<N>>,
    pub(super) common: OnceBox<CachePadded<Common<N>>>,
}

/// What a map's lanes share once one of them has retired a node beside another.
pub(super) struct Common<N> {
    backlog: Mutex<Backlog<N>>,
    /// Changed only by the holder of the backlog, who then rings the bell.
    pub(super) collector: Current,
    /// How often some of the backlog has ripened. It is a hint, and pairs with nothing.
    pub(super) ripenings: AtomicUsize,
}

impl<N> Common<N> {
    /// Returns `None` if another lane has it.
    pub(super) fn try_backlog(&self) -> Option<MutexGuard<'_, Backlog<N>>> {
        match self.backlog.try_lock() {
            Ok(backlog) => Some(backlog),
            // No code of the user's runs under the lock, so its holder was already unwinding.
            Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(TryLockError::WouldBlock) => None,
        }
    }
}

// A panic in a user's code never leaves a pool half changed.
impl<N> UnwindSafe for Pool<N> {}
impl<N> RefUnwindSafe for Pool<N> {}

impl<N> Pool<N> {
    pub(crate) fn new() -> Self {
        Self { lanes: Lanes::new(), bell: Bell::new(), common: OnceBox::new() }
    }

    pub(super) fn common(&self) -> &Common<N> {
        self.common.get_or_init(|| {
            let (backlog, collector, ripenings) = Default::default();
            CachePadded::new(Common { backlog, collector, ripenings })
        })
    }

    /// Lock-free.
    #[inline(always)]
    pub(crate) fn pin(&self) -> Pinned<'_, N> {
        let lease =
            self.lanes.try_take(FAVOURITE.get()).unwrap_or_else(|miss| self.find_lane(miss));
        Pinned { pool: self, lease }
    }

    #[cold]
    #[inline(never)]
    fn find_lane(&self, miss: Miss) -> Lease<'_, Shared, State<N>> {
        // Where very many views are open, the lanes before a taken one are likely to be taken too.
        let crowded = miss == Miss::Taken && FAVOURITE.get() >= FIRST_CHUNK;
        let from = if crowded { FAVOURITE.get() } else { 0 };
        let (lease, woken) = self.lanes.take_first(from);
        // A map in which this thread meets no other says nothing about those in which it does.
        if miss == Miss::Taken || lease.index() > 0 {
            FAVOURITE.set(lease.index());
        }
        let mut pinned = Pinned { pool: self, lease };
        if woken {
            pinned.answer_bell();
        }
        pinned.lease
    }

    /// Takes over what the lanes hold that were idle at the last round too, or `all` free ones. Returns
    /// how many are awake.
    pub(super) fn park_idle_lanes(&self, all: bool, backlog: &mut Backlog<N>) -> usize {
        let awake = self.lanes.sweep(all, |idle| {
            backlog.hand_in(&mut idle.batch);
            self.bell.set(&mut idle.debt, false);
            *idle = State::default();
        });
        // A lane far down the table is slower to find.
        if FAVOURITE.get() >= FIRST_CHUNK.max(2 * awake) {
            FAVOURITE.set(0);
        }
        awake
    }

    /// See [`count::len`]. Wait-free.
    pub(crate) fn len(&self) -> usize {
        count::len(|| (0..FIRST_CHUNK).map_while(|index| Some(&self.lanes.shared(index)?.stripe)))
    }
}

/// An open view. No node that it can reach is dropped or reused until it ends or tidies.
pub(crate) struct Pinned<'a, N> {
    pub(super) pool: &'a Pool<N>,
    pub(super) lease: Lease<'a, Shared, State<N>>,
}

impl<N> Pinned<'_, N> {
    /// Gives up all references, pins anew, and sets when the lane should next lead a round.
    pub(super) fn answer_bell(&mut self) {
        let countdown = self.pool.bell.answer(&mut self.lease.state().heard);
        if let Some(common) = self.pool.common.get() {
            self.follow(&common.collector);
        }
        let state = self.lease.state();
        state.is_quiet = countdown.is_none();
        let countdown = countdown.or((state.participant.id() != UNCOVERED).then_some(QUIET_VIEWS));
        countdown.inspect(|_| state.heard.note_countdown());
        state.views_left = countdown.unwrap_or(usize::MAX);
    }

    /// Gives up all references, and pins anew in the current collector, or leaves if there is none.
    pub(super) fn follow(&mut self, current: &Current) {
        let participant = &mut self.lease.state().participant;
        if participant.id() == current.id() {
            return participant.repin();
        }
        self.lease.set_cover(UNCOVERED);
        let participant = &mut self.lease.state().participant;
        *participant = current.join();
        let cover = participant.id();
        self.lease.set_cover(cover);
    }

    /// Runs `f`, which runs no code of the user's, on the state of some lane.
    ///
    /// # Safety
    ///
    /// Unless `shared` is set in every call, only one thread uses `self`.
    #[inline(always)]
    unsafe fn with_state<R>(&self, shared: bool, f: impl FnOnce(&mut State<N>) -> R) -> R {
        let busy = &self.lease.shared().busy;
        // Acquire pairs with the Release below.
        if shared && busy.swap(true, Acquire) {
            // Nobody waits. A lane that is only borrowed like this never tidies, so it is left to be
            // parked.
            let mut other = self.pool.pin().lease;
            let state = other.state();
            let before = state.retires_left;
            let result = f(state);
            // Dropping what was retired is this view's work, and not that of the lane's next one.
            let retired = before - mem::replace(&mut state.retires_left, before);
            self.lease.shared().retired_elsewhere.fetch_add(retired.unsigned_abs(), Relaxed);
            if state.batch.is_urgent() {
                self.pool.bell.set(&mut state.debt, true);
            }
            other.end_idle();
            return result;
        }
        // SAFETY: the lease keeps other views out, `busy` or the caller other threads, and `f` does
        // not come back here.
        let result = f(unsafe { &mut *self.lease.state_ptr() });
        if shared {
            busy.store(false, Release);
        }
        result
    }

    /// Returns memory for a node, reused if there is some.
    ///
    /// # Safety
    ///
    /// As for `with_state`.
    #[inline(always)]
    pub(crate) unsafe fn allocate(&self, shared: bool) -> Spare<N> {
        // SAFETY: the caller's promise.
        let spare = unsafe { self.with_state(shared, |state| state.spare.pop()) };
        spare.unwrap_or_else(Box::new_uninit)
    }

    /// Drops the node once every view that is open now has ended.
    ///
    /// # Safety
    ///
    /// As for `with_state`. The node came from a `Box`, is retired once only, and a SeqCst write has
    /// put it out of reach of any view that opens from now on.
    #[inline(always)]
    pub(crate) unsafe fn retire(&self, shared: bool, node: NonNull<N>) {
        // SAFETY: the caller's promises. Making room first means that no panic can drop the node early.
        unsafe {
            self.with_state(shared, |state| {
                state.batch.nodes.reserve(1);
                state.batch.nodes.push(Retired::new(node));
                state.retires_left -= 1;
            });
        }
    }

    /// Begins a grace period.
    ///
    /// # Safety
    ///
    /// As for `with_state`.
    pub(crate) unsafe fn begin_grace(&self, shared: bool) -> Grace {
        let grace = Grace::default();
        // SAFETY: the caller's promise.
        unsafe {
            self.with_state(shared, |state| {
                state.batch.graces.push(grace.clone());
                // It counts as the rest of a batch, so that the view tidies as it ends.
                state.retires_left = (state.retires_left - 1).min(0);
            });
        }
        grace
    }

    /// Where this view counts entries.
    #[inline(always)]
    pub(crate) fn stripe(&self) -> &Stripe {
        let shared = self.pool.lanes.shared(self.lease.index() % FIRST_CHUNK);
        &shared.expect("lanes are made in order").stripe
    }
}
