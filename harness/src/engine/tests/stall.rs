//! A stall suspends one worker, and the outcome is that of the others.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::builtin;
use crate::engine::{Collection, Length, Pool};

const STALL: Duration = Duration::from_millis(40);

/// Whether the second worker has stood still for a whole stall in the middle of a push.
static CAUGHT: AtomicBool = AtomicBool::new(false);

struct Watched(Mutex<Vec<u64>>);

impl Collection for Watched {
    type Item = u64;

    fn new() -> Self {
        Self(Mutex::default())
    }

    fn push(&self, item: u64) {
        let start = Instant::now();
        while start.elapsed() < Duration::from_micros(10) {}
        if rayon::current_thread_index() == Some(1) && start.elapsed() >= STALL {
            CAUGHT.store(true, SeqCst);
        }
        self.0.lock().push(item);
    }

    fn pop(&self) -> Option<u64> {
        self.0.lock().pop()
    }
}

#[test]
fn the_last_worker_stops_in_mid_operation_and_counts_in_no_figure() {
    let (plan, pool) = (builtin("pairs"), Pool::stalling(2, STALL).unwrap());
    let mut trial = plan.collection_trial::<Watched>();
    // A stall may also come between two pushes.
    let caught = (0..100).any(|_| {
        let outcome = trial.run_for_latency(&pool, Length::Time(STALL)).unwrap();
        assert!(outcome.stalls() >= Some(1));
        assert_eq!(outcome.ops(), outcome.thread_ops()[0]);
        assert_eq!(outcome.latency().unwrap().count(), outcome.ops());
        CAUGHT.load(SeqCst)
    });
    assert!(caught);
}
