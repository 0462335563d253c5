//! Calls that can lose a CAS and that no workload has, made now and then beside a thread that makes
//! call after call. A call that is starved shows in the mean time.

use std::collections::VecDeque;
use std::hint::{self, black_box};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, Instant};

use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::engine::Collection;
use cas_structures::{Queue, RingQueue, Stack};
use criterion::Criterion;
use crossbeam_queue::ArrayQueue;
use crossbeam_utils::CachePadded;
use parking_lot::Mutex;

use crate::turns::enter;

/// As in the workload `occasional`.
const PAUSE: Duration = Duration::from_micros(13);
/// So that `peek` has something to find.
const PREFILL: u64 = 4;
const LONG_BATCH: u64 = 300_000;
const CAPACITY: usize = 1_024;

/// Enters each named call on one type.
macro_rules! calls {
    ($criterion:ident, $structure:literal, $name:expr, $type:ty; $($call:literal $body:expr),*) => {$(
        let case = concat!($structure, "/beside-busy-", $call);
        enter($criterion, case, $name, 2, |calls| {
            beside_pairs::<$type, _>(&CachePadded::new(Collection::new()), calls, $body)
        });
    )*};
}

/// Enters the calls on a type with the methods of `ArrayQueue`.
macro_rules! ring_calls {
    ($criterion:ident, $name:expr, $type:ty) => {
        enter($criterion, "ring-queue/beside-busy-len", $name, 2, |calls| {
            let ring = CachePadded::new(<$type>::new(CAPACITY));
            beside_busy(|| (ring.push(0), ring.pop()), calls, || ring.len())
        });
        enter($criterion, "ring-queue/beside-busy-force_push-pop", $name, 2, |calls| {
            let ring = CachePadded::new(<$type>::new(CAPACITY));
            while ring.push(0).is_ok() {}
            beside_busy(|| ring.force_push(0), calls, || ring.pop())
        });
    };
}

pub(crate) fn suite(criterion: &mut Criterion) {
    ours::<Native>(criterion, "native");
    ours::<Simulated>(criterion, "simulated");
    ours::<MaxOr>(criterion, "max-or");
    calls!(criterion, "stack", "lock", Mutex<Vec<u64>>;
        "peek" |it| it.lock().last().copied(), "take_all" |it| it.lock().drain(..).sum::<u64>());
    calls!(criterion, "queue", "lock", Mutex<VecDeque<u64>>; "len" |it| it.lock().len(),
        "peek" |it| it.lock().front().copied(), "take_all" |it| it.lock().drain(..).sum::<u64>());
    ring_calls!(criterion, "arrayqueue", ArrayQueue<u64>);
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
    ring_calls!(criterion, backend, RingQueue<u64, B>);
}

fn beside_pairs<'c, C: Collection<Item = u64>, T>(
    collection: &'c C,
    calls: u64,
    call: fn(&'c C) -> T,
) -> Duration {
    (0..PREFILL).for_each(|item| collection.push(item));
    beside_busy(|| (collection.push(0), collection.pop()), calls, || call(collection))
}

/// Returns the time of the calls, each with one reading of the clock.
fn beside_busy<S, T>(busy: impl Fn() -> S, calls: u64, call: impl Fn() -> T + Sync) -> Duration {
    let started = AtomicBool::new(false);
    let one_call = |_| {
        let start = Instant::now();
        let result = black_box(call());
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
            black_box(busy());
        }
        occasional.join().expect("no call panics")
    })
}
