//! The only use of crossbeam-epoch, and all that is assumed of it beyond its documentation:
//!
//! 1. A `LocalHandle` and its guards share plain counters, but use nothing of the thread that made
//!    them. So they may move to another thread together, like an `Rc` with all its clones.
//! 2. If no other participant is pinned, a closure has run after two calls of `advance`, and one more
//!    for every eight bags that are ahead of it. A participant that leaves adds a bag.
//! 3. Once its handles are gone, dropping a collector runs all its closures.
//!
//! Soundness rests on the first. The tests below try each, and `tests/source/dependencies.rs` fails on
//! a version of the crate that has not been read for them.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize, fence};
use std::sync::{Arc, RwLock};
use std::{mem, ptr};

use crossbeam_epoch::{Guard, LocalHandle};

/// Each takes a bag of 2 KiB, so while a view holds them up, batches grow in length and not in number.
const MOST_GRACES: usize = 4;

/// A collector that more have left is replaced, so that no grace period waits behind a pile of bags.
const MOST_LEAVERS: usize = 16;

/// One grace period.
#[derive(Clone, Default)]
pub(crate) struct Grace(Arc<AtomicBool>);

impl Grace {
    /// Whether every view that was open when it began has ended.
    pub(crate) fn is_over(&self) -> bool {
        self.0.load(SeqCst)
    }

    pub(super) fn end(&self) {
        self.0.store(true, SeqCst);
    }
}

#[derive(Default)]
struct Collector {
    epochs: crossbeam_epoch::Collector,
    /// Each grace period that is under way has a clone.
    graces: Arc<()>,
    leavers: AtomicUsize,
}

/// The collector that a map's lanes should be in, if any. One that is no longer current lasts until its
/// last participant has left, and that ends its grace periods.
///
/// It never waits: a call that meets another does nothing, and can be repeated.
#[derive(Default)]
pub(super) struct Current {
    collector: RwLock<Option<Arc<Collector>>>,
    id: AtomicUsize,
}

impl Current {
    /// The address of the collector, or 0 for none.
    pub(super) fn id(&self) -> usize {
        self.id.load(SeqCst)
    }

    /// Makes sure of a collector that is fit for use.
    pub(super) fn provide(&self) {
        if self.id() == 0 {
            self.set(Some(Arc::default()));
        }
    }

    /// Replaces the collector of `participant` if it is clogged with the bags of those that have left.
    pub(super) fn renew(&self, participant: &Participant) {
        let is_clogged = |member: &Member| member.collector.leavers.load(SeqCst) > MOST_LEAVERS;
        if participant.id() == self.id() && participant.0.as_ref().is_some_and(is_clogged) {
            self.set(Some(Arc::default()));
        }
    }

    /// Does without a collector, which frees it once its participants have followed.
    pub(super) fn dismiss(&self) {
        if self.id() != 0 {
            self.set(None);
        }
    }

    fn set(&self, mut new: Option<Arc<Collector>>) {
        if let Ok(mut collector) = self.collector.try_write() {
            self.id.store(new.as_ref().map_or(0, |new| Arc::as_ptr(new).addr()), SeqCst);
            mem::swap(&mut *collector, &mut new);
        }
    }

    /// Returns a participant that is pinned in the collector, or one that is in none.
    pub(super) fn join(&self) -> Participant {
        let collector = self.collector.try_read().ok().and_then(|collector| collector.clone());
        Participant(collector.map(|collector| {
            let handle = collector.epochs.register();
            Member { guard: handle.pin(), _handle: handle, collector }
        }))
    }
}

/// Pinned in a collector, or in none. No grace period that begins there ends until it is pinned anew.
#[derive(Default)]
pub(super) struct Participant(Option<Member>);

struct Member {
    guard: Guard,
    _handle: LocalHandle,
    collector: Arc<Collector>,
}

// SAFETY: assumption 1. The handle and its one guard never leave this type.
unsafe impl Send for Member {}

impl Drop for Member {
    fn drop(&mut self) {
        self.collector.leavers.fetch_add(1, SeqCst);
    }
}

impl Participant {
    /// The address of its collector, or 0 for none.
    pub(super) fn id(&self) -> usize {
        self.0.as_ref().map_or(0, |member| ptr::from_ref(&*member.collector).addr())
    }

    /// Pins anew, in the present epoch.
    pub(super) fn repin(&mut self) {
        if let Some(member) = &mut self.0 {
            member.guard.repin();
            // Pinning ends in this fence, so that no later load is older than the epoch. `repin` has none.
            fence(SeqCst);
        }
    }

    /// Runs `f` unpinned. Afterwards it is pinned again, also if `f` panics.
    #[inline]
    pub(super) fn pause(&mut self, f: impl FnOnce()) {
        match &mut self.0 {
            Some(member) => member.guard.repin_after(f),
            None => f(),
        }
    }

    /// Begins a period that is over once all who are pinned in the collector have pinned anew or left.
    /// It is on its way after the next `advance`. Returns `None` if enough are under way.
    pub(super) fn begin_grace(&mut self) -> Option<Grace> {
        let Member { guard, collector, .. } = self.0.as_ref()?;
        (Arc::strong_count(&collector.graces) <= MOST_GRACES).then(|| {
            let grace = Grace::default();
            let (same, counted) = (grace.clone(), Arc::clone(&collector.graces));
            guard.defer(move || {
                drop(counted);
                same.end();
            });
            grace
        })
    }

    /// Tries to move the epoch on, and ends the grace periods whose time has come.
    pub(super) fn advance(&mut self) {
        self.repin();
        self.0.as_ref().inspect(|member| member.guard.flush());
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    fn provided() -> Current {
        let current = Current::default();
        current.provide();
        current
    }

    #[test]
    fn a_pin_outlives_its_thread_and_may_end_on_another() {
        let current = provided();
        let mut moved = thread::scope(|scope| scope.spawn(|| current.join()).join().unwrap());
        let mut ours = current.join();
        let grace = ours.begin_grace().unwrap();
        (0..100).for_each(|_| ours.advance());
        assert!(!grace.is_over());

        for _ in 0..2 {
            moved = thread::spawn(move || (moved.repin(), moved).1).join().unwrap();
            ours.advance();
        }
        assert!(grace.is_over());
        thread::spawn(move || drop(moved)).join().unwrap();
    }

    #[test]
    fn the_leavers_of_a_collector_that_is_kept_delay_a_grace_period_by_two_advances() {
        let current = provided();
        let (obstacle, mut ours) = (current.join(), current.join());
        (1..MOST_LEAVERS).for_each(|_| drop(current.join()));
        drop(obstacle);
        current.renew(&ours);
        assert_eq!(current.id(), ours.id());
        let grace = ours.begin_grace().unwrap();
        (0..2 + MOST_LEAVERS / 8).for_each(|_| ours.advance());
        assert!(grace.is_over());

        drop(current.join());
        current.renew(&ours);
        assert_ne!(current.id(), ours.id());
    }

    #[test]
    fn few_grace_periods_are_under_way_and_the_last_to_leave_ends_them() {
        let current = provided();
        let (obstacle, mut ours) = (current.join(), current.join());
        let graces = Vec::from_iter((0..100).map_while(|_| ours.begin_grace()));
        assert_eq!(graces.len(), MOST_GRACES);
        current.dismiss();
        drop(ours);
        assert!(!graces.iter().any(Grace::is_over));
        drop(obstacle);
        assert!(graces.iter().all(Grace::is_over));
    }
}
