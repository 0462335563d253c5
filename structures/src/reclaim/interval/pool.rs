//! What a map calls in the course of a view: pinning, allocating and retiring.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::{marker::PhantomData, ptr::NonNull};

use super::client::{Client, Dead, Era, Vacant, Word};
use super::lane::{Lane, State};
use super::lanes::{BLOCK, Lanes};
use super::{common::Common, reach::Reach, span::Span};
use crate::reclaim::boxes::{Memory, Owned};
use crate::reclaim::{machine::LaneHost, threads::OneThread, threads::Threads};
use crate::sync::{OnceBox, SharedWord};

/// All the nodes of one map that are not in it. It is `Send` and `Sync` if they are `Send`.
#[repr(C, align(128))]
pub(crate) struct Pool<C: Client> {
    pub(super) era: Era<C>,
    /// The lanes in debt, and the pile. It only calls readers to help, and so pairs with nothing.
    pub(super) debts: Word<C>,
    /// The map sets this while it has work of its own left. It calls readers as a debt does.
    pub(crate) chores: Word<C>,
    /// Every view from before this era has ended. Scans set it while there are chores.
    pub(crate) horizon: Era<C>,
    pub(super) common: OnceBox<Common<C>>,
    pub(super) lanes: Lanes<C>,
}

impl<C: Client> Pool<C> {
    pub(crate) const fn new() -> Self {
        Self {
            era: SharedWord::ZERO,
            debts: SharedWord::ZERO,
            chores: SharedWord::ZERO,
            horizon: SharedWord::ZERO,
            common: OnceBox::new(),
            lanes: Lanes::new(),
        }
    }

    /// Opens a view. None opens before some call of `prepare` has returned. Lock-free.
    #[inline(always)]
    pub(crate) fn pin<M: Threads>(&self, prepare: impl FnOnce()) -> Pinned<'_, C, M> {
        let lane = self.lanes.take(prepare);
        let mut pinned = Pinned { pool: self, lane, threads: PhantomData };
        if !pinned.state().is_awake {
            self.lanes.set_awake(lane.index, pinned.state(), true);
        }
        pinned.begin();
        pinned
    }

    pub(super) fn common(&self) -> &Common<C> {
        self.common.get_or_init(Common::new)
    }

    /// Every note that a view has been given.
    pub(crate) fn notes(&self) -> impl Iterator<Item = &C::Note> {
        (0..BLOCK).map_while(|index| Some(&self.lanes.near(index)?.note))
    }

    /// For the map's owner, beside whom nothing is freed.
    pub(crate) fn endless_reach(&self) -> Reach<'_, C::Host> {
        Reach::new(&self.era, None)
    }

    pub(crate) fn now(&self) -> u64 {
        self.era.load(SeqCst)
    }
}

/// The sole use of a lane, as a rule for a view. It is `Sync` only if `M` is.
pub(crate) struct Pinned<'a, C: Client, M: Threads> {
    pub(super) pool: &'a Pool<C>,
    pub(super) lane: &'a Lane<C>,
    pub(super) threads: PhantomData<M>,
}

impl<C: Client, M: Threads> Pinned<'_, C, M> {
    pub(super) fn state(&mut self) -> &mut State<C> {
        // SAFETY: this is the lane's holder, and it is borrowed mutably.
        unsafe { &mut *self.lane.state.get() }
    }

    /// Gives up all references, and begins a view.
    pub(crate) fn begin(&mut self) {
        // Release pairs with `Lane::span`, for the reads of the lane's earlier views.
        self.lane.first.store(self.pool.now(), Release);
    }

    /// For a search that has loaded no link yet.
    pub(crate) fn reach(&self) -> Reach<'_, C::Host> {
        Reach::new(&self.pool.era, Some(&self.lane.last))
    }

    /// Only the first block's notes are used, so that reading them all stays cheap.
    pub(crate) fn note(&self) -> &C::Note {
        &self.pool.lanes.near(self.lane.index % BLOCK).expect("it was made earlier").note
    }

    /// Runs `f`, which runs no code of the user's, on the state of some lane.
    #[inline(always)]
    fn with_state<R>(&self, f: impl FnOnce(&mut State<C>) -> R) -> R {
        // Acquire pairs with the Release below.
        if M::SHARED && !C::Host::try_set(&self.lane.busy, Acquire) {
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
        let (before, result) = (other.state().retired.len(), f(other.state()));
        let retired = &mut other.state().retired;
        self.lane.retired_elsewhere.add(retired.len() - before, Relaxed);
        if C::are_urgent(retired.len()) {
            pool.common().with_pile(&pool.debts, |pile| pile.hand_in(retired));
        }
        other.plan(false);
        result
    }

    /// Counts a birth or a death. A lane that scans for each batch never gets as far as moving the era.
    fn tick(&self, state: &mut State<C>) {
        state.changes += 1;
        if state.changes > 3 * C::batch() {
            state.changes = 0;
            self.pool.era.add(1, SeqCst);
        }
    }

    /// Returns memory for a node, reused if there is some, and the era of its birth, which the view holds.
    #[inline(always)]
    pub(crate) fn allocate(&self) -> (Vacant<C>, u64) {
        let spare = self.with_state(|state| {
            self.tick(state);
            state.spares.pop().or_else(|| self.pool.common.get()?.refill(&mut state.spares))
        });
        let birth = self.pool.now();
        if self.lane.last.load(SeqCst) < birth {
            self.reach().extend();
        }
        (spare.unwrap_or_else(Memory::new), birth)
    }

    /// Takes back memory that no view has a use for.
    pub(crate) fn recycle(&self, memory: Vacant<C>) {
        let len = self.with_state(|state| (state.spares.push(memory), state.spares.len()).1);
        if len > C::spares(C::batch()) {
            self.collect_soon();
        }
    }

    /// Drops the node once no view holds it.
    ///
    /// # Safety
    ///
    /// It came from `allocate` with this `birth`, and this thread's SeqCst write took it out of the list.
    #[inline(always)]
    pub(crate) unsafe fn retire(&self, node: NonNull<C::Node>, birth: u64) {
        let life = Span { first: birth, last: self.pool.now() };
        self.with_state(|state| {
            // Making room first means that no panic can drop the node early.
            state.retired.reserve(1);
            // SAFETY: the caller's promises. Only ripe nodes are dropped before the pool is.
            state.retired.push(Dead { life, node: unsafe { Owned::new(node) } });
            state.room -= 1;
            self.tick(state);
        });
    }

    /// Has the view scan as it ends.
    pub(crate) fn collect_soon(&self) {
        self.with_state(|state| (state.is_behind, state.room) = (true, state.room.min(0)));
    }
}

impl<C: Client, M: Threads> Drop for Pinned<'_, C, M> {
    #[inline(always)]
    fn drop(&mut self) {
        self.pool.lanes.give_back(self.lane);
    }
}
