//! Whether busy readers starve a writer. An iteration is one write. We aim for at most five times the
//! time that it takes when they read another map, and so take only the cores.

use std::hint::black_box;
use std::sync::Barrier;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_structures::HashMap;
use criterion::Criterion;
use crossbeam_utils::CachePadded;

use crate::turns::enter;

const KEYS: u64 = 1_024;
const READERS: usize = 6;

type Map<B> = HashMap<u64, Box<u64>, B>;

pub(crate) fn suite(criterion: &mut Criterion) {
    on::<Native>(criterion, "native");
    on::<Simulated>(criterion, "simulated");
    on::<MaxOr>(criterion, "max-or");
}

fn on<B: Backend>(criterion: &mut Criterion, backend: &str) {
    let filled = || CachePadded::new(Map::<B>::from_iter((0..KEYS).map(|key| (key, key.into()))));
    let (written, other) = (filled(), filled());
    for (which, read) in [("same", &written), ("other", &other)] {
        let case = format!("map/writer-among-readers-of-{which}");
        enter(criterion, &case, backend, 1 + READERS, |writes| write(&written, read, writes));
    }
}

fn write<B: Backend>(written: &Map<B>, read: &Map<B>, writes: u64) -> Duration {
    let meeting = Barrier::new(1 + READERS);
    let done = CachePadded::new(AtomicBool::new(false));
    thread::scope(|scope| {
        for _ in 0..READERS {
            scope.spawn(|| {
                meeting.wait();
                for key in (0..KEYS).cycle().take_while(|_| !done.load(Relaxed)) {
                    black_box(read.pin().get(&key).map(|value| **value));
                }
            });
        }
        meeting.wait();
        let start = Instant::now();
        for step in 0..writes {
            written.pin().insert(step % KEYS, Box::new(step));
        }
        let time = start.elapsed();
        done.store(true, Relaxed);
        time
    })
}
