//! Starts threads together and times them.

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// What one turn of one contender measured.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// The time of the turn, divided by the operations of all threads together.
    pub nanos_per_op: f64,
    /// The slowest thread's operations over the mean, or `None` if the case dictates the shares.
    pub fairness: Option<f64>,
}

impl Turn {
    pub(crate) fn new(elapsed: Duration, ops: u64) -> Self {
        Self { nanos_per_op: elapsed.as_secs_f64() * 1e9 / ops as f64, fairness: None }
    }
}

/// The threads that run a task, each bound to a core of its own if there are enough. Left to the
/// scheduler, two threads that yield to each other may share one core for seconds, and never contend.
#[derive(Debug)]
pub struct Crew(ThreadPool);

impl Crew {
    /// Starts `threads` threads.
    ///
    /// # Panics
    ///
    /// If the system refuses a thread.
    pub fn new(threads: usize) -> Self {
        let cores = core_affinity::get_core_ids().unwrap_or_default();
        let bind = move |thread: usize| {
            if (2..=cores.len()).contains(&threads) {
                // Where the system refuses, the thread runs unbound.
                core_affinity::set_for_current(cores[thread]);
            }
        };
        let builder = ThreadPoolBuilder::new().num_threads(threads).start_handler(bind);
        Self(builder.build().expect("threads can be started"))
    }

    pub(crate) fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    /// Runs `work` on every thread, and gives it the thread's number. Returns the time from their
    /// common start until the last has finished, and their results.
    pub(crate) fn race<T: Send>(&self, work: impl Fn(usize) -> T + Sync) -> (Duration, Vec<T>) {
        let (arrived, start) = (AtomicUsize::new(0), OnceLock::new());
        let finished = self.0.broadcast(|context| {
            if arrived.fetch_add(1, SeqCst) + 1 == context.num_threads() {
                start.get_or_init(Instant::now);
            }
            // They yield and do not sleep, so that all are ready to run at the start.
            while start.get().is_none() {
                thread::yield_now();
            }
            let result = work(context.index());
            (start.wait().elapsed(), result)
        });
        let (times, results): (Vec<_>, _) = finished.into_iter().unzip();
        (times.into_iter().max().expect("a crew has a thread"), results)
    }
}
