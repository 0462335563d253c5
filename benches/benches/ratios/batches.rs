//! What `push_all` saves, and whether a long batch gets in beside a busy thread.

use std::hint::black_box;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::Instant;

use cas_benches::{entered, interleave, median, verdict, wanted};
use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::engine::Collection;
use cas_harness::output::{Cell, Table};
use cas_structures::{Queue, Stack};

use crate::figure::Figure;

const BATCH: u64 = 64;
const BURST: u64 = 16 * BATCH;
const BURSTS: u32 = 100;
const LONG: u64 = 300_000;
const ROUNDS: usize = 21;

trait Batches: Collection<Item = u64> {
    fn push_range(&self, start: u64, len: u64);
}

impl<B: Backend> Batches for Stack<u64, B> {
    fn push_range(&self, start: u64, len: u64) {
        self.push_all(start..start + len);
    }
}

impl<B: Backend> Batches for Queue<u64, B> {
    fn push_range(&self, start: u64, len: u64) {
        self.push_all(start..start + len);
    }
}

/// Prints its table, and returns the time of an element in a batch over that of a single push.
pub(crate) fn table() -> Vec<Figure> {
    let rows: [(_, _, _, fn() -> _); 6] = [
        ("stack", "native", 1.0, measure::<Stack<u64, Native>>),
        ("stack", "simulated", 0.5, measure::<Stack<u64, Simulated>>),
        ("stack", "max-or", 1.0, measure::<Stack<u64, MaxOr>>),
        ("queue", "native", 1.0, measure::<Queue<u64, Native>>),
        ("queue", "simulated", 0.5, measure::<Queue<u64, Simulated>>),
        ("queue", "max-or", 1.0, measure::<Queue<u64, MaxOr>>),
    ];
    let mut table = Table::new([
        "batches",
        "backend",
        "push ns",
        "in 64s",
        "ratio",
        "at most",
        "",
        "pop ns",
        "after 64s",
        "300,000 ms",
        "beside a busy thread",
    ]);
    let mut figures = Vec::new();
    for (case, contender, at_most, measure) in rows {
        if wanted(&format!("batches/{case}")) && entered(contender) {
            let [single, batched, pop, batched_pop, alone, beside] = measure();
            let value = batched / single;
            table.push([
                Cell::text(case),
                Cell::text(contender),
                Cell::decimal(single, 1),
                Cell::decimal(batched, 1),
                Cell::decimal(value, 2),
                Cell::decimal(at_most, 2),
                verdict(value <= at_most),
                Cell::decimal(pop, 1),
                Cell::decimal(batched_pop, 1),
                Cell::decimal(alone, 1),
                Cell::decimal(beside, 1),
            ]);
            figures.push(Figure { case, contender, value });
        }
    }
    println!("{table}");
    figures
}

fn measure<C: Batches>() -> [f64; 6] {
    let short = interleave(2, ROUNDS, |batched| bursts::<C>(batched == 1));
    let long = interleave(2, ROUNDS, |busy| long_batch::<C>(busy == 1));
    let [push, pop] = [0, 1].map(|at| [0, 1].map(|how| median(short[how].iter().map(|ns| ns[at]))));
    let long = [0, 1].map(|busy| median(long[busy].iter().copied()));
    [push[0], push[1], pop[0], pop[1], long[0], long[1]]
}

/// Nanoseconds to push an element, and to pop it.
fn bursts<C: Batches>(batched: bool) -> [f64; 2] {
    let (collection, mut seconds) = (C::new(), [0.0; 2]);
    for _ in 0..BURSTS {
        let start = Instant::now();
        if batched {
            (0..BURST)
                .step_by(BATCH as usize)
                .for_each(|first| collection.push_range(first, BATCH));
        } else {
            (0..BURST).for_each(|item| collection.push(item));
        }
        let pushed = Instant::now();
        let sum: u64 = std::iter::from_fn(|| collection.pop()).sum();
        seconds = [
            seconds[0] + (pushed - start).as_secs_f64(),
            seconds[1] + pushed.elapsed().as_secs_f64(),
        ];
        assert_eq!(sum, (0..BURST).sum::<u64>());
    }
    seconds.map(|seconds| 1e9 * seconds / (f64::from(BURSTS) * BURST as f64))
}

/// Milliseconds for one `push_all`.
fn long_batch<C: Batches>(beside_a_busy_thread: bool) -> f64 {
    let (collection, running) = (C::new(), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            running.store(true, SeqCst);
            while beside_a_busy_thread && running.load(SeqCst) {
                collection.push(0);
                black_box(collection.pop());
            }
        });
        while !running.load(SeqCst) {
            thread::yield_now();
        }
        let start = Instant::now();
        collection.push_range(0, LONG);
        let elapsed = start.elapsed();
        running.store(false, SeqCst);
        1e3 * elapsed.as_secs_f64()
    })
}
