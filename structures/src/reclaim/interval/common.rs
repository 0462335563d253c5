//! What a map's lanes share, once one has more nodes than it can keep.
//!
//! The words beside the locks are hints. They are Relaxed, and pair with nothing.

use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;

use super::client::{Client, Word};
use super::lanes::Lanes;
use super::node::Vacant;
use super::pace::{self, PERIOD};
use super::pile::Pile;
use crate::sync::{SharedWord, TryLock};

/// What the pile has.
pub(super) const NOTHING: usize = 0;
const UNRIPE: usize = 1;
pub(super) const RIPE: usize = 2;

#[repr(align(128))]
pub(super) struct Common<C: Client> {
    pile: TryLock<Pile<C>, Word<C>>,
    pub(super) piled: Word<C>,
    /// Spares from lanes that mostly remove, and from the end of a stall.
    depot: TryLock<Vec<Vacant<C>>, Word<C>>,
    pub(super) stocked: Word<C>,
    /// How far the next scan is paid for: the views that have ended, and past `PERIOD` a lane's index.
    meter: Word<C>,
}

impl<C: Client> Common<C> {
    pub(super) fn new() -> Self {
        let [piled, stocked, meter] = [SharedWord::ZERO; 3];
        let (pile, depot) = (TryLock::new(Pile::new()), TryLock::new(Vec::new()));
        Self { pile, piled, depot, stocked, meter }
    }

    /// Runs `f` unless another lane has the pile. A pile that is not empty is one of the `debts`.
    pub(super) fn with_pile<R>(
        &self,
        debts: &Word<C>,
        f: impl FnOnce(&mut Pile<C>) -> R,
    ) -> Option<R> {
        let mut pile = self.pile.try_lock()?;
        let (result, before) = (f(&mut pile), self.piled.load(Relaxed));
        let now = if pile.has_ripe() { RIPE } else { usize::from(!pile.is_empty()) * UNRIPE };
        self.piled.store(now, Relaxed);
        if (before == NOTHING) != (now == NOTHING) {
            debts.add(if now == NOTHING { usize::MAX } else { 1 }, Relaxed);
        }
        Some(result)
    }

    /// Runs `f` unless another lane has the depot.
    pub(super) fn with_depot(&self, f: impl FnOnce(&mut Vec<Vacant<C>>)) {
        if let Some(mut depot) = self.depot.try_lock() {
            f(&mut depot);
            self.stocked.store(depot.len(), Relaxed);
        }
    }

    /// Adds a batch to `spares`, if the depot has one.
    pub(super) fn refill(&self, spares: &mut Vec<Vacant<C>>) {
        if self.stocked.load(Relaxed) > 0 {
            self.with_depot(|depot| {
                spares.extend(depot.drain(depot.len().saturating_sub(pace::batch::<C>())..));
            });
        }
    }

    /// Counts views or nodes towards the next scan, and tells whether they pay for it. In a crowd each
    /// pays for one lane that is taken now, so a crowd that has left delays nothing.
    pub(super) fn pay(&self, amount: usize, lanes: &Lanes<C>) -> bool {
        let from = self.meter.load(Relaxed);
        let to = Some(from + amount).filter(|&to| to < PERIOD).or_else(|| {
            let mut crowd = lanes.awake(from.max(PERIOD)).filter(|lane| lane.is_taken());
            Some(crowd.nth(amount)?.index)
        });
        match to {
            Some(to) => self.meter.add(to - from, Relaxed),
            None => self.meter.store(0, Relaxed),
        }
        to.is_none()
    }
}
