//! What a map's lanes share. The words beside the locks are hints: Relaxed, and paired with nothing.

use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;

use super::client::{ALLOWANCE, Client, PERIOD, Vacant, Word};
use super::{lanes::Lanes, pile::Pile};
use crate::{reclaim::boxes::trim, sync::SharedWord, sync::TryLock};

#[repr(align(128))]
pub(super) struct Common<C: Client> {
    pile: TryLock<Pile<C>, Word<C>>,
    /// 0 for an empty pile, 2 for one with ripe nodes, and else 1.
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
        let (pile, depot) = (TryLock::new(Pile::EMPTY), TryLock::new(Vec::new()));
        Self { pile, piled, depot, stocked, meter }
    }

    /// Runs `f` unless another lane has the pile. A pile that is not empty is one of the `debts`.
    pub(super) fn with_pile(&self, debts: &Word<C>, f: impl FnOnce(&mut Pile<C>)) {
        let Some(mut pile) = self.pile.try_lock() else { return };
        let was_empty = pile.is_empty();
        f(&mut pile);
        pile.trim();
        self.piled.store(usize::from(!pile.is_empty()) + pile.ripe.len().min(1), Relaxed);
        if pile.is_empty() != was_empty {
            debts.add(if was_empty { 1 } else { usize::MAX }, Relaxed);
        }
    }

    pub(super) fn has_ripe(&self) -> bool {
        self.piled.load(Relaxed) == 2
    }

    /// Returns a spare if the depot has one, and adds the rest of a batch to `spares`.
    #[inline(never)]
    pub(super) fn refill(&self, spares: &mut Vec<Vacant<C>>) -> Option<Vacant<C>> {
        let mut depot = (self.stocked.load(Relaxed) > 0).then(|| self.depot.try_lock())??;
        let left = depot.len().saturating_sub(C::batch());
        spares.extend(depot.drain(left..));
        self.stocked.store(left, Relaxed);
        spares.pop()
    }

    /// Takes all `spares` but `keep`, and frees some of what the depot then has beyond `stock`: twice
    /// `quota` at most. Tells whether it should free more.
    pub(super) fn restock(&self, spares: &mut Vec<Vacant<C>>, sizes: [usize; 3]) -> bool {
        let [keep, stock, quota] = sizes;
        let Some(mut depot) = self.depot.try_lock() else {
            spares.truncate(4 * ALLOWANCE);
            return false;
        };
        let keep = keep.min(spares.len());
        depot.extend(spares.drain(keep..));
        let left = depot.len().saturating_sub(quota.saturating_mul(2)).max(stock.min(depot.len()));
        spares.extend(depot.drain(left..));
        trim(&mut depot, stock);
        self.stocked.store(left, Relaxed);
        // First, so that the allocator does not hold the depot up.
        drop(depot);
        spares.truncate(keep);
        left > stock
    }

    /// Counts views or nodes towards the next scan, and tells whether they pay for it. In a crowd each
    /// pays for one lane that is taken now, so a crowd that has left delays nothing.
    pub(super) fn pay(&self, amount: usize, lanes: &Lanes<C>) -> bool {
        let from = self.meter.load(Relaxed);
        let crowd = || lanes.awake(from.max(PERIOD)).filter(|lane| lane.is_taken());
        let to = Some(from + amount).filter(|&to| to < PERIOD);
        let to = to.or_else(|| Some(crowd().nth(amount)?.index));
        match to {
            Some(to) => self.meter.add(to - from, Relaxed),
            None => self.meter.store((from + amount) % PERIOD, Relaxed),
        }
        to.is_none()
    }
}
