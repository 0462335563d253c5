//! The work at the end of a view: finding out which nodes are ripe, and dropping a share of them.
//! Throughout, the view has no references. Relaxed loads only choose what to do, and pair with nothing.

use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::{marker::PhantomData, mem, ptr};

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
        let dropping = C::HAS_DESTRUCTORS.then(|| Dropping::begin(ptr::from_ref(self.pool).addr()));
        let quota = if matches!(dropping, Some(None)) { 0 } else { quota };
        let (lanes, state) = (&self.pool.lanes, self.state());
        let (len, views) = (state.retired.len(), mem::take(&mut state.views));
        let is_due = mem::take(&mut state.is_behind) || thorough || len >= state.due_at;
        // A lone lane needs no scan: every other view has ended, or will begin after these deaths.
        let is_lone = lanes.crowd() == 1 && !self.is_work_waiting() && len <= quota;
        let unripe = if is_lone { Some(0) } else { self.meet(thorough, is_due, views, quota) };
        self.begin();
        let Some(unripe) = unripe else { return self.plan(false) };

        let (is_alone, usual, state) = (lanes.crowd() == 1, C::batch(), self.state());
        let is_busy = is_due && len > 0 && !is_alone;
        // Counting the entries reads other lanes, and matters only to a lane that may keep too much.
        let has_many = state.spares.len() + state.retired.len() > C::spares(usual);
        let entries = (is_due || is_alone || has_many).then(entries);
        let batch = entries.filter(|_| !is_busy).map_or(usual, C::small_batch);
        // A lane that met no view runs each destructor at once. One that keeps many judges them seldom.
        let is_prompt = C::HAS_DESTRUCTORS && (is_alone || state.open.0.len() == 1);
        let more = if is_alone { batch } else { usual.max(unripe / 4) };
        state.due_at = unripe + if is_prompt { 1 } else { more };
        state.gathers = C::HAS_DESTRUCTORS && is_busy && !is_prompt;
        state.open.0.clear();
        trim(&mut state.open.0, 4);
        self.drop_ripe(unripe, batch, entries.map(C::depot), quota);
        let State { retired, is_behind, .. } = self.state();
        trim(retired, if is_busy || *is_behind { ALLOWANCE } else { batch });
        self.plan(true);
    }

    /// Scans if that is worth its cost, and then sorts the lane's nodes, unless nothing presses.
    fn meet(&mut self, thorough: bool, is_due: bool, views: usize, quota: usize) -> Option<usize> {
        let (pool, common, crowd) = (self.pool, self.pool.common(), self.pool.lanes.crowd());
        let (len, is_overdue) = (self.state().retired.len(), self.lane.is_overdue(pool.now()));
        let presses = is_due || is_overdue || common.has_ripe();
        // Only the pile owes besides, so this is the one writer. It is faster if it frees its own nodes.
        let is_sole = is_overdue && pool.debts.load(Relaxed) <= 2;
        let is_keen =
            crowd == 1 || (is_due || is_sole || self.was_long()) && crowd <= PERIOD.max(len);
        // Nodes that are handed in pay too, or they would outrun the scans.
        let credit = if presses { views + len } else { views };
        let scans = thorough || is_keen || common.pay(credit, &pool.lanes);
        let budget = scans.then_some(quota.max(ALLOWANCE).max(2 * crowd));
        budget.inspect(|&budget| self.scan(thorough, budget));
        (scans || presses).then(|| self.sort(budget, quota))
    }

    /// Sets when the lane next looks for work, and whether it is in debt. That may be due anew.
    pub(crate) fn plan(&mut self, renew: bool) {
        let (overdue_at, state) = (&self.lane.overdue_at, self.state());
        let (len, owed) = (state.retired.len(), overdue_at.load(Relaxed) != 0);
        let owes = state.is_behind || state.gathers || C::are_urgent(len);
        let room = if state.is_behind { 0 } else { state.due_at.saturating_sub(len) };
        // Only a lane in debt may gather nodes with destructors.
        state.room = if C::HAS_DESTRUCTORS && !owes { 1 } else { room.cast_signed() };
        if owes != owed {
            self.pool.debts.add(if owed { usize::MAX } else { 1 }, Relaxed);
        }
        if owes != owed || owes && renew {
            overdue_at.store(if owes { self.pool.now() + OVERDUE_ERAS } else { 0 }, Relaxed);
        }
    }

    /// Finds the other open views, and takes over about `budget` nodes at most from lanes that are idle.
    fn scan(&mut self, parks_all: bool, mut budget: usize) {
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
                (theirs.is_behind, theirs.gathers) = (false, false);
                idle.plan(true);
            }
        }
        if pool.chores.load(Relaxed) != 0 {
            pool.horizon.store(state.open.horizon(), SeqCst);
        }
        // A lane far down the table is slower to find.
        if ours.index >= BLOCK.max(2 * pool.lanes.crowd()) {
            C::Host::set_favourite_lane(0);
        }
        state.is_behind = budget == 0;
    }

    /// After a scan, it judges the lane's nodes with up to `budget` of the pile's. Without one, it hands them
    /// in. The lane is left with a few that stay, and then at most `quota` that are ripe. Returns how many stay.
    fn sort(&mut self, budget: Option<usize>, quota: usize) -> usize {
        let (common, debts) = (self.pool.common(), &self.pool.debts);
        let State { retired, open, is_behind, .. } = self.state();
        let (own, mut unripe, mut surplus) = (retired.len(), retired.len(), retired.len());
        if let Some(budget) = budget {
            if common.piled.load(Relaxed) > 0 {
                common.with_pile(debts, |pile| *is_behind |= pile.offer(retired, budget, open));
            }
            unripe = open.move_held_first(retired, |dead| dead.life);
            // A writer's latest nodes are held by brief views as a rule, and not worth a heap.
            surplus = unripe.saturating_sub(C::batch().min(own));
        }
        if surplus > 0 || retired.len() - unripe > quota || common.has_ripe() {
            common.with_pile(debts, |pile| {
                match budget {
                    Some(_) => pile.file(retired, surplus, open),
                    None => pile.hand_in(retired),
                }
                unripe -= surplus;
                *is_behind |= pile.share_ripe(retired, quota.saturating_add(unripe));
            });
        }
        *is_behind |= retired.len() - unripe > quota;
        unripe.max(retired.len().saturating_sub(quota))
    }

    /// Drops all nodes but the first `unripe`. Their memory goes to the lane, and to a depot of `stock`.
    #[inline(never)]
    fn drop_ripe(&mut self, unripe: usize, batch: usize, stock: Option<usize>, quota: usize) {
        /// After a destructor's panic, the nodes that are left are simply judged again.
        struct Interrupted<'p, 'a, C: Client, M: Threads>(&'p mut Pinned<'a, C, M>);

        impl<C: Client, M: Threads> Drop for Interrupted<'_, '_, C, M> {
            fn drop(&mut self) {
                self.0.state().is_behind = true;
                self.0.plan(true);
            }
        }

        let (pool, most, guard) = (self.pool, C::spares(batch), Interrupted(self));
        let stocked = pool.common.get().map_or(0, |common| common.stocked.load(Relaxed));
        let State { retired, spares, .. } = guard.0.state();
        let room = most + stock.unwrap_or(0).saturating_sub(stocked);
        if !C::HAS_DESTRUCTORS && spares.len() + retired.len() <= room + unripe {
            spares.extend(retired.drain(unripe..).map(|dead| dead.node.empty()));
        }
        for left in (unripe..retired.len()).rev() {
            retired.get(left.wrapping_sub(8)).inspect(|later| prefetch(later.node.as_ptr()));
            let memory = retired.pop().map(|dead| dead.node.empty());
            spares.extend(memory.filter(|_| spares.len() < room));
        }
        mem::forget(guard);
        let State { spares, is_behind, .. } = self.state();
        if let Some(stock) = stock.filter(|&stock| spares.len() > most || stocked > stock) {
            *is_behind |= pool.common().restock(spares, [most / 2, stock, quota]);
        }
        trim(spares, most);
    }
}
