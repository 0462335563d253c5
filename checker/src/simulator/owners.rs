//! Which run a cell belongs to, and what becomes of the cell once that has ended.
//!
//! A simulated CAS needs its run's table, so a cell works only in the run that first used it. But
//! crossbeam-epoch may drop a node much later, on any thread, and a destructor may load the node's
//! links. So the cells of runs that have ended are *at rest*: plain words behind one lock.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use parking_lot::Mutex;

/// The runs that have begun and not ended.
static LIVE: Mutex<Vec<u64>> = Mutex::new(Vec::new());

const NOBODY: u64 = 0;

/// Owns the cells that were first used outside any run.
const NO_RUN: u64 = 1;

static NEXT_RUN: AtomicU64 = AtomicU64::new(NO_RUN + 1);

/// Returns a number that no other run of the process has.
pub(super) fn begin_run() -> u64 {
    let run = NEXT_RUN.fetch_add(1, SeqCst);
    LIVE.lock().push(run);
    run
}

/// Puts the cells of `run` at rest.
pub(super) fn end_run(run: u64) {
    LIVE.lock().retain(|&live| live != run);
}

/// The only run that may take steps on a cell. It is set once. Only its own value is concluded from
/// it, so it is relaxed and pairs with nothing; the lock orders a run before the accesses at rest.
#[derive(Debug)]
pub(super) struct Owner(AtomicU64);

impl Owner {
    pub(super) const fn nobody() -> Self {
        Self(AtomicU64::new(NOBODY))
    }

    pub(super) fn is(&self, run: u64) -> bool {
        self.0.load(Relaxed) == run
    }

    /// Gives the cell to `run` if it has no owner yet, and tells whether it did.
    pub(super) fn claim(&self, run: u64) -> bool {
        self.0.compare_exchange(NOBODY, run, Relaxed, Relaxed).is_ok()
    }

    /// Runs `access` while nobody else uses the cell.
    ///
    /// # Panics
    ///
    /// If the cell's run is still going on.
    pub(super) fn at_rest<T>(&self, access: impl FnOnce() -> T) -> T {
        self.claim(NO_RUN);
        let live = LIVE.lock();
        assert!(
            !live.iter().any(|&run| self.is(run)),
            "a register was used outside its simulation"
        );
        access()
    }
}
