//! The work at the end of a view: finding out which nodes are ripe, and dropping a share of them.
//! Throughout, the view has no references. Relaxed loads only choose what to do, and pair with nothing.

use core::marker::PhantomData;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::{mem, ptr};

use super::client::{ALLOWANCE, Client, IDLE_ERAS, OVERDUE_ERAS, PERIOD};
use super::{lane::State, lanes::BLOCK, pool::Pinned};
use crate::platform::{Dropping, prefetch};
use crate::reclaim::machine::{Event, LaneHost, Machine};
use crate::{reclaim::boxes::trim, reclaim::threads::Threads, sync::SharedWord};

impl<C: Client, M: Threads> Pinned<'_, C, M> {
    /// Whether the view can end without a call of `collect`.
    #[inline(always)]
    pub(crate) fn is_calm(&mut self) -> bool {
        let elsewhere = M::SHARED && self.lane.retired_elsewhere.load(Relaxed) != 0;
        !self.is_work_waiting() && self.state().room > 0 && !elsewhere
    }

    fn is_work_waiting(&self) -> bool {
        self.pool.debts.load(Relaxed) | self.pool.chores.load(Relaxed) != 0
    }

    /// Whether the view has outlasted two scans by every lane, and so may be what garbage waits for.
    fn was_long(&self) -> bool {
        self.pool.now() > self.lane.first.load(Relaxed) + 2 * self.pool.lanes.crowd() as u64
    }

    /// Ends the view and begins another. Tells whether it was time for a share of the work. Lock-free.
    pub(crate) fn collect(&mut self, entries: impl Fn() -> usize) -> bool {
        let (lane, now, state) = (self.lane, self.pool.now(), self.state());
        let (elsewhere, room) = (lane.retired_elsewhere.load(Relaxed), state.room);
        state.views += 1;
        // Destructors must run soon, and the higher a lane, the more views of others add up meanwhile.
        let weight = if C::HAS_DESTRUCTORS { 4 * (lane.index + 1) } else { 1 };
        let is_time = state.views * weight >= 256 || lane.is_overdue(now);
        if room > 0 && elsewhere == 0 && !is_time && !self.was_long() {
            self.begin();
            return false;
        }
        lane.retired_elsewhere.store(0, Relaxed);
        self.work(elsewhere > 0, ALLOWANCE + room.min(0).unsigned_abs() + elsewhere, entries);
        true
    }

    /// Like `collect`, but it drops all that is ripe, and keeps no spares.
    pub(crate) fn reclaim(&mut self) {
        self.work(true, usize::MAX, || 0);
        self.state().spares = Default::default();
    }

    /// Like `collect`, but it drops at most `quota` nodes. If it is `thorough`, it is sure to scan while
    /// work waits, and parks all the free lanes.
    pub(crate) fn work(&mut self, thorough: bool, quota: usize, entries: impl Fn() -> usize) {
        let (pool, len, usual) = (self.pool, self.state().retired.len(), C::batch());
        let dropping = C::HAS_DESTRUCTORS.then(|| Dropping::begin(ptr::from_ref(pool).addr()));
        let quota = if matches!(dropping, Some(None)) { 0 } else { quota };
        let is_due = thorough || len >= self.state().due_at;
        // A lone lane needs no scan: every other view has ended, or will begin after these deaths.
        let is_lone = pool.lanes.crowd() == 1 && !self.is_work_waiting() && len <= quota;
        let sorted = if is_lone { Some((0, false)) } else { self.meet(thorough, is_due, quota) };
        self.state().views = 0;
        self.begin();
        let Some((unripe, mut has_more)) = sorted else { return self.plan(None) };

        let (is_alone, state) = (pool.lanes.crowd() == 1, self.state());
        let is_busy = is_due && len > 0 && !is_alone;
        // Counting the entries reads other lanes, and matters only to a lane that may keep too much.
        let has_many = state.spares.len() + state.retired.len() > C::spares(usual);
        let entries = if is_due || is_alone || has_many { entries() } else { usize::MAX / 2 };
        // A small map stays small, but for the lanes that write beside others.
        let batch = if is_busy { usual } else { (entries / 16).max(4).min(usual) };
        has_more |= self.drop_ripe(unripe, batch, C::depot(entries), quota);
        // A lane that could not hand its nodes in judges them again, so it must do that less often.
        let more = if is_alone { batch } else { usual.max(unripe / 4) };
        self.state().due_at = if has_more { 0 } else { unripe + more };
        trim(&mut self.state().retired, if is_busy || has_more { ALLOWANCE } else { batch });
        // Only a lane in debt may gather nodes with destructors, so one that is writing stays in debt.
        self.plan(Some(has_more || C::HAS_DESTRUCTORS && is_busy));
    }

    /// Scans if that is worth its cost, and then sorts the lane's nodes, unless nothing presses.
    fn meet(&mut self, thorough: bool, is_due: bool, quota: usize) -> Option<(usize, bool)> {
        let (pool, common, crowd) = (self.pool, self.pool.common(), self.pool.lanes.crowd());
        let (len, views) = (self.state().retired.len(), self.state().views);
        let is_keen = crowd == 1 || (is_due || self.was_long()) && crowd <= PERIOD.max(len);
        let credit = if is_due { views + len } else { views };
        let scans = thorough || is_keen || common.pay(credit, &pool.lanes);
        (scans || is_due || self.lane.is_overdue(pool.now()) || common.has_ripe()).then(|| {
            let budget = scans.then_some(quota.max(ALLOWANCE).max(2 * crowd));
            let has_left_some = budget.is_some_and(|budget| self.scan(thorough, budget));
            let (unripe, has_more) = self.sort(budget, quota);
            (unripe, has_more || has_left_some)
        })
    }

    /// Sets when the lane next looks for work. It is in debt until then if its nodes are urgent, or it
    /// `owes` for another reason. With `None` a debt goes on as it was, and else it is due anew.
    pub(super) fn plan(&mut self, owes: Option<bool>) {
        let (owed, state) = (self.lane.overdue_at.load(Relaxed) != 0, self.state());
        let is_in_debt = owes.unwrap_or(owed) || C::are_urgent(state.retired.len());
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
        C::Host::observe(Event::Scanning, ptr::from_ref(&self.pool.era).addr());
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

    /// After a scan, it judges the lane's nodes with up to `budget` of the pile's. Without one, it hands them
    /// in. The lane is left with a few that stay, and then at most `quota` that are ripe. Returns how many
    /// stay, and whether more work is left.
    fn sort(&mut self, budget: Option<usize>, quota: usize) -> (usize, bool) {
        let (common, debts) = (self.pool.common(), &self.pool.debts);
        let State { retired, open, .. } = self.state();
        let (mut unripe, mut surplus, mut has_more) = (retired.len(), retired.len(), false);
        if let Some(budget) = budget {
            if common.piled.load(Relaxed) > 0 {
                common.with_pile(debts, |pile| has_more = pile.offer(retired, budget, open));
            }
            unripe = open.move_held_first(retired, |dead| dead.life);
            // The latest to die are held by brief views as a rule, and not worth a heap.
            surplus = unripe.saturating_sub(C::batch());
        }
        if surplus > 0 || retired.len() - unripe > quota || common.has_ripe() {
            common.with_pile(debts, |pile| {
                match budget {
                    Some(_) => pile.file(retired, surplus, open),
                    None => pile.hand_in(retired),
                }
                unripe -= surplus;
                has_more |= pile.share_ripe(retired, quota.saturating_add(unripe));
            });
        }
        open.0.clear();
        trim(&mut open.0, 4);
        let kept = unripe.max(retired.len().saturating_sub(quota));
        (kept, has_more || kept > unripe)
    }

    /// Drops all nodes but the first `unripe`. Their memory goes to the lane, and to the depot until that
    /// has `stock`. Tells whether the depot still has more.
    #[inline(never)]
    fn drop_ripe(&mut self, unripe: usize, batch: usize, stock: usize, quota: usize) -> bool {
        /// After a destructor's panic, the nodes that are left are simply judged again.
        struct Interrupted<'p, 'a, C: Client, M: Threads>(&'p mut Pinned<'a, C, M>);

        impl<C: Client, M: Threads> Drop for Interrupted<'_, '_, C, M> {
            fn drop(&mut self) {
                self.0.state().due_at = 0;
                self.0.plan(Some(true));
            }
        }

        let (pool, most, guard) = (self.pool, C::spares(batch), Interrupted(self));
        let stocked = pool.common.get().map_or(0, |common| common.stocked.load(Relaxed));
        let State { retired, spares, .. } = guard.0.state();
        let (count, room) = (retired.len() - unripe, most + stock.saturating_sub(stocked));
        let mut ripe = (0..count).map_while(|_| {
            retired.get(retired.len().wrapping_sub(8)).inspect(|it| prefetch(it.node.as_ptr()));
            Some(retired.pop()?.node.empty())
        });
        spares.extend(ripe.by_ref().take(room.saturating_sub(spares.len())));
        ripe.for_each(drop);
        mem::forget(guard);
        let spares = &mut self.state().spares;
        let has_more = (spares.len() > most || stocked > stock)
            && pool.common().restock(spares, [most / 2, stock, quota]);
        trim(spares, most);
        has_more
    }
}
