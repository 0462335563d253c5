//! What the structures hold, by a counting allocator. Exits non-zero if a bound is passed.

use std::hint::black_box;
use std::process::ExitCode;
use std::thread;

use cas_benches::{median, wanted};
use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_harness::allocator::{CountingAllocator, Meter};
use cas_harness::engine::Collection;
use cas_harness::output::{Cell, Table};
use cas_structures::{HashMap, Queue, Stack};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

const BURST: u64 = 10_000_000;
const CHURN_THREADS: u64 = 8;
const CHURN_LIVE: u64 = 1_000;
const CHURN_OPS: u64 = 100_000_000;
const CHURN_PHASES: u64 = 10;

struct Report {
    table: Table,
    backend: &'static str,
    within_bounds: bool,
}

impl Report {
    fn row(&mut self, what: &str, result: f64, unit: &str, at_most: Option<f64>) {
        let met = at_most.map(|bound| result <= bound);
        self.within_bounds &= met != Some(false);
        self.table.push([
            Cell::text(what),
            Cell::text(self.backend),
            Cell::decimal(result, if result.fract() == 0.0 { 0 } else { 2 }),
            at_most.map_or_else(Cell::missing, |bound| Cell::decimal(bound, 0)),
            Cell::text(unit),
            Cell::text(met.map_or("", |met| if met { "met" } else { "missed" })),
        ]);
    }
}

fn main() -> ExitCode {
    let table = Table::new(["what", "backend", "result", "at most", "unit", ""]);
    let mut report = Report { table, backend: "", within_bounds: true };
    measure::<Native>(&mut report, "native", Some(72.0));
    measure::<Simulated>(&mut report, "simulated", Some(170.0));
    measure::<MaxOr>(&mut report, "max-or", None);
    println!("{}", report.table);
    if report.within_bounds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn meter() -> Meter {
    Meter::start().expect("the counting allocator is installed")
}

fn measure<B: Backend>(report: &mut Report, backend: &'static str, entry_bound: Option<f64>) {
    report.backend = backend;
    if wanted("empty") {
        report.row("empty stack", boxed_size(Stack::<u64, B>::new), "bytes", Some(1024.0));
        report.row("empty queue", boxed_size(Queue::<u64, B>::new), "bytes", Some(1024.0));
        report.row("empty map", boxed_size(HashMap::<u64, u64, B>::new), "bytes", Some(2048.0));
    }
    if wanted("entries") {
        entries::<B>(report, 1, entry_bound);
        entries::<B>(report, 10, entry_bound);
    }
    if wanted("burst") {
        burst::<Stack<u64, B>>(report, "stack");
        burst::<Queue<u64, B>>(report, "queue");
    }
    if wanted("churn") {
        churn_collection(report, "stack", Stack::<u64, B>::reclaim);
        churn_collection(report, "queue", Queue::<u64, B>::reclaim);
        churn_map::<B>(report);
    }
}

/// The value itself, and all that it allocates.
fn boxed_size<T>(new: fn() -> T) -> f64 {
    let meter = meter();
    let _boxed = black_box(Box::new(new()));
    meter.live_bytes() as f64
}

fn entries<B: Backend>(report: &mut Report, millions: u64, bound: Option<f64>) {
    let (meter, len) = (meter(), millions * 1_000_000);
    let map: HashMap<u64, u64, B> = (0..len).map(|key| (key, key)).collect();
    let full = meter.live_bytes() as f64 / len as f64;
    map.pin().clear();
    assert!(map.is_empty());
    let emptied = meter.live_bytes() as f64 / len as f64;
    report.row(&format!("map of {millions} million"), full, "bytes an entry", bound);
    report.row(&format!("map of {millions} million, emptied"), emptied, "bytes an entry", None);
}

/// Eight threads drain it, so that some lose their core while pinned and leave a backlog.
fn burst<C: Collection<Item = u64>>(report: &mut Report, name: &str) {
    let meter = meter();
    let collection = C::new();
    (0..BURST).for_each(|item| collection.push(item));
    on_threads(|_| while collection.pop().is_some() {});
    let held = 100.0 * meter.live_bytes() as f64 / meter.peak_bytes() as f64;
    report.row(&format!("{name}, after a burst"), held, "% of the peak", Some(1.0));
}

fn churn_collection<C: Collection<Item = u64>>(report: &mut Report, name: &str, reclaim: fn(&C)) {
    let meter = meter();
    let collection = C::new();
    (0..CHURN_LIVE).for_each(|item| collection.push(item));
    let two_ops = |_, step| {
        collection.push(step);
        collection.pop().expect("it is never empty");
    };
    churn(report, name, &meter, two_ops, || reclaim(&collection));
}

fn churn_map<B: Backend>(report: &mut Report) {
    let meter = meter();
    let map: HashMap<u64, u64, B> = (0..CHURN_LIVE).map(|key| (key, key)).collect();
    let two_ops = |thread, step| {
        let key = (step * CHURN_THREADS + thread) % CHURN_LIVE;
        assert!(map.pin().remove(&key).is_some(), "each key has one thread");
        map.pin().insert(key, step);
    };
    churn(report, "map", &meter, two_ops, || map.reclaim());
}

/// Runs `two_ops` in phases. Memory has levelled off if the later phases peak about as high as the
/// earlier ones; steady growth would make it more than twice. What is held at any one moment depends
/// on who was last descheduled, so a slow leak shows only after `reclaim`.
fn churn(
    report: &mut Report,
    name: &str,
    meter: &Meter,
    two_ops: impl Fn(u64, u64) + Sync,
    reclaim: impl FnOnce(),
) {
    let steps = CHURN_OPS / CHURN_PHASES / CHURN_THREADS / 2;
    let kib = |bytes: usize| (bytes / 1024) as f64;
    let phase = |_| {
        meter.reset_peak();
        on_threads(|thread| (0..steps).for_each(|step| two_ops(thread, step)));
        kib(meter.peak_bytes())
    };
    let peaks: Vec<f64> = (0..CHURN_PHASES).map(phase).collect();
    let (early, late) = peaks.split_at(peaks.len() / 2);
    let [early, late] = [early, late].map(|half| median(half.iter().copied()));
    let held = kib(meter.live_bytes());
    reclaim();
    let reclaimed = kib(meter.live_bytes());
    let growth = (100.0 * late / early).round();
    report.row(&format!("{name}, peak in late churn"), late, "KiB", None);
    report.row(&format!("{name}, peak in late churn"), growth, "% of early", Some(150.0));
    report.row(&format!("{name}, held after churn"), held, "KiB", None);
    report.row(&format!("{name}, after reclaim"), reclaimed, "KiB", Some(1024.0));
}

fn on_threads(work: impl Fn(u64) + Sync) {
    thread::scope(|scope| {
        let work = &work;
        let threads: Vec<_> =
            (0..CHURN_THREADS).map(|thread| scope.spawn(move || work(thread))).collect();
        // Joined by hand, since a scope does not wait for thread-locals' destructors.
        threads.into_iter().for_each(|thread| thread.join().expect("no worker panics"));
    });
}
