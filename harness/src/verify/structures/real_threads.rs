//! Histories from the system's threads, on the shipping backends.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use super::call::Event;
use super::history::{self, Threads};
use super::maker::Maker;
use super::program::Program;

const THREADS: usize = 4;
const CALLS: usize = 1000;

enum RealThreads {}

impl Threads for RealThreads {
    fn race(count: usize, body: &(dyn Fn(usize) + Sync)) {
        let arrived = &AtomicUsize::new(0);
        thread::scope(|scope| {
            for thread in 0..count {
                scope.spawn(move || {
                    // A thread that slept at a barrier would wake after the others had finished.
                    // The wait is bounded in case one of them could not be started.
                    arrived.fetch_add(1, SeqCst);
                    for _ in (0..10_000).take_while(|_| arrived.load(SeqCst) < count) {
                        thread::yield_now();
                    }
                    body(thread);
                });
            }
        });
    }
}

/// Records and checks one history. Returns how many of its calls began during another.
pub(super) fn check(maker: Maker, seed: u64) -> Result<u64, String> {
    let program = Program::random(maker.kind, THREADS, CALLS, seed);
    let history = history::run::<RealThreads>(maker, &program).map_err(|reason| {
        format!("on real threads, where the seed fixes the calls but not their timing: {reason}")
    })?;
    let mut busy_until = 0;
    let overlaps = |event: &&Event| {
        let overlaps = event.start < busy_until;
        busy_until = busy_until.max(event.end);
        overlaps
    };
    Ok(history.iter().filter(overlaps).count() as u64)
}
