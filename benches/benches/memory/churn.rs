//! Whether memory levels off while threads add and remove for a long time.

use cas_core::Backend;
use cas_harness::allocator::Meter;
use cas_harness::engine::Collection;
use cas_structures::HashMap;

use crate::metering::{meter, on_threads};
use crate::report::Report;

const THREADS: u64 = 8;
const LIVE: u64 = 1_000;
const OPS: u64 = 100_000_000;
const PHASES: u64 = 10;

pub(crate) fn collection<C: Collection<Item = u64>>(
    report: &mut Report,
    name: &str,
    reclaim: fn(&C),
) {
    let meter = meter();
    let collection = C::new();
    (0..LIVE).for_each(|item| collection.push(item));
    let two_ops = |_, step| {
        collection.push(step);
        collection.pop().expect("it is never empty");
    };
    churn(report, name, &meter, two_ops, || reclaim(&collection));
}

pub(crate) fn map<B: Backend>(report: &mut Report) {
    let meter = meter();
    let map: HashMap<u64, u64, B> = (0..LIVE).map(|key| (key, key)).collect();
    let two_ops = |thread, step| {
        let key = (step * THREADS + thread) % LIVE;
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
    let steps = OPS / PHASES / THREADS / 2;
    let kib = |bytes: usize| (bytes / 1024) as f64;
    let phase = |_| {
        meter.reset_peak();
        on_threads(THREADS, |thread| (0..steps).for_each(|step| two_ops(thread, step)));
        kib(meter.peak_bytes())
    };
    let mut peaks: Vec<f64> = (0..PHASES).map(phase).collect();
    let (early, late) = peaks.split_at_mut(PHASES as usize / 2);
    let [early, late] =
        [early, late].map(|half| *half.select_nth_unstable_by(half.len() / 2, f64::total_cmp).1);
    let held = kib(meter.live_bytes());
    reclaim();
    let reclaimed = kib(meter.live_bytes());
    let growth = (100.0 * late / early).round();
    report.row(&format!("{name}, peak in late churn"), late, "KiB", None);
    report.row(&format!("{name}, peak in late churn"), growth, "% of early", Some(150.0));
    report.row(&format!("{name}, held after churn"), held, "KiB", None);
    report.row(&format!("{name}, after reclaim"), reclaimed, "KiB", Some(1024.0));
}
