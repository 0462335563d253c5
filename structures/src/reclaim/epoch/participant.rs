//! The only use of crossbeam-epoch, and all that is assumed of it beyond its documentation:
//!
//! 1. A `LocalHandle` and its guards share plain counters, but use nothing of the thread that made
//!    them. So they may move to another thread together, like an `Rc` with all its clones.
//! 2. If no other participant is pinned, a closure has run after two rounds of `advance`, and one
//!    more for every eight bags that are ahead of it.
//! 3. Once its handles are gone, dropping a collector runs all its closures.
//!
//! The tests below check each.

use crossbeam_epoch::{Collector, Guard, LocalHandle};

/// A member of a collector, or none yet. While it is pinned, no closure that is deferred from then
/// on runs.
#[derive(Default)]
pub(super) struct Participant {
    guard: Option<Guard>,
    handle: Option<LocalHandle>,
}

// SAFETY: assumption 1. The handle and its one guard never leave this type.
unsafe impl Send for Participant {}

impl Participant {
    /// Joins `collector` if need be, and pins in its present epoch.
    pub(super) fn pin(&mut self, collector: &Collector) {
        self.unpin();
        self.guard = Some(self.handle.get_or_insert_with(|| collector.register()).pin());
    }

    pub(super) fn unpin(&mut self) {
        self.guard = None;
    }

    /// Runs `f` unpinned. Afterwards it is pinned again, also if `f` panics.
    pub(super) fn pause(&mut self, f: impl FnOnce()) {
        self.guard().repin_after(f);
    }

    /// Has `f` run, on any thread, once every participant that is pinned now has unpinned. It is on
    /// its way after the next `advance`.
    ///
    /// # Safety
    ///
    /// `f` may run on any thread that uses the collector, and what it borrows outlives that.
    pub(super) unsafe fn defer(&mut self, f: impl FnOnce()) {
        // SAFETY: by assumption 3, `f` runs while the caller's promise holds.
        unsafe { self.guard().defer_unchecked(f) }
    }

    /// Pins anew, tries to move the epoch on, and runs some closures whose time has come.
    pub(super) fn advance(&mut self) {
        self.pause(|| {});
        self.guard().flush();
    }

    fn guard(&mut self) -> &mut Guard {
        self.guard.as_mut().expect("a lane in use is pinned")
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Weak};
    use std::thread;

    use super::*;

    fn pinned(collector: &Collector) -> Participant {
        let mut participant = Participant::default();
        participant.pin(collector);
        participant
    }

    /// The result is live until the closure has run.
    fn deferred(participant: &mut Participant) -> Weak<()> {
        let proof = Arc::new(());
        let waiting = Arc::downgrade(&proof);
        // SAFETY: the closure borrows nothing.
        unsafe { participant.defer(move || drop(proof)) };
        waiting
    }

    #[test]
    fn a_pin_outlives_its_thread_and_may_end_on_another() {
        let collector = Collector::new();
        let theirs = collector.clone();
        let mut moved = thread::spawn(move || pinned(&theirs)).join().unwrap();
        let mut ours = pinned(&collector);
        let waiting = deferred(&mut ours);
        (0..100).for_each(|_| ours.advance());
        assert_eq!(waiting.strong_count(), 1);

        let _unpinned = thread::spawn(move || (moved.unpin(), moved)).join().unwrap();
        (0..2).for_each(|_| ours.advance());
        assert_eq!(waiting.strong_count(), 0);
    }

    #[test]
    fn each_round_runs_eight_bags() {
        let collector = Collector::new();
        let (obstacle, mut ours) = (pinned(&collector), pinned(&collector));
        let waiting = Vec::from_iter((0..79).map(|_| (deferred(&mut ours), ours.advance()).0));
        drop(obstacle);
        (0..2 + 80 / 8).for_each(|_| ours.advance());
        assert!(waiting.iter().all(|closure| closure.strong_count() == 0));
    }

    #[test]
    fn dropping_the_collector_runs_its_closures() {
        let collector = Collector::new();
        let (obstacle, mut ours) = (pinned(&collector), pinned(&collector));
        let waiting = deferred(&mut ours);
        drop((ours, obstacle, collector));
        assert_eq!(waiting.strong_count(), 0);
    }
}
