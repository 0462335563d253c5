//! Calls a map's lanes to work, so that they need not look at each other while nothing waits.
//!
//! Every view reads the bell as it ends. It rings when a first *debt* is made, which stands for garbage
//! that should go soon, and after each round of tidying. So it is written only while something waits.
//!
//! Invariant: while there is a debt, each lane has either answered with a countdown, or has a ring
//! still to hear. Safety does not depend on it.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use super::sync::AtomicUsize;

/// About how many views of the whole map pass between two rounds while there is a debt.
pub(super) const VIEWS_BETWEEN_ROUNDS: usize = 128;

/// The counts change often, so they get the cache lines at the start of a pool. What follows the bell
/// there can share the line of `rings`, which padding on both sides would waste.
#[repr(C)]
pub(super) struct Bell {
    counts: Counts,
    gap: [u8; 128 - 2 * size_of::<usize>()],
    rings: AtomicUsize,
}

struct Counts {
    debts: AtomicUsize,
    /// The lanes that have answered the last ring. It is a hint, and pairs with nothing.
    answers: AtomicUsize,
}

/// The ring that a lane has last answered. Rings are even numbers, and the lowest bit says that the lane
/// has a countdown. So one comparison tells most views that there is nothing to do.
#[derive(Clone, Copy, Default)]
pub(super) struct Heard(usize);

impl Heard {
    pub(super) fn note_countdown(&mut self) {
        self.0 |= 1;
    }
}

/// Whether a lane or the backlog is counted among the debts.
#[derive(Default)]
pub(super) struct Debt(bool);

impl Bell {
    pub(super) fn new() -> Self {
        let counts = Counts { debts: AtomicUsize::new(0), answers: AtomicUsize::new(0) };
        Self { rings: AtomicUsize::new(0), counts, gap: [0; _] }
    }

    pub(super) fn ring(&self) {
        self.counts.answers.store(0, Relaxed);
        self.rings.fetch_add(2, SeqCst);
    }

    #[inline(always)]
    pub(super) fn has_rung_since(&self, heard: Heard) -> bool {
        // It only leads to `answer`, and pairs with nothing.
        self.rings.load(Relaxed) != heard.0 & !1
    }

    /// Whether the lane has neither a ring to hear nor a countdown.
    #[inline(always)]
    pub(super) fn is_calm_for(&self, heard: Heard) -> bool {
        // As above.
        self.rings.load(Relaxed) == heard.0
    }

    /// Returns after how many of its own views the lane should lead a round, if there is a debt and no
    /// other lane leads one first. The more lanes have answered, the faster the map's views add up.
    pub(super) fn answer(&self, heard: &mut Heard) -> Option<usize> {
        // In this order, a debt that is missed here comes with a ring that is not yet heard.
        heard.0 = self.rings.load(SeqCst);
        self.has_debts().then(|| {
            let lanes = self.counts.answers.fetch_add(1, Relaxed) + 1;
            // Hearing the ring takes each lane a view, and the last to hear it may take one more.
            (VIEWS_BETWEEN_ROUNDS / lanes).saturating_sub(2).max(1)
        })
    }

    pub(super) fn has_debts(&self) -> bool {
        self.counts.debts.load(SeqCst) > 0
    }

    #[inline]
    pub(super) fn set(&self, debt: &mut Debt, owed: bool) {
        match (std::mem::replace(&mut debt.0, owed), owed) {
            (false, true) if self.counts.debts.fetch_add(1, SeqCst) == 0 => self.ring(),
            (true, false) => _ = self.counts.debts.fetch_sub(1, SeqCst),
            _ => {}
        }
    }
}
