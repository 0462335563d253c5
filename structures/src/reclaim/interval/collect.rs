//! The work at the end of a view: finding out which nodes are ripe, and dropping a share of them.
//!
//! Throughout, the view has no references into the map. Relaxed loads here only choose what to do, and
//! pair with nothing.

use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::{hint, mem, ptr};

use super::client::{Client, LaneHost};
use super::common::{Common, NOTHING, RIPE};
use super::lane::State;
use super::lanes::BLOCK;
use super::pace::{self, ALLOWANCE, IDLE_ERAS, PERIOD};
use super::pile::Pile;
use super::pool::{Pinned, Pool};
use super::threads::Threads;
use crate::platform::{Dropping, prefetch};
use crate::sync::SharedWord;

/// How a lane stands once it has dealt with the others.
#[derive(Default)]
struct Outcome {
    /// The first so many of its nodes stay. The rest are ripe.
    unripe: usize,
    /// Whether it has scanned, or handed its nodes in.
    is_settled: bool,
    /// Whether it is likely to retire more soon.
    is_writing: bool,
    has_more: bool,
}

impl<C: Client, M: Threads> Pinned<'_, C, M> {
    /// Counts the end of a view, and tells whether it should `collect`.
    #[inline(always)]
    pub(crate) fn count_view(&mut self) -> bool {
        if self.is_work_waiting() {
            hint::cold_path();
            let now = self.pool.era.load(Relaxed);
            self.state().views += 1;
            if pace::is_time_to_look::<C>(self.state().views, self.lane.index)
                || self.lane.is_overdue(now)
                || self.was_long(now)
            {
                return true;
            }
        }
        self.state().room <= 0 || M::SHARED && self.lane.retired_elsewhere.load(Relaxed) != 0
    }

    #[inline(always)]
    fn is_work_waiting(&self) -> bool {
        self.pool.debts.load(Relaxed) | self.pool.chores.load(Relaxed) != 0
    }

    /// Whether the view has outlasted a few scans by every lane, and so may be what garbage waits for.
    #[inline(always)]
    fn was_long(&self, now: u64) -> bool {
        now > self.lane.first.load(Relaxed) + 2 * self.pool.awake.load(Relaxed) as u64
    }

    /// Ends the view, does a bounded share of the work, and begins another. Lock-free.
    pub(crate) fn collect(&mut self, entries: impl FnOnce() -> usize) {
        let elsewhere = self.lane.retired_elsewhere.load(Relaxed);
        self.lane.retired_elsewhere.store(0, Relaxed);
        let own = self.state().room.min(0).unsigned_abs() + elsewhere;
        self.work(elsewhere > 0, ALLOWANCE + own, entries);
    }

    /// Like `collect`, but it drops all that is ripe, and keeps no spares.
    pub(crate) fn reclaim(&mut self) {
        self.state().is_keen = true;
        self.work(true, usize::MAX, || 0);
        let state = self.state();
        (state.spares, state.open) = Default::default();
        state.retired.shrink_to_fit();
    }

    /// Like `collect`, but it is sure to scan, and drops nothing.
    pub(crate) fn raise_horizon(&mut self, entries: impl FnOnce() -> usize) {
        self.work(true, 0, entries);
    }

    /// Drops at most `allowance` nodes. If it is `thorough`, it parks all the free lanes.
    fn work(&mut self, thorough: bool, allowance: usize, entries: impl FnOnce() -> usize) {
        let dropping = C::HAS_DESTRUCTORS.then(|| Dropping::begin(ptr::from_ref(self.pool).addr()));
        let allowance = if matches!(dropping, Some(None)) { 0 } else { allowance };
        // Every other view has ended, or will begin after our nodes were unlinked.
        let is_alone = self.pool.awake.load(SeqCst) == 1;
        let outcome =
            if is_alone && !self.is_work_waiting() && self.state().retired.len() <= allowance {
                Outcome { is_settled: true, ..Outcome::default() }
            } else {
                self.meet_others(thorough, allowance)
            };
        self.begin();
        self.finish(outcome, allowance, entries);
    }

    /// Scans if that is worth its cost, and else hands in what has waited long enough.
    #[inline(never)]
    fn meet_others(&mut self, thorough: bool, allowance: usize) -> Outcome {
        let Pool { era, debts, awake, common, lanes, .. } = self.pool;
        let (common, now, crowd) =
            (common.get_or_init(Common::new), era.load(Relaxed), awake.load(Relaxed));
        let (was_long, is_overdue) = (self.was_long(now), self.lane.is_overdue(now));
        let state = self.state();
        let (len, views) = (state.retired.len(), mem::take(&mut state.views));
        let has_batch = len >= state.due_at;
        let scans = thorough
            || crowd == 1
            || (has_batch || state.is_keen || was_long) && crowd <= PERIOD.max(len)
            || common.pay(views + if has_batch { len } else { 0 }, lanes);

        let budget = allowance.max(ALLOWANCE).max(2 * crowd);
        let mut has_more = scans && self.scan(thorough, budget);
        let State { retired, open, .. } = self.state();
        let (mut unripe, mut surplus) = (len, if has_batch || is_overdue { len } else { 0 });
        if scans {
            if common.piled.load(Relaxed) != NOTHING {
                has_more |=
                    common.with_pile(debts, |it| it.offer(retired, budget, open)) == Some(true);
            }
            unripe = 0;
            for at in 0..retired.len() {
                if open.holder(retired[at].life).is_some() {
                    retired.swap(unripe, at);
                    unripe += 1;
                }
            }
            // The latest to die are held by brief views as a rule, and not worth a heap.
            surplus = unripe.saturating_sub(pace::batch::<C>());
        }

        let (mut is_settled, is_alone) = (scans || len == 0, awake.load(Relaxed) == 1);
        let has_too_many = surplus > 0 || retired.len() - unripe > allowance;
        if has_too_many || is_alone || common.piled.load(Relaxed) == RIPE {
            common.with_pile(debts, |pile| {
                if scans {
                    pile.file(retired, surplus, open)
                } else {
                    pile.hand_in(retired, surplus)
                }
                (unripe, is_settled) = (unripe - surplus, is_settled || surplus > 0);
                pile.share_ripe(retired, allowance.saturating_add(unripe));
                has_more |= pile.has_ripe();
                if is_alone && pile.is_empty() {
                    *pile = Pile::new();
                }
            });
        }
        open.forget_crowd();
        let kept = unripe.max(retired.len().saturating_sub(allowance));
        Outcome {
            unripe: kept,
            is_settled,
            is_writing: has_batch,
            has_more: has_more || kept > unripe,
        }
    }

    /// Finds the other open views. It takes over about `budget` nodes at most from lanes that have fallen
    /// idle, and tells whether there are more.
    fn scan(&mut self, parks_all: bool, mut budget: usize) -> bool {
        let (pool, ours, mut has_more) = (self.pool, self.lane, false);
        let now = pool.now() + 1;
        pool.era.max(now, SeqCst);
        let state = self.state();
        (state.births, state.deaths) = (0, 0);
        state.open.restart(now);
        for lane in pool.lanes.awake(0).filter(|&lane| !ptr::eq(lane, ours)) {
            if lane.is_taken() {
                self.state().open.add(lane.span());
                continue;
            }
            let parks = parks_all || lane.first.load(Relaxed) + IDLE_ERAS < now;
            if !parks && !lane.is_overdue(now - 1) {
                continue;
            }
            has_more |= budget == 0;
            if let Some(mut idle) = (budget > 0).then(|| self.try_take(lane)).flatten() {
                let (from, to) = (idle.state(), self.state());
                budget = budget.saturating_sub(from.retired.len() + from.spares.len());
                to.retired.append(&mut from.retired);
                if parks {
                    to.spares.append(&mut from.spares);
                    idle.set_awake(false);
                    *idle.state() = State::new();
                }
                idle.set_debt(false, false);
                // Out of debt, it must look for work at its next node.
                idle.state().room = 1;
            }
        }
        if pool.has_chores() {
            pool.horizon.max(self.state().open.horizon(), SeqCst);
        }
        // A lane far down the table is slower to find.
        if ours.index >= BLOCK.max(2 * pool.awake.load(Relaxed)) {
            C::Host::set_favourite_lane(0);
        }
        has_more
    }

    /// Drops the ripe nodes, and plans the lane's next work.
    fn finish(&mut self, outcome: Outcome, allowance: usize, entries: impl FnOnce() -> usize) {
        let Outcome { unripe, is_settled, is_writing, mut has_more } = outcome;
        let (is_alone, mut batch) = (self.pool.awake.load(Relaxed) == 1, pace::batch::<C>());
        if self.state().retired.len() > unripe || self.state().is_keen {
            let entries = entries();
            batch = if is_alone { pace::lone_batch::<C>(entries) } else { batch };
            has_more |= self.drop_ripe(unripe, batch, pace::depot::<C>(entries), allowance);
        }
        // Only a lane in debt may gather nodes with destructors, so one that is writing stays in debt.
        let gathers = C::HAS_DESTRUCTORS && is_writing && !is_alone;
        let owes = has_more || gathers || pace::are_urgent::<C>(unripe);
        self.set_debt(owes, is_settled);
        let state = self.state();
        pace::trim(&mut state.retired, if is_alone { batch } else { ALLOWANCE });
        if is_settled || is_writing {
            // A lane that could not hand its nodes in judges them again, so it must do that less often.
            state.due_at = unripe + batch.max(unripe / 4);
        }
        let room = if C::HAS_DESTRUCTORS && !owes { 1 } else { state.due_at - unripe };
        (state.is_keen, state.room) = (has_more, if has_more { 0 } else { room.cast_signed() });
    }

    /// Drops all nodes but the first `unripe`, and keeps their memory as far as the lane or a depot of
    /// size `stock` has room. Tells whether the depot still has too much.
    fn drop_ripe(&mut self, unripe: usize, batch: usize, stock: usize, allowance: usize) -> bool {
        /// After a destructor's panic, the nodes that are left are simply judged again.
        struct Interrupted<'p, 'a, C: Client, M: Threads>(&'p mut Pinned<'a, C, M>);

        impl<C: Client, M: Threads> Drop for Interrupted<'_, '_, C, M> {
            fn drop(&mut self) {
                self.0.set_debt(true, false);
                (self.0.state().is_keen, self.0.state().room) = (true, 0);
            }
        }

        let (common, most) = (&self.pool.common, pace::spares::<C>(batch));
        let stocked = || common.get().map_or(0, |common| common.stocked.load(Relaxed));
        let keep = most + stock.saturating_sub(stocked());
        let guard = Interrupted(self);
        let State { retired, spares, .. } = guard.0.state();
        while retired.len() > unripe
            && let Some(dead) = retired.pop()
        {
            retired.get(retired.len().wrapping_sub(8)).inspect(|it| prefetch(it.node.as_ptr()));
            let memory = dead.node.empty();
            if spares.len() < keep {
                spares.push(memory);
            }
        }
        mem::forget(guard);

        let spares = &mut self.state().spares;
        if spares.len() > most && stock > 0 || stocked() > stock {
            let mut limit = spares.len().min(most.max(4 * ALLOWANCE));
            common.get_or_init(Common::new).with_depot(|depot| {
                limit = limit.min(most / 2);
                depot.extend(spares.drain(limit..));
                let excess = depot.len().saturating_sub(stock).min(allowance.saturating_mul(2));
                // They are freed outside the depot, so that the allocator does not hold it up.
                spares.extend(depot.drain(depot.len() - excess..));
                pace::trim(depot, stock);
            });
            spares.truncate(limit);
        } else {
            spares.truncate(most);
        }
        pace::trim(spares, most);
        stocked() > stock + most
    }
}
