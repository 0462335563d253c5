//! The state of one run's hazard pointers, which [`host`](super::host) serves to the structures.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cas_structures::checking::{Domain, Local};

/// The host whose every word operation and fence is a step. A structure on it works only inside
/// [`run_schedules`](super::run_schedules), and only in the run that first used it. After a failure
/// its links may be wrong, so it must not be dropped then.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SteppedHost {}

/// One run's domain, and its threads' shares of it.
pub(super) struct Members {
    /// Made on first use, since it is large and a map has no need of it.
    domain: RefCell<Option<Rc<Domain<SteppedHost>>>>,
    pub(super) threads: Vec<Member>,
}

#[derive(Default)]
pub(super) struct Member {
    pub(super) local: Cell<Option<Box<Local<SteppedHost>>>>,
    /// Whether it is taking its record or giving it back, which is part of no operation's count.
    pub(super) in_transit: Cell<bool>,
}

impl Members {
    pub(super) fn new(threads: usize) -> Self {
        let threads = (0..threads).map(|_| Member::default()).collect();
        Self { domain: RefCell::default(), threads }
    }

    /// Takes a record in the run's domain.
    pub(super) fn new_local(&self) -> Box<Local<SteppedHost>> {
        let domain =
            Rc::as_ptr(self.domain.borrow_mut().get_or_insert_with(|| Rc::new(Domain::new())));
        // SAFETY: only the `Local` keeps the reference, and none is left when the domain is closed.
        Local::new(unsafe { &*domain })
    }

    pub(super) fn in_transit<T>(&self, thread: usize, body: impl FnOnce() -> T) -> T {
        self.threads[thread].in_transit.set(true);
        let result = body();
        self.threads[thread].in_transit.set(false);
        result
    }

    /// Does what a real thread does when it exits. The main thread also does so before a race, or its
    /// hazard pointers would keep nodes from being freed for all of it.
    pub(super) fn exit(&self, thread: usize) {
        self.in_transit(thread, || drop(self.threads[thread].local.take()));
    }

    /// Collects what the threads have left behind, once all have exited.
    pub(super) fn reclaim(&self) {
        if self.domain.borrow().is_some() {
            drop(self.new_local());
        }
    }

    /// Ends the domain, once all threads have exited.
    pub(super) fn close(&self) {
        drop(self.domain.take());
    }
}
