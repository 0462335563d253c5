//! The work at the end of a view: handing its batch in, moving the backlog on, and dropping what is ripe.
//!
//! Throughout, the view has no references into the map.

use std::sync::atomic::Ordering::Relaxed;
use std::{hint, mem, ptr, thread};

use super::backlog::Backlog;
use super::bell::VIEWS_BETWEEN_ROUNDS;
use super::dropping::Dropping;
use super::pace;
use super::pool::{Common, Pinned, Pool};
use super::state::State;

/// Two rounds may go to making a collector and one to beginning a grace period. Two more end that.
const ROUNDS_TO_RIPEN: usize = 5;

/// What a lane does for the backlog. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Duty {
    /// Only answer the bell.
    Nothing,
    /// Hand in the batch, and take ripe nodes.
    Exchange,
    Round,
    /// Park all free lanes, and do without the collector if nothing needs it.
    ThoroughRound,
}

impl<N> Pinned<'_, N> {
    /// Counts the end of a view, and tells whether it should `tidy`. Only a `shared` view can have
    /// retired into other lanes.
    #[inline(always)]
    pub(crate) fn count_view(&mut self, shared: bool) -> bool {
        let elsewhere = shared && self.lease.shared().retired_elsewhere.load(Relaxed) != 0;
        let (bell, state) = (&self.pool.bell, self.lease.state());
        if !bell.is_calm_for(state.heard) {
            hint::cold_path();
            state.views_left = state.views_left.saturating_sub(1);
            if state.views_left == 0 || bell.has_rung_since(state.heard) {
                return true;
            }
        }
        state.retires_left <= 0 || elsewhere
    }

    /// Gives up all references, and does a bounded share of the work. Lock-free.
    pub(crate) fn tidy(&mut self) {
        let (allowance, elsewhere) =
            (self.lease.state().allowance(), self.take_retired_elsewhere());
        let duty = if elsewhere > 0 { Duty::Round } else { Duty::Nothing };
        self.work(duty, allowance + elsewhere);
    }

    /// For a view that has done more after it tidied. Whatever that retired will be looked for, even if the
    /// lane falls idle, and with `comes_back` the lane tidies again soon, even if it only looks up.
    pub(crate) fn leave_work(&mut self, comes_back: bool) {
        let (bell, state) = (&self.pool.bell, self.lease.state());
        if state.batch.is_urgent() {
            bell.set(&mut state.debt, true);
        }
        if comes_back {
            state.views_left = state.views_left.min(VIEWS_BETWEEN_ROUNDS);
            state.heard.note_countdown();
        }
    }

    /// Gives up all references, so that this view holds back nothing that was removed so far.
    pub(crate) fn refresh(&mut self, shared: bool) {
        if self.count_view(shared) {
            self.tidy();
        } else if self.pool.bell.has_debts() && self.pool.lanes.is_alone(&self.lease) {
            // This view alone has held the garbage back.
            self.work(Duty::Round, pace::ALLOWANCE);
        }
    }

    /// Gives up all references, and drops all that no view can reach. Lock-free.
    pub(crate) fn reclaim(&mut self) {
        self.settle(usize::MAX);
        let state = self.lease.state();
        state.give_up_spares();
    }

    /// Like `reclaim`, but it drops nothing.
    pub(crate) fn end_graces(&mut self) {
        self.settle(0);
    }

    /// With no other view open the first round does it all.
    fn settle(&mut self, allowance: usize) {
        for _ in 0..ROUNDS_TO_RIPEN {
            self.work(Duty::ThoroughRound, allowance);
            if self.is_lone() {
                break;
            }
        }
    }

    fn take_retired_elsewhere(&self) -> usize {
        let retired = &self.lease.shared().retired_elsewhere;
        if retired.load(Relaxed) == 0 { 0 } else { retired.swap(0, Relaxed) }
    }

    /// Whether no other lane is awake, and all the map's garbage is in this one's batch.
    fn is_lone(&mut self) -> bool {
        let (pool, state) = (self.pool, self.lease.state());
        (state.is_settled || pool.common.get().is_none())
            && pool.bell.is_calm_for(state.heard)
            && pool.lanes.awake_count() == 1
    }

    /// Does at least `duty`, and drops at most `allowance` nodes.
    fn work(&mut self, duty: Duty, allowance: usize) {
        let pool = self.pool;
        let dropping = Dropping::begin::<N>(ptr::from_ref(pool).addr());
        let allowance = if dropping.is_some() { allowance } else { 0 };
        if self.is_lone() && self.lease.state().batch.nodes.len() <= allowance {
            let state = self.lease.state();
            state.batch.end_graces();
            state.plan_lone_batch(|| pool.len());
            self.drop_ripe(0, false);
        } else {
            let duty = duty.max(self.duty());
            self.work_with_others(duty, allowance);
        }
    }

    /// A writer leads a round for each batch. Any other lane leads one only if that is cheap, or if nobody
    /// else has for a while.
    fn duty(&mut self) -> Duty {
        let (Pool { lanes, bell, .. }, state) = (self.pool, self.lease.state());
        let (is_urgent, rung) = (state.batch.is_urgent(), bell.has_rung_since(state.heard));
        let is_overdue = state.views_left == 0 && !rung;
        if state.batch.nodes.len() >= pace::shared_batch::<N>()
            || is_overdue && bell.has_debts()
            || lanes.awake_count() == 1
        {
            Duty::Round
        } else if is_overdue && state.is_quiet {
            Duty::ThoroughRound
        } else if state.has_work_left() || is_urgent && rung {
            Duty::Exchange
        } else if is_urgent && !bell.has_debts() && lanes.is_alone(&self.lease) {
            Duty::Round
        } else {
            Duty::Nothing
        }
    }

    #[inline(never)]
    fn work_with_others(&mut self, duty: Duty, allowance: usize) {
        let (pool, common, state) = (self.pool, self.pool.common(), self.lease.state());
        let (retired, mut unripe) = (state.retired(), state.batch.nodes.len());
        let must_answer = state.views_left == 0 || pool.bell.has_rung_since(state.heard);
        let mut has_work_left = duty >= Duty::Exchange;
        state.is_settled = false;
        if has_work_left && let Some(mut backlog) = common.try_backlog() {
            (unripe, has_work_left) = (0, self.exchange(common, &mut backlog, duty, allowance));
        }
        if must_answer || duty >= Duty::Round {
            self.answer_bell();
        }
        let state = self.lease.state();
        let stays_in_debt = state.plan_next_batch(unripe, has_work_left);
        let yields = state.courtesy.should_yield::<N>(retired, common.ripenings.load(Relaxed));
        self.drop_ripe(unripe, stays_in_debt);
        if yields {
            self.lease.rest(|state| state.participant.pause(thread::yield_now));
        }
    }

    /// Swaps the lane's batch for up to `most` ripe nodes, and tells whether more are left.
    fn exchange(
        &mut self,
        common: &Common<N>,
        backlog: &mut Backlog<N>,
        duty: Duty,
        most: usize,
    ) -> bool {
        let Pool { lanes, bell, .. } = self.pool;
        backlog.hand_in(&mut self.lease.state().batch);
        if duty >= Duty::Round {
            self.round(common, backlog, duty == Duty::ThoroughRound);
        }
        let state = self.lease.state();
        let has_more = backlog.take_ripe(&mut state.batch.nodes, most);
        let owes = backlog.is_urgent();
        bell.set(&mut backlog.debt, owes);
        if duty >= Duty::Round {
            bell.ring();
            state.is_settled =
                backlog.is_empty() && common.collector.id() == 0 && lanes.awake_count() == 1;
        }
        if state.is_settled {
            *backlog = Backlog::default();
        }
        has_more
    }

    /// Takes over what idle lanes hold, and ripens as much of the backlog as the open views allow.
    fn round(&mut self, common: &Common<N>, backlog: &mut Backlog<N>, thorough: bool) {
        let awake = self.pool.park_idle_lanes(thorough, backlog);
        let is_alone = self.pool.lanes.is_alone(&self.lease);
        // One brief view is not worth a collector, which its thread would have to join.
        if mem::replace(&mut backlog.was_held_up, !is_alone) && !is_alone && backlog.has_unripe() {
            common.collector.provide();
        }
        let ripened = if is_alone {
            common.collector.renew(&self.lease.state().participant);
            backlog.ripen_all();
            true
        } else if backlog.has_unripe() {
            self.advance(common, backlog);
            backlog.ripen()
        } else {
            false
        };
        if ripened {
            common.ripenings.fetch_add(1, Relaxed);
        }
        if awake == 1 || thorough && !backlog.has_unripe() {
            common.collector.dismiss();
        }
    }

    /// Begins a grace period, if the collector knows of all open views, and moves the others on.
    fn advance(&mut self, common: &Common<N>, backlog: &mut Backlog<N>) {
        self.follow(&common.collector);
        let covered = self.pool.lanes.are_all_covered_like(&self.lease);
        let participant = &mut self.lease.state().participant;
        if covered {
            backlog.begin_grace(participant);
            // Only now, so that each collector does some good before all have to move to the next.
            common.collector.renew(participant);
        }
        participant.advance();
    }

    /// Drops the nodes of the lane's batch but for the first `unripe`. After a panic in one's destructor
    /// the others are simply retired again.
    #[inline]
    fn drop_ripe(&mut self, unripe: usize, stays_in_debt: bool) {
        /// Whatever is left in the batch, even by a panic, must be looked for.
        struct Account<'p, 'a, N>(&'p mut Pinned<'a, N>, bool);

        impl<N> Drop for Account<'_, '_, N> {
            fn drop(&mut self) {
                let Self(Pinned { pool, lease }, stays_in_debt) = self;
                let State { debt, batch, .. } = lease.state();
                pool.bell.set(debt, *stays_in_debt || batch.is_urgent());
            }
        }

        let keep = self.lease.state().most_spares;
        let account = Account(self, stays_in_debt);
        let lease = &mut account.0.lease;
        if mem::needs_drop::<N>() && lease.state().batch.nodes.len() > unripe {
            // A slow destructor must not hold up the other lanes.
            lease.rest(|State { participant, batch, spare, .. }| {
                participant.pause(|| batch.drop_all_but(unripe, spare, keep));
            });
        } else {
            let State { batch, spare, .. } = lease.state();
            batch.drop_all_but(unripe, spare, keep);
        }
    }
}
