//! What a map calls in the course of a view: pinning, allocating and retiring.

use core::marker::PhantomData;
use core::mem;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::ptr::NonNull;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use super::client::{Client, Era, LaneHost, Word};
use super::common::Common;
use super::lane::{Lane, State};
use super::lanes::{BLOCK, Lanes};
use super::node::{Dead, Memory, Owned, Vacant};
use super::pace::{self, OVERDUE_ERAS};
use super::reach::Reach;
use super::span::Span;
use super::threads::{OneThread, Threads};
use crate::sync::{OnceBox, SharedWord};

/// All the nodes of one map that are not in it. It is `Send` and `Sync` if they are `Send`.
#[repr(C, align(128))]
pub(crate) struct Pool<C: Client> {
    pub(super) era: Era<C>,
    /// The lanes that are in debt, and the pile. While it or `chores` is not 0, readers help too. Safety
    /// does not depend on it, so it is Relaxed and pairs with nothing.
    pub(super) debts: Word<C>,
    /// Whether the map has work of its own left.
    pub(super) chores: Word<C>,
    /// Every view from before this era has ended. Scans raise it while there are chores.
    pub(super) horizon: Era<C>,
    /// The lanes that are not parked. A view counts its own before it reads anything.
    pub(super) awake: Word<C>,
    pub(super) common: OnceBox<Common<C>>,
    pub(super) lanes: Lanes<C>,
}

// A panic in a user's code never leaves a pool half changed.
impl<C: Client> UnwindSafe for Pool<C> {}
impl<C: Client> RefUnwindSafe for Pool<C> {}

impl<C: Client> Pool<C> {
    pub(crate) const fn new() -> Self {
        Self {
            era: SharedWord::ZERO,
            debts: SharedWord::ZERO,
            chores: SharedWord::ZERO,
            horizon: SharedWord::ZERO,
            awake: SharedWord::ZERO,
            common: OnceBox::new(),
            lanes: Lanes::new(),
        }
    }

    /// Opens a view. None opens before some call of `prepare` has returned. Lock-free.
    #[inline(always)]
    pub(crate) fn pin<M: Threads>(&self, prepare: impl FnOnce()) -> Pinned<'_, C, M> {
        let favourite = self.lanes.get(C::Host::favourite_lane()).filter(|lane| lane.try_take());
        let lane = favourite.unwrap_or_else(|| self.find_lane(prepare));
        let mut pinned = Pinned { pool: self, lane, threads: PhantomData };
        if !pinned.state().is_awake {
            pinned.set_awake(true);
        }
        pinned.begin();
        pinned
    }

    #[cold]
    #[inline(never)]
    fn find_lane(&self, prepare: impl FnOnce()) -> &Lane<C> {
        prepare();
        let lane = self.lanes.take_any();
        // A map in which this thread meets no other says nothing about those in which it does.
        if lane.index > 0 || self.lanes.get(C::Host::favourite_lane()).is_some() {
            C::Host::set_favourite_lane(lane.index);
        }
        lane
    }

    /// Every note that a view has been given.
    pub(crate) fn notes(&self) -> impl Iterator<Item = &C::Note> {
        (0..BLOCK).map_while(|index| Some(&self.lanes.get(index)?.note))
    }

    /// For the map's owner, beside whom nothing is freed.
    pub(crate) fn endless_reach(&self) -> Reach<'_, C::Host> {
        Reach::endless(&self.era)
    }

    pub(crate) fn now(&self) -> u64 {
        self.era.load(SeqCst)
    }

    /// Whether every view that was open in `era` is known to have ended. Scans find out while there are
    /// chores.
    pub(crate) fn is_past(&self, era: u64) -> bool {
        era < self.horizon.load(SeqCst)
    }

    #[inline]
    pub(crate) fn has_chores(&self) -> bool {
        self.chores.load(SeqCst) != 0
    }

    /// While there are chores, views are told to collect now and then, even if they only look up.
    pub(crate) fn set_chores(&self, any: bool) {
        if self.has_chores() != any {
            self.chores.store(any.into(), SeqCst);
        }
    }
}

/// The sole use of a lane, as a rule for a view. It is `Sync` only if `M` is.
pub(crate) struct Pinned<'a, C: Client, M: Threads> {
    pub(super) pool: &'a Pool<C>,
    pub(super) lane: &'a Lane<C>,
    threads: PhantomData<M>,
}

impl<'a, C: Client, M: Threads> Pinned<'a, C, M> {
    /// Takes another lane if it is free, to change its state.
    pub(super) fn try_take(&self, lane: &'a Lane<C>) -> Option<Self> {
        lane.try_take().then(|| Self { pool: self.pool, lane, threads: PhantomData })
    }

    #[inline(always)]
    pub(super) fn state(&mut self) -> &mut State<C> {
        // SAFETY: this is the lane's holder, and it is borrowed mutably.
        unsafe { &mut *self.lane.state.get() }
    }

    /// Gives up all references, and begins a view.
    #[inline(always)]
    pub(crate) fn begin(&mut self) {
        // Release pairs with `Lane::span`, for the reads of the lane's earlier views.
        self.lane.first.store(self.pool.era.load(SeqCst), Release);
    }

    #[cold]
    #[inline(never)]
    pub(super) fn set_awake(&mut self, awake: bool) {
        if mem::replace(&mut self.state().is_awake, awake) != awake {
            self.pool.lanes.set_awake(self.lane.index, awake);
            self.pool.awake.add(if awake { 1 } else { usize::MAX }, SeqCst);
        }
    }

    /// Ends the lane's debt, or begins one. With `renew`, one that goes on is due anew.
    pub(super) fn set_debt(&mut self, owes: bool, renew: bool) {
        let owed = self.lane.overdue_at.load(Relaxed) != 0;
        if owes != owed {
            self.pool.debts.add(if owes { 1 } else { usize::MAX }, Relaxed);
        }
        if owes != owed || owes && renew {
            let due = if owes { self.pool.now() + OVERDUE_ERAS } else { 0 };
            self.lane.overdue_at.store(due, Relaxed);
        }
    }

    /// For a search that has loaded no link yet.
    #[inline(always)]
    pub(crate) fn reach(&self) -> Reach<'_, C::Host> {
        Reach::new(&self.pool.era, &self.lane.last)
    }

    /// Only the first block's notes are used, so that reading them all stays cheap.
    #[inline(always)]
    pub(crate) fn note(&self) -> &C::Note {
        &self.pool.lanes.get(self.lane.index % BLOCK).expect("it was made earlier").note
    }

    /// Runs `f`, which runs no code of the user's, on the state of some lane.
    #[inline(always)]
    fn with_state<R>(&self, f: impl FnOnce(&mut State<C>) -> R) -> R {
        // Acquire pairs with the Release below.
        if M::SHARED && self.lane.busy.fetch_or(1, Acquire) & 1 != 0 {
            return self.with_other_state(f);
        }
        // SAFETY: `busy` keeps other threads out, or else `self` is not `Sync`. `f` does not come back.
        let result = f(unsafe { &mut *self.lane.state.get() });
        if M::SHARED {
            self.lane.busy.store(0, Release);
        }
        result
    }

    /// Nobody waits for `busy`. Dropping what is retired meanwhile stays the work of this view.
    #[cold]
    fn with_other_state<R>(&self, f: impl FnOnce(&mut State<C>) -> R) -> R {
        let (pool, mut other) = (self.pool, self.pool.pin::<OneThread>(|| {}));
        let State { room, ref retired, .. } = *other.state();
        let (before, result) = (retired.len(), f(other.state()));
        other.state().room = room;
        let retired = &mut other.state().retired;
        let len = retired.len();
        self.lane.retired_elsewhere.add(len - before, Relaxed);
        if len > 2 * pace::batch::<C>() {
            let common = pool.common.get_or_init(Common::new);
            common.with_pile(&pool.debts, |pile| pile.hand_in(retired, len));
        }
        if pace::are_urgent::<C>(retired.len()) {
            other.set_debt(true, false);
        }
        result
    }

    /// Counts a birth or a death. A lane that scans for each batch never gets as far as moving the era.
    #[inline(always)]
    fn tick(&self, count: &mut usize) {
        *count += 1;
        if *count > 2 * pace::batch::<C>() {
            *count = 0;
            self.pool.era.add(1, SeqCst);
        }
    }

    /// Returns memory for a node, reused if there is some, and the era of its birth.
    #[inline(always)]
    pub(crate) fn allocate(&self) -> (Vacant<C>, u64) {
        let spare = self.with_state(|state| {
            self.tick(&mut state.births);
            if state.spares.is_empty()
                && let Some(common) = self.pool.common.get()
            {
                common.refill(&mut state.spares);
            }
            state.spares.pop()
        });
        (spare.unwrap_or_else(Memory::new), self.reach().cover_birth())
    }

    /// Takes back memory that no view has a use for.
    pub(crate) fn recycle(&self, memory: Vacant<C>) {
        self.with_state(|state| {
            state.spares.push(memory);
            if state.spares.len() > pace::spares::<C>(pace::batch::<C>()) {
                (state.is_keen, state.room) = (true, state.room.min(0));
            }
        });
    }

    /// Drops the node once no view holds it.
    ///
    /// # Safety
    ///
    /// It came from `allocate` with this `birth`, is initialised, and is retired once only. A SeqCst
    /// write has taken it out of the list.
    #[inline(always)]
    pub(crate) unsafe fn retire(&self, node: NonNull<C::Node>, birth: u64) {
        let life = Span { first: birth, last: self.pool.now() };
        self.with_state(|state| {
            // Making room first means that no panic can drop the node early.
            state.retired.reserve(1);
            // SAFETY: the caller's promises. Only ripe nodes are dropped before the pool is.
            state.retired.push(Dead { life, node: unsafe { Owned::new(node) } });
            state.room -= 1;
            self.tick(&mut state.deaths);
        });
    }

    /// Has the view scan as it ends.
    pub(crate) fn collect_soon(&self) {
        self.with_state(|state| (state.is_keen, state.room) = (true, state.room.min(0)));
    }
}

impl<C: Client, M: Threads> Drop for Pinned<'_, C, M> {
    #[inline(always)]
    fn drop(&mut self) {
        self.pool.lanes.give_back(self.lane);
    }
}
