//! Ways in which the host and the backend misbehave, so that the shipping structures run as if they
//! lacked a line.

use std::sync::atomic::Ordering;

use cas_structures::checking::Limits;
use hashbrown::HashSet;

use super::resizing::marks_dead;

/// A line that seems to be missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Defect {
    /// A load right after a fence repeats the thread's previous load, if that was of the same cell.
    NoValidation,
    /// A store to a slot clears the other slot of its pair.
    OneSlot,
    /// In an operation that makes no node, a CAS does nothing once another has succeeded. Only the
    /// queue's `pop` has such a CAS: the one that moves the tail.
    NoTailStep,
    /// The limit on retired bytes is never reached.
    NoLimitOnRetiredBytes,
    /// The CAS that marks a map's bucket head dead succeeds whatever the head holds. That can bring a
    /// retired entry back, so the map must never free anything.
    BlindMarkOfHeads,
}

/// What a thread has done in its current operation.
#[derive(Clone, Copy, Debug, Default)]
struct Conduct {
    /// The address of the cell, and the value.
    last_load: Option<(usize, u64)>,
    made_a_node: bool,
    changed_a_link: bool,
}

/// Hears of what the threads do, and bends the outcome if the run has a defect.
#[derive(Debug)]
pub(super) struct Saboteur {
    pub(super) defect: Option<Defect>,
    threads: Vec<Conduct>,
    /// The addresses of the slots that read as 0.
    cleared: HashSet<usize>,
}

impl Saboteur {
    pub(super) fn new(threads: usize) -> Self {
        Self { defect: None, threads: vec![Conduct::default(); threads], cleared: HashSet::new() }
    }

    pub(super) fn begin_operation(&mut self, thread: usize) {
        self.threads[thread] = Conduct::default();
    }

    pub(super) fn made_a_node(&mut self, thread: usize) {
        self.threads[thread].made_a_node = true;
    }

    pub(super) fn changed_a_link(&mut self, thread: usize) {
        self.threads[thread].changed_a_link = true;
    }

    pub(super) fn skips_cas(&self, thread: usize) -> bool {
        let Conduct { made_a_node, changed_a_link, .. } = self.threads[thread];
        self.defect == Some(Defect::NoTailStep) && changed_a_link && !made_a_node
    }

    /// Whether a CAS that puts `new` into a bucket head ignores what it was to expect.
    pub(super) fn stores_blindly(&self, new: u64) -> bool {
        self.defect == Some(Defect::BlindMarkOfHeads) && marks_dead(new)
    }

    /// What a load of the cell at `address` returns, given that it found `value`.
    pub(super) fn load(&mut self, thread: usize, address: usize, value: u64, fenced: bool) -> u64 {
        match self.threads[thread].last_load.replace((address, value)) {
            Some((last, stale))
                if self.defect == Some(Defect::NoValidation) && fenced && last == address =>
            {
                stale
            }
            _ => value,
        }
    }

    pub(super) fn store_word(&mut self, address: usize, order: Ordering) {
        // Only slots are stored with Release. A pair of them is aligned to its size.
        if self.defect == Some(Defect::OneSlot) && order == Ordering::Release {
            self.cleared.remove(&address);
            self.cleared.insert(address ^ size_of::<usize>());
        }
    }

    /// What a load of the word at `address` returns, given that it found `value`.
    pub(super) fn load_word(&self, address: usize, value: usize) -> usize {
        if self.cleared.contains(&address) { 0 } else { value }
    }

    pub(super) fn limits(&self, mut limits: Limits) -> Limits {
        if self.defect == Some(Defect::NoLimitOnRetiredBytes) {
            limits.retired_bytes = usize::MAX;
        }
        limits
    }
}
