//! The batches that a map's lanes have handed in, on their way through a grace period.

use std::collections::VecDeque;
use std::mem;

use super::batch::{Batch, Retired};
use super::bell::Debt;
use super::collector::{Grace, Participant};
use super::pace;

pub(super) struct Backlog<N> {
    /// What has no grace period yet.
    fresh: Batch<N>,
    /// Oldest first. When one period is over, all views that could see the earlier batches have ended too.
    in_grace: VecDeque<(Grace, Batch<N>)>,
    ripe: Batch<N>,
    /// Whether the last round found another view open.
    pub(super) was_held_up: bool,
    pub(super) debt: Debt,
}

impl<N> Backlog<N> {
    pub(super) fn hand_in(&mut self, batch: &mut Batch<N>) {
        self.fresh.absorb(batch);
    }

    /// Every open view that can see a fresh node must be pinned in the collector of `participant`.
    pub(super) fn begin_grace(&mut self, participant: &mut Participant) {
        if !self.fresh.is_empty()
            && let Some(grace) = participant.begin_grace()
        {
            self.in_grace.push_back((grace, mem::take(&mut self.fresh)));
        }
    }

    /// Takes note of the grace periods that are over, and tells whether there were any.
    pub(super) fn ripen(&mut self) -> bool {
        let last = self.in_grace.iter().rposition(|(grace, _)| grace.is_over());
        last.inspect(|last| self.ripen_oldest(last + 1)).is_some()
    }

    /// No open view may be able to see any of the nodes.
    pub(super) fn ripen_all(&mut self) {
        self.ripe.absorb(&mut self.fresh);
        self.ripen_oldest(self.in_grace.len());
    }

    fn ripen_oldest(&mut self, batches: usize) {
        self.in_grace.drain(..batches).for_each(|(_, mut batch)| self.ripe.absorb(&mut batch));
        self.ripe.end_graces();
    }

    /// Moves up to `most` ripe nodes into `nodes`, and tells whether more are left.
    pub(super) fn take_ripe(&mut self, nodes: &mut Vec<Retired<N>>, most: usize) -> bool {
        let ripe = &mut self.ripe.nodes;
        nodes.extend(ripe.drain(ripe.len().saturating_sub(most)..));
        self.ripe.trim(pace::ALLOWANCE);
        !self.ripe.is_empty()
    }

    pub(super) fn has_unripe(&self) -> bool {
        !self.fresh.is_empty() || !self.in_grace.is_empty()
    }

    pub(super) fn is_empty(&self) -> bool {
        !self.has_unripe() && self.ripe.is_empty()
    }

    /// Whether it should move on even if only lookups follow.
    pub(super) fn is_urgent(&self) -> bool {
        let batches =
            || self.in_grace.iter().map(|(_, batch)| batch).chain([&self.fresh, &self.ripe]);
        batches().any(Batch::is_urgent)
            || pace::are_urgent::<N>(batches().map(|batch| batch.nodes.len()).sum())
    }
}

impl<N> Default for Backlog<N> {
    fn default() -> Self {
        let (fresh, ripe) = Default::default();
        Self { fresh, in_grace: VecDeque::new(), ripe, was_held_up: false, debt: Debt::default() }
    }
}
