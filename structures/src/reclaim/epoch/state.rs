//! What the holder of a lane has to itself.

use super::batch::{Batch, Spare};
use super::bell::{Debt, Heard};
use super::collector::Participant;
use super::pace::{self, Courtesy};

/// A parked lane has the default, which owns no memory.
pub(super) struct State<N> {
    /// The lane tidies when this has run out, or `retires_left` has, or the bell has rung.
    pub(super) views_left: usize,
    /// Negative once a view has retired more than it was to.
    pub(super) retires_left: isize,
    pub(super) heard: Heard,
    pub(super) batch: Batch<N>,
    pub(super) spare: Vec<Spare<N>>,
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
    /// Has the lane tidy after so many more nodes, and with 0 as its next view ends.
    pub(super) fn tidy_after(&mut self, nodes: usize) {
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
