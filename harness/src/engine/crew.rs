//! A rayon pool whose threads only ever run one job each, all at once.
//!
//! An idle rayon worker searches every other's queue some thirty times before it sleeps, so the cost
//! of a job would grow faster than the square of the threads. These workers never become idle in
//! rayon's sense. Each stays in the pool's start handler, where it runs what is in its own queue and
//! otherwise sleeps until it is woken.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, JoinHandle};

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

#[derive(Debug)]
pub(super) struct Crew {
    pool: ThreadPool,
    /// Dropped after `pool`, so that a worker which leaves its handler finds the pool closed.
    threads: Threads,
}

#[derive(Debug, Default)]
struct Threads {
    handles: Vec<JoinHandle<()>>,
    dismissed: Arc<AtomicBool>,
}

impl Crew {
    pub(super) fn new(size: usize) -> io::Result<Self> {
        let mut threads = Threads::default();
        let dismissed = Arc::clone(&threads.dismissed);
        let pool = ThreadPoolBuilder::new()
            .num_threads(size)
            .start_handler(move |_| {
                while !dismissed.load(SeqCst) {
                    if rayon::yield_local() != Some(Yield::Executed) {
                        thread::park();
                    }
                }
            })
            .spawn_handler(|worker| {
                threads.handles.push(thread::Builder::new().spawn(|| worker.run())?);
                Ok(())
            })
            .build()
            .map_err(|error| io::Error::other(format!("cannot start {size} threads: {error}")))?;
        Ok(Self { pool, threads })
    }

    /// In the order of the workers' indices.
    pub(super) fn handles(&self) -> &[JoinHandle<()>] {
        &self.threads.handles
    }

    /// Calls `job` on every worker with its index, and `meanwhile` on this thread. Returns when all
    /// have ended, and passes a panic on.
    pub(super) fn run<R>(&self, job: impl Fn(usize) + Sync, meanwhile: impl FnOnce() -> R) -> R {
        self.pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, context| job(context.index()));
            self.threads.wake();
            meanwhile()
        })
    }
}

impl Threads {
    fn wake(&self) {
        self.handles.iter().for_each(|handle| handle.thread().unpark());
    }
}

impl Drop for Threads {
    /// Rayon does not wait for its threads to end, and their last acts would fall into the next run.
    fn drop(&mut self) {
        self.dismissed.store(true, SeqCst);
        self.wake();
        // A worker's panic has already reached the caller of its run.
        self.handles.drain(..).for_each(|handle| drop(handle.join()));
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use parking_lot::Mutex;

    use super::*;

    /// Worker 0 queues a task and stays busy, so only a worker that searches could run it early.
    #[test]
    fn a_worker_without_a_job_looks_into_no_other_queue() {
        let (crew, ran_on) = (Crew::new(4).unwrap(), Mutex::new(None));
        let job = |index| {
            if index == 0 {
                rayon::join(
                    || thread::sleep(Duration::from_millis(50)),
                    || *ran_on.lock() = rayon::current_thread_index(),
                );
            }
        };
        crew.run(job, || ());
        assert_eq!(ran_on.into_inner(), Some(0));
    }
}
