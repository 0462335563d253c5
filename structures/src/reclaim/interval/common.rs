//! What a map's lanes share. The words beside the locks are hints: Relaxed, and paired with nothing.

use alloc::vec::Vec;
use core::sync::atomic::Ordering::Relaxed;

use super::client::{Client, Vacant, Word};
use super::pace::{self, ALLOWANCE, PERIOD};
use super::{lane::State, lanes::Lanes, pile::Pile};
use crate::sync::{SharedWord, TryLock};

#[repr(align(128))]
pub(super) struct Common<C: Client> {
    pile: TryLock<Pile<C>, Word<C>>,
    /// 0 for an empty pile, 2 for one with ripe nodes, and else 1.
    piled: Word<C>,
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
    pub(super) fn with_pile(&self, debts: &Word<C>, f: impl FnOnce(&mut Pile<C>)) {
        let Some(mut pile) = self.pile.try_lock() else { return };
        let was_empty = pile.is_empty();
        f(&mut pile);
        self.piled.store(usize::from(!pile.is_empty()) + pile.ripe.len().min(1), Relaxed);
        if pile.is_empty() != was_empty {
            debts.add(if was_empty { 1 } else { usize::MAX }, Relaxed);
        }
    }

    pub(super) fn has_ripe(&self) -> bool {
        self.piled.load(Relaxed) == 2
    }

    /// After a scan, it judges a lane's nodes with up to `budget` of the pile's. Without one, it hands them
    /// in. The lane is left with a few that stay, and then at most `quota` that are ripe. Returns how many
    /// stay, and whether more work is left.
    pub(super) fn sort(
        &self,
        debts: &Word<C>,
        State { retired, open, .. }: &mut State<C>,
        budget: Option<usize>,
        quota: usize,
    ) -> (usize, bool) {
        let (mut unripe, mut surplus, mut has_more) = (retired.len(), retired.len(), false);
        if let Some(budget) = budget {
            if self.piled.load(Relaxed) > 0 {
                self.with_pile(debts, |pile| has_more = pile.offer(retired, budget, open));
            }
            unripe = open.move_held_first(retired, |dead| dead.life);
            // The latest to die are held by brief views as a rule, and not worth a heap.
            surplus = unripe.saturating_sub(pace::batch::<C>());
        }
        if surplus > 0 || retired.len() - unripe > quota || self.has_ripe() {
            self.with_pile(debts, |pile| {
                match budget {
                    Some(_) => pile.file(retired, surplus, open),
                    None => pile.hand_in(retired),
                }
                unripe -= surplus;
                has_more |= pile.share_ripe(retired, quota.saturating_add(unripe));
            });
        }
        open.0.clear();
        pace::trim(&mut open.0, 4);
        let kept = unripe.max(retired.len().saturating_sub(quota));
        (kept, has_more || kept > unripe)
    }

    /// Returns a spare if the depot has one, and adds the rest of a batch to `spares`.
    pub(super) fn refill(&self, spares: &mut Vec<Vacant<C>>) -> Option<Vacant<C>> {
        let mut depot = (self.stocked.load(Relaxed) > 0).then(|| self.depot.try_lock())??;
        let left = depot.len().saturating_sub(pace::batch::<C>());
        spares.extend(depot.drain(left..));
        self.stocked.store(left, Relaxed);
        spares.pop()
    }

    /// Takes all `spares` but `keep`, and frees up to `most` of what the depot then has beyond `stock`.
    /// Tells whether it should free more.
    pub(super) fn restock(&self, spares: &mut Vec<Vacant<C>>, sizes: [usize; 3]) -> bool {
        let [keep, stock, most] = sizes;
        let Some(mut depot) = self.depot.try_lock() else {
            spares.truncate(4 * ALLOWANCE);
            return false;
        };
        let keep = keep.min(spares.len());
        depot.extend(spares.drain(keep..));
        let left = depot.len().saturating_sub(most).max(stock.min(depot.len()));
        spares.extend(depot.drain(left..));
        pace::trim(&mut depot, stock);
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
        to.map_or_else(|| self.meter.store(0, Relaxed), |to| self.meter.add(to - from, Relaxed));
        to.is_none()
    }
}
