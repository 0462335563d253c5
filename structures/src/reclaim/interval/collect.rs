//! The work at the end of a view: finding out which nodes are ripe, and dropping a share of them.
//!
//! Throughout, the view has no references. Relaxed loads only choose what to do, and pair with nothing.

use core::marker::PhantomData;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::{hint, mem, ptr};

use super::pace::{self, ALLOWANCE, IDLE_ERAS, OVERDUE_ERAS, PERIOD};
use super::{client::Client, lane::State, lanes::BLOCK, pool::Pinned};
use crate::platform::{Dropping, prefetch};
use crate::reclaim::{machine::LaneHost, threads::Threads};
use crate::sync::SharedWord;

impl<C: Client, M: Threads> Pinned<'_, C, M> {
    /// Counts the end of a view, and tells whether it should `collect`.
    #[inline(always)]
    pub(crate) fn count_view(&mut self) -> bool {
        if self.is_work_waiting() {
            hint::cold_path();
            self.state().views += 1;
            let is_time = pace::is_time_to_look::<C>(self.state().views, self.lane.index);
            if is_time || self.lane.is_overdue(self.pool.now()) || self.was_long() {
                return true;
            }
        }
        self.state().room <= 0 || M::SHARED && self.lane.retired_elsewhere.load(Relaxed) != 0
    }

    fn is_work_waiting(&self) -> bool {
        self.pool.debts.load(Relaxed) | self.pool.chores.load(Relaxed) != 0
    }

    /// Whether the view has outlasted two scans by every lane, and so may be what garbage waits for.
    fn was_long(&self) -> bool {
        self.pool.now() > self.lane.first.load(Relaxed) + 2 * self.pool.lanes.crowd() as u64
    }

    /// Ends the view, does a bounded share of the work, and begins another. Lock-free.
    pub(crate) fn collect(&mut self, entries: impl Fn() -> usize) {
        let elsewhere = self.lane.retired_elsewhere.load(Relaxed);
        self.lane.retired_elsewhere.store(0, Relaxed);
        let own = self.state().room.min(0).unsigned_abs() + elsewhere;
        self.work(elsewhere > 0, ALLOWANCE + own, entries);
    }

    /// Like `collect`, but it drops all that is ripe, and keeps no spares.
    pub(crate) fn reclaim(&mut self) {
        self.work(true, usize::MAX, || 0);
        self.state().spares = Default::default();
        self.state().retired.shrink_to_fit();
    }

    /// Like `collect`, but it drops at most `quota` nodes. If it is `thorough`, it is sure to scan while
    /// work waits, and parks all the free lanes.
    pub(crate) fn work(&mut self, thorough: bool, quota: usize, entries: impl Fn() -> usize) {
        let (pool, len) = (self.pool, self.state().retired.len());
        let dropping = C::HAS_DESTRUCTORS.then(|| Dropping::begin(ptr::from_ref(pool).addr()));
        let quota = if matches!(dropping, Some(None)) { 0 } else { quota };
        let (has_batch, crowd) = (len >= self.state().due_at, pool.lanes.crowd());
        // A lone lane needs no scan: every other view has ended, or will begin after these deaths.
        let (mut unripe, mut has_more) = (0, false);
        if crowd > 1 || self.is_work_waiting() || len > quota {
            let credit = mem::take(&mut self.state().views) + if has_batch { len } else { 0 };
            let is_keen = (has_batch || self.was_long()) && crowd <= PERIOD.max(len);
            let scans = thorough || crowd == 1 || is_keen || pool.common().pay(credit, &pool.lanes);
            if !(scans || has_batch || self.lane.is_overdue(pool.now()) || pool.common().has_ripe())
            {
                self.begin();
                return self.plan(None);
            }
            let budget = quota.max(ALLOWANCE).max(2 * crowd);
            has_more = scans && self.scan(thorough, budget);
            let sorted =
                pool.common().sort(&pool.debts, self.state(), scans.then_some(budget), quota);
            (unripe, has_more) = (sorted.0, has_more || sorted.1);
        }
        self.begin();
        let (entries, is_alone) = (entries(), pool.lanes.crowd() == 1);
        // Only a lane that writes beside others needs room for whole batches in a small map.
        let is_busy = has_batch && len > 0 && !is_alone;
        let batch = if is_busy { pace::batch::<C>() } else { pace::small_batch::<C>(entries) };
        has_more |= self.drop_ripe(unripe, batch, pace::depot::<C>(entries), quota);
        // A lane that could not hand its nodes in judges them again, so it must do that less often.
        let more = if is_alone { batch } else { pace::batch::<C>().max(unripe / 4) };
        self.state().due_at = if has_more { 0 } else { unripe + more };
        pace::trim(&mut self.state().retired, if is_busy || has_more { ALLOWANCE } else { batch });
        // Only a lane in debt may gather nodes with destructors, so one that is writing stays in debt.
        self.plan(Some(has_more || C::HAS_DESTRUCTORS && is_busy));
    }

    /// Sets when the lane next looks for work. It is in debt until then if its nodes are urgent, or it
    /// `owes` for another reason. With `None` a debt goes on as it was, and else it is due anew.
    pub(super) fn plan(&mut self, owes: Option<bool>) {
        let (owed, state) = (self.lane.overdue_at.load(Relaxed) != 0, self.state());
        let is_in_debt = owes.unwrap_or(owed) || pace::are_urgent::<C>(state.retired.len());
        let room = state.due_at.saturating_sub(state.retired.len()).cast_signed();
        state.room = if C::HAS_DESTRUCTORS && !is_in_debt { 1 } else { room };
        if is_in_debt != owed {
            self.pool.debts.add(if owed { usize::MAX } else { 1 }, Relaxed);
        }
        if is_in_debt != owed || owed && owes.is_some() {
            let due = if is_in_debt { self.pool.now() + OVERDUE_ERAS } else { 0 };
            self.lane.overdue_at.store(due, Relaxed);
        }
    }

    /// Finds the other open views. It takes over about `budget` nodes at most from lanes that have fallen
    /// idle, and tells whether there may be more.
    fn scan(&mut self, parks_all: bool, mut budget: usize) -> bool {
        let (pool, ours, now) = (self.pool, self.lane, self.pool.now() + 1);
        pool.era.max(now, SeqCst);
        let state = self.state();
        state.changes = 0;
        state.open.restart(now);
        for lane in pool.lanes.awake(0).filter(|&lane| !ptr::eq(lane, ours)) {
            let parks = || parks_all || lane.first.load(Relaxed) + IDLE_ERAS < now;
            if lane.is_taken() {
                state.open.add(lane.span());
            } else if budget > 0 && (lane.is_overdue(now - 1) || parks()) && lane.try_take() {
                let mut idle = Self { pool, lane, threads: PhantomData };
                let theirs = idle.state();
                budget = budget.saturating_sub(theirs.retired.len() + theirs.spares.len());
                state.retired.append(&mut theirs.retired);
                if theirs.is_awake && parks() {
                    state.spares.append(&mut theirs.spares);
                    pool.lanes.set_awake(lane.index, theirs, false);
                }
                idle.plan(Some(false));
            }
        }
        if pool.chores.load(Relaxed) != 0 {
            pool.horizon.max(state.open.horizon(), SeqCst);
        }
        // A lane far down the table is slower to find.
        if ours.index >= BLOCK.max(2 * pool.lanes.crowd()) {
            C::Host::set_favourite_lane(0);
        }
        budget == 0
    }

    /// Drops all nodes but the first `unripe`. Their memory goes to the lane, and to the depot until that
    /// has `stock`. Tells whether the depot still has more.
    fn drop_ripe(&mut self, unripe: usize, batch: usize, stock: usize, quota: usize) -> bool {
        /// After a destructor's panic, the nodes that are left are simply judged again.
        struct Interrupted<'p, 'a, C: Client, M: Threads>(&'p mut Pinned<'a, C, M>);

        impl<C: Client, M: Threads> Drop for Interrupted<'_, '_, C, M> {
            fn drop(&mut self) {
                self.0.state().due_at = 0;
                self.0.plan(Some(true));
            }
        }

        let (pool, most, guard) = (self.pool, pace::spares::<C>(batch), Interrupted(self));
        let stocked = pool.common.get().map_or(0, |common| common.stocked.load(Relaxed));
        let State { retired, spares, .. } = guard.0.state();
        while let Some(dead) = (retired.len() > unripe).then(|| retired.pop()).flatten() {
            retired.get(retired.len().wrapping_sub(8)).inspect(|it| prefetch(it.node.as_ptr()));
            let memory = dead.node.empty();
            if spares.len() < most + stock.saturating_sub(stocked) {
                spares.push(memory);
            }
        }
        mem::forget(guard);
        let spares = &mut self.state().spares;
        let has_more = (spares.len() > most || stocked > stock)
            && pool.common().restock(spares, [most / 2, stock, quota.saturating_mul(2)]);
        pace::trim(spares, most);
        has_more
    }
}
