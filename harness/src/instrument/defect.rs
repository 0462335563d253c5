//! Ways in which the host and the backend misbehave, so that the shipping structures run as if they
//! lacked a line.

use std::ops::Range;
use std::sync::atomic::Ordering;

use cas_structures::checking::Limits;
use hashbrown::HashSet;

use super::resizing::marks_dead;

// These restate the marks in a queue's links. Should they change, `verify` misses its faults and fails.
const MARK: u64 = 0b11;
const BATCHED: u64 = 1;
const POPPED: u64 = 2;
const EVICTED: u64 = 3;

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
    /// The CAS that marks a map's bucket head dead succeeds whatever the head holds. That can bring a
    /// retired entry back, so the map must never free anything.
    BlindMarkOfHeads,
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
}

/// Hears of what the threads do, and bends the outcome for a thread that has a defect.
#[derive(Debug)]
pub(super) struct Saboteur {
    pub(super) defects: Vec<Option<Defect>>,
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

    pub(super) fn begin_operation(&mut self, thread: usize) {
        self.threads[thread] = Conduct::default();
    }

    pub(super) fn changed(&mut self, thread: usize, old: u64, new: u64) {
        self.threads[thread].last_change = Some((old, new));
    }

    /// What becomes of a CAS on the cell at `address`.
    pub(super) fn cas(&self, thread: usize, address: usize, expected: u64, new: u64) -> Cas {
        let in_array = self.arrays.iter().any(|array| array.contains(&address));
        let (last, mark) = (self.threads[thread].last_change, new & MARK);
        match self.defects[thread] {
            Some(Defect::NoTailStep) if last == Some((expected, new)) => Cas::Skipped,
            Some(Defect::BlindTailStep) if last.is_some_and(|(_, new)| new & MARK == BATCHED) => {
                Cas::Blind
            }
            Some(Defect::NoRetry) => Cas::Boasts,
            Some(Defect::NoLostClaim) if mark == POPPED => Cas::Boasts,
            Some(Defect::WrongClaim) if last.is_none() && mark == EVICTED => {
                Cas::Writes(new & !MARK | POPPED)
            }
            Some(Defect::NoHelp) if last.is_none() && mark != POPPED => Cas::Skipped,
            Some(Defect::BlindMarkOfHeads) if in_array && marks_dead(new) => Cas::Blind,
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

    /// Whether a load is to find 0. `in_node` tells whether it is of a node's link.
    pub(super) fn hides(&mut self, thread: usize, in_node: impl FnOnce() -> bool) -> bool {
        self.defects[thread].take_if(|it| *it == Defect::NoLookPastTail && in_node()).is_some()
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
