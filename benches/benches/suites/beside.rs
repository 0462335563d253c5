//! Calls that can lose a CAS and that no workload has, made now and then beside a thread that pushes
//! and pops without a break. A call that is starved shows in the mean time.

use std::collections::VecDeque;
use std::hint::{self, black_box};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::engine::Collection;
use cas_structures::{Queue, Stack};
use criterion::Criterion;
use crossbeam_utils::CachePadded;
use parking_lot::Mutex;

use crate::turns::enter;

/// As in the workload `occasional`.
const PAUSE: Duration = Duration::from_micros(13);
/// So that `peek` has something to find.
const PREFILL: u64 = 4;
const LONG_BATCH: u64 = 300_000;

/// Enters each named call on one type.
macro_rules! calls {
    ($criterion:ident, $structure:literal, $name:expr, $type:ty; $($call:literal $body:expr),*) => {$(
        let case = concat!($structure, "/beside-busy-", $call);
        enter($criterion, case, $name, 2, |calls| {
            beside_busy::<$type, _>(&CachePadded::new(Collection::new()), calls, $body)
        });
    )*};
}

pub(crate) fn suite(criterion: &mut Criterion) {
    ours::<Native>(criterion, "native");
    ours::<Simulated>(criterion, "simulated");
    ours::<MaxOr>(criterion, "max-or");
    calls!(criterion, "stack", "lock", Mutex<Vec<u64>>;
        "peek" |it| it.lock().last().copied(), "take_all" |it| it.lock().drain(..).sum::<u64>());
    calls!(criterion, "queue", "lock", Mutex<VecDeque<u64>>; "len" |it| it.lock().len(),
        "peek" |it| it.lock().front().copied(), "take_all" |it| it.lock().drain(..).sum::<u64>());
    // The unit in which busy threads pause for each other.
    criterion.bench_function("spin_loop", |timer| timer.iter(hint::spin_loop));
}

fn ours<B: Backend>(criterion: &mut Criterion, backend: &str) {
    // A long batch is taken out again, and dropped once the clock has stopped.
    calls!(criterion, "stack", backend, Stack<u64, B>;
        "peek" |it| it.peek(), "take_all" |it| it.take_all().sum::<u64>(),
        "push_all-300k" |it| (it.push_all(0..LONG_BATCH), it.take_all()));
    calls!(criterion, "queue", backend, Queue<u64, B>; "len" |it| it.len(),
        "peek" |it| it.peek(), "take_all" |it| it.take_all().sum::<u64>(),
        "push_all-300k" |it| (it.push_all(0..LONG_BATCH), it.take_all()));
}

/// Returns the time of the calls, each with one reading of the clock.
fn beside_busy<'c, C: Collection<Item = u64>, T>(
    collection: &'c C,
    calls: u64,
    call: fn(&'c C) -> T,
) -> Duration {
    let started = AtomicBool::new(false);
    (0..PREFILL).for_each(|item| collection.push(item));
    let one_call = |_| {
        let start = Instant::now();
        let result = black_box(call(collection));
        let time = start.elapsed();
        drop(result);
        while start.elapsed() < time + PAUSE {}
        time
    };
    thread::scope(|scope| {
        let occasional = scope.spawn(|| {
            while !started.load(SeqCst) {
                thread::yield_now();
            }
            (0..calls).map(one_call).sum()
        });
        started.store(true, SeqCst);
        while !occasional.is_finished() {
            collection.push(0);
            black_box(collection.pop());
        }
        occasional.join().expect("no call panics")
    })
}
