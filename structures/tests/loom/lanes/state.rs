//! A lane's state in loom's `UnsafeCell`, and the calls that a map makes on it.
//!
//! Every access is a write, so loom panics unless each holder of a lane comes after the one before.

use std::cell::RefCell;

use loom::cell::UnsafeCell;

use super::table;

pub(super) type Lanes = table::Lanes<(), State>;
pub(super) type Lease<'a> = table::Lease<'a, (), State>;

/// As many as any test uses.
pub(super) const MOST_LANES: usize = 4;

thread_local! {
    /// Made before the threads begin, since loom does not see how a new lane reaches the others.
    static UNUSED: RefCell<Vec<State>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn begin_run() {
    UNUSED.set((0..MOST_LANES).map(|_| State(UnsafeCell::default())).collect());
}

pub(super) struct State(UnsafeCell<Contents>);

#[derive(Default)]
pub(super) struct Contents {
    /// From waking to parking.
    pub(super) pinned: bool,
    pub(super) borrowers: usize,
}

impl Default for State {
    fn default() -> Self {
        UNUSED.with_borrow_mut(Vec::pop).expect("raise MOST_LANES")
    }
}

impl State {
    pub(super) fn with<R>(&mut self, f: impl FnOnce(&mut Contents) -> R) -> R {
        // SAFETY: `self` is borrowed mutably. If two leases claim that, loom panics before `f` runs.
        self.0.with_mut(|contents| f(unsafe { &mut *contents }))
    }

    fn wake(&mut self) {
        self.with(|contents| {
            assert!(!contents.pinned, "woke a lane that was not parked");
            contents.pinned = true;
        });
    }

    fn park(&mut self) {
        self.with(|contents| contents.pinned = false);
    }
}

/// Takes a lane as a view does: the one that it favours, or else the first that is free.
pub(super) fn borrow(lanes: &Lanes, favourite: usize) -> Lease<'_> {
    let (mut lease, woken) =
        lanes.try_take(favourite).map_or_else(|_| lanes.take_first(0), |lease| (lease, false));
    if woken {
        lease.state().wake();
    }
    lease.state().with(|contents| {
        assert!(contents.pinned, "got a parked lane that nobody woke");
        contents.borrowers += 1;
    });
    lease
}

/// Parks the lanes that were idle at the last sweep too, or `all` free ones.
pub(super) fn sweep(lanes: &Lanes, all: bool) -> usize {
    lanes.sweep(all, State::park)
}
