//! Ways in which the host and the backend misbehave, so that the shipping structures run as if they
//! lacked a line.

use std::ops::Range;
use std::sync::atomic::Ordering;

use cas_structures::checking::{Limits, Mark, is_dead, revived};
use hashbrown::HashSet;

/// Later than any era of a run.
const FAR_AHEAD: u64 = 1 << 40;

/// A line that seems to be missing, or wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Defect {
    /// A load right after a fence repeats the thread's previous load, if that was of the same cell.
    NoValidation,
    /// A store to a hazard pointer clears the other one of its pair.
    OneHazard,
    /// A CAS does nothing if the operation has just made the same change elsewhere. In a queue's `pop`
    /// that is the one which moves the tail after the head.
    NoTailStep,
    /// The CAS after the one that links a batch succeeds whatever the tail holds.
    BlindTailStep,
    /// The first load of a node's link finds no successor.
    NoLookPastTail,
    /// A CAS that fails reports success.
    NoRetry,
    /// The same, for a CAS that claims a node as popped.
    NoLostClaim,
    /// An operation that has linked nothing claims a node as popped where it means evicted.
    WrongClaim,
    /// An operation that has claimed nothing moves no end of the queue.
    NoHelp,
    /// The limit on retired bytes is never reached.
    NoLimitOnRetiredBytes,
    /// The CAS that marks a map's bucket head dead succeeds whatever the head holds.
    BlindMarkOfHeads,
    /// A dead node's link seems live to the load right after a view's `last` is raised.
    NoNewStart,
    /// The `max` that raises a view's `last` is a store.
    StoreForMax,
    /// That `max` raises it past all eras to come.
    EndlessReach,
    /// A scan reads the era as far ahead, though it moves it as usual. So it allows for no view that
    /// opens once it has begun.
    NoLaterViews,
    /// A call's first CAS, which moves the head of a ring, succeeds whatever that holds. Like the next,
    /// it can only misplace the numbers of slots, and a slot is still written before any call reads it.
    BlindHeadStep,
    /// A store to a ring's hint writes one more than it is given.
    HintAhead,
}

/// What becomes of a CAS.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cas {
    /// It runs, with this as its new value.
    Writes(u64),
    Skipped,
    /// It succeeds whatever the cell holds.
    Blind,
    /// It runs, and reports success in any case.
    Boasts,
}

/// What a thread has done in its current operation.
#[derive(Clone, Copy, Debug, Default)]
struct Conduct {
    /// The address of the cell, and the value.
    last_load: Option<(usize, u64)>,
    /// The old value and the new one.
    last_change: Option<(u64, u64)>,
    /// The address of the `last` that it is raising, until it loads a link.
    extending: Option<usize>,
    /// The address of the era, until its scan has read that.
    scanning: Option<usize>,
}

/// Hears of what the threads do, and bends the outcome for a thread that has a defect.
#[derive(Debug)]
pub(super) struct Saboteur {
    defects: Vec<Option<Defect>>,
    /// Where the arrays of cells lie, which are a map's bucket heads.
    pub(super) arrays: Vec<Range<usize>>,
    threads: Vec<Conduct>,
    /// The addresses of the hazard pointers that read as 0.
    cleared: HashSet<usize>,
}

impl Saboteur {
    pub(super) fn new(threads: usize) -> Self {
        let (defects, threads) = (vec![None; threads], vec![Conduct::default(); threads]);
        Self { defects, arrays: Vec::new(), threads, cleared: HashSet::new() }
    }

    pub(super) fn inject(&mut self, thread: usize, defect: Option<Defect>) {
        self.defects[thread] = defect;
        // A ring's calls use no hazard pointers, so nothing else tells that one begins.
        self.threads[thread].last_change = None;
    }

    pub(super) fn begin_operation(&mut self, thread: usize) {
        self.threads[thread] = Conduct::default();
    }

    pub(super) fn changed(&mut self, thread: usize, old: u64, new: u64) {
        self.threads[thread].last_change = Some((old, new));
    }

    pub(super) fn extending(&mut self, thread: usize, last: usize) {
        self.threads[thread].extending = Some(last);
    }

    pub(super) fn scanning(&mut self, thread: usize, era: usize) {
        self.threads[thread].scanning = Some(era);
    }

    /// What becomes of a CAS on the cell at `address`.
    pub(super) fn cas(&self, thread: usize, address: usize, expected: u64, new: u64) -> Cas {
        let in_array = self.arrays.iter().any(|array| array.contains(&address));
        let (last, mark) = (self.threads[thread].last_change, Mark::of(new));
        match self.defects[thread] {
            Some(Defect::NoTailStep) if last == Some((expected, new)) => Cas::Skipped,
            Some(Defect::BlindTailStep)
                if last.is_some_and(|(_, new)| Mark::of(new) == Mark::Batched) =>
            {
                Cas::Blind
            }
            Some(Defect::NoRetry) => Cas::Boasts,
            Some(Defect::NoLostClaim) if mark == Mark::Popped => Cas::Boasts,
            Some(Defect::WrongClaim) if last.is_none() && mark == Mark::Evicted => {
                Cas::Writes(Mark::Popped.put_on(new))
            }
            Some(Defect::NoHelp) if last.is_none() && mark != Mark::Popped => Cas::Skipped,
            Some(Defect::BlindMarkOfHeads) if in_array && is_dead(new) => Cas::Blind,
            Some(Defect::BlindHeadStep) if last.is_none() => Cas::Blind,
            _ => Cas::Writes(new),
        }
    }

    /// What a load of the cell at `address` returns, given that it found `value`.
    pub(super) fn load(&mut self, thread: usize, address: usize, value: u64, fenced: bool) -> u64 {
        match (self.defects[thread], self.threads[thread].last_load.replace((address, value))) {
            (Some(Defect::NoValidation), Some((last, stale))) if fenced && last == address => stale,
            _ => value,
        }
    }

    /// What a load that found `value` is to find instead. `in_node` tells whether it is of a node's link.
    pub(super) fn forge(&mut self, thread: usize, value: u64, in_node: bool) -> Option<u64> {
        let (defect, extending) =
            (&mut self.defects[thread], self.threads[thread].extending.take());
        match defect {
            Some(Defect::NoLookPastTail) if in_node => defect.take().map(|_| 0),
            Some(Defect::NoNewStart) if in_node => extending.map(|_| revived(value)),
            _ => None,
        }
    }

    /// What a load of the era at `address` returns, given that it found `value`.
    pub(super) fn load_era(&mut self, thread: usize, address: usize, value: u64) -> u64 {
        let scans = self.threads[thread].scanning.take_if(|era| *era == address).is_some();
        match self.defects[thread] {
            Some(Defect::NoLaterViews) if scans => value + FAR_AHEAD,
            _ => value,
        }
    }

    /// What a `max` with `value` leaves in the era at `address`, which held `old`.
    pub(super) fn max_era(&self, thread: usize, address: usize, old: u64, value: u64) -> u64 {
        let is_last = self.threads[thread].extending == Some(address);
        match self.defects[thread] {
            Some(Defect::StoreForMax) if is_last => value,
            Some(Defect::EndlessReach) if is_last => FAR_AHEAD,
            Some(Defect::NoLaterViews) => old.max(value % FAR_AHEAD),
            _ => old.max(value),
        }
    }

    /// What a store of `value` leaves in a ring's hint.
    pub(super) fn store_hint(&self, thread: usize, value: u64) -> u64 {
        value.wrapping_add(u64::from(self.defects[thread] == Some(Defect::HintAhead)))
    }

    pub(super) fn store_word(&mut self, thread: usize, address: usize, order: Ordering) {
        // Only hazard pointers are stored with Release. A pair of them is aligned to its size.
        if self.defects[thread] == Some(Defect::OneHazard) && order == Ordering::Release {
            self.cleared.remove(&address);
            self.cleared.insert(address ^ size_of::<usize>());
        }
    }

    /// What a load of the word at `address` returns, given that it found `value`.
    pub(super) fn load_word(&self, address: usize, value: usize) -> usize {
        if self.cleared.contains(&address) { 0 } else { value }
    }

    pub(super) fn limits(&self, thread: usize, mut limits: Limits) -> Limits {
        if self.defects[thread] == Some(Defect::NoLimitOnRetiredBytes) {
            limits.retired_bytes = usize::MAX;
        }
        limits
    }
}
