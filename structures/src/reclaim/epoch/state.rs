//! What the holder of a lane has to itself.

use std::mem;

use super::batch::{Batch, Spare};
use super::bell::{Debt, Heard};
use super::collector::Participant;
use super::pace::{self, Courtesy};

/// A parked lane has the default, which owns no memory.
pub(super) struct State<N> {
    /// The countdown, if `heard` notes one. The lane tidies when this has run out, or `retires_left` has,
    /// or the bell has rung.
    pub(super) views_left: usize,
    /// Negative once a view has retired more than it was to.
    pub(super) retires_left: isize,
    pub(super) heard: Heard,
    pub(super) batch: Batch<N>,
    pub(super) spare: Vec<Spare<N>>,
    pub(super) most_spares: usize,
    /// The spares that the lane needed when it last had company. It falls slowly once the lane is alone,
    /// since a thread that calls now and then will be back.
    spares_for_company: usize,
    /// What `retires_left` was last set to.
    planned: isize,
    /// Whether the lane's last round left it the only one awake, with no backlog and no collector.
    pub(super) is_settled: bool,
    /// Whether there was no debt when the lane last answered the bell.
    pub(super) is_quiet: bool,
    pub(super) debt: Debt,
    pub(super) courtesy: Courtesy,
    pub(super) participant: Participant,
}

impl<N> Default for State<N> {
    fn default() -> Self {
        let planned = pace::lone_batch::<N>(|| 0).cast_signed();
        Self {
            views_left: usize::MAX,
            retires_left: planned,
            heard: Heard::default(),
            batch: Batch::default(),
            spare: Vec::new(),
            most_spares: 0,
            spares_for_company: 0,
            planned,
            is_settled: false,
            is_quiet: true,
            debt: Debt::default(),
            courtesy: Courtesy::default(),
            participant: Participant::default(),
        }
    }
}

impl<N> State<N> {
    /// For the only lane of a map with so many `entries`.
    #[inline]
    pub(super) fn plan_lone_batch(&mut self, entries: impl FnOnce() -> usize) {
        let len = pace::lone_batch::<N>(entries);
        self.spares_for_company = self.spares_for_company.saturating_sub(1);
        self.most_spares = pace::spares::<N>(len).max(self.spares_for_company);
        self.tidy_after(len);
    }

    /// For a lane that has met the others, and still holds `unripe` nodes. Tells whether it stays in debt.
    ///
    /// Only a lane in debt may gather nodes with destructors, since only then are they looked for if it
    /// falls idle. One that has just written is likely to write again, so it stays.
    pub(super) fn plan_next_batch(&mut self, unripe: usize, has_work_left: bool) -> bool {
        let stays_in_debt = mem::needs_drop::<N>() && self.retired() > 0 && !self.is_settled;
        if self.is_settled {
            self.plan_lone_batch(|| 0);
        } else {
            let (len, gathers) =
                (pace::shared_batch::<N>(), stays_in_debt || !mem::needs_drop::<N>());
            self.spares_for_company = pace::spares::<N>(len);
            self.most_spares = self.spares_for_company;
            self.tidy_after(if gathers { len.saturating_sub(unripe).max(1) } else { 1 });
        }
        if has_work_left {
            self.tidy_after(0);
        }
        stays_in_debt
    }

    pub(super) fn give_up_spares(&mut self) {
        (self.spare, self.spares_for_company) = (Vec::new(), 0);
        self.batch.nodes.shrink_to_fit();
    }

    /// Has the lane tidy after so many more nodes, and with 0 as its next view ends.
    fn tidy_after(&mut self, nodes: usize) {
        (self.planned, self.retires_left) = (nodes.cast_signed(), nodes.cast_signed());
    }

    pub(super) fn has_work_left(&self) -> bool {
        self.planned == 0
    }

    /// The nodes that were retired since `tidy_after`.
    pub(super) fn retired(&self) -> usize {
        (self.planned - self.retires_left).unsigned_abs()
    }

    /// How many nodes the end of this view may drop.
    pub(super) fn allowance(&self) -> usize {
        pace::ALLOWANCE + self.retires_left.min(0).unsigned_abs()
    }
}
