//! What a stack or a queue holds while many threads use it, and afterwards.

use std::sync::{Barrier, RwLock};
use std::time::{Duration, Instant};

use cas_harness::engine::{Collection, Payload};
use cas_structures::native::HashMap;

use crate::metering::{KIB, MIB, meter, on_threads, size_by_dropping};
use crate::report::Report;

const BURST: u64 = 10_000_000;
/// Long enough for each of 64 threads to lose its core many times.
const PAIRS_FOR: Duration = Duration::from_secs(1);
/// Pairs end early at this peak, since memory without a bound could fill the machine.
const GIVE_UP_BYTES: usize = 256 << 20;

/// An element of 16 KiB that lies in its node.
#[derive(Clone)]
pub(crate) struct Large([u64; 2048]);

impl Payload for Large {
    fn new(word: u64, _: usize) -> Self {
        Self([word; _])
    }

    fn word(&self) -> u64 {
        self.0[0]
    }
}

/// Eight threads drain it, so that some lose their core in the middle of a pop.
pub(crate) fn burst<C: Collection<Item = u64>>(report: &mut Report, name: &str) {
    let meter = meter();
    let collection = C::new();
    (0..BURST).for_each(|item| collection.push(item));
    on_threads(8, |_| while collection.pop().is_some() {});
    let held = 100.0 * meter.live_bytes() as f64 / meter.peak_bytes() as f64;
    report.row(&format!("{name}, after a burst"), held, "% of the peak", Some(1.0));
}

/// The peak while threads push and pop in pairs: by themselves, and with a view of an unrelated map
/// open all the while.
pub(crate) fn peak<C: Collection>(report: &mut Report, name: &str, threads: u64) {
    let what = format!("{name}, peak of {threads} threads");
    report.row(&what, peak_in_pairs::<C>(threads) / MIB, "MiB", Some(8.0));

    let map = HashMap::from([(0, 0)]);
    let _view = map.pin();
    report.row(&format!("{what}, view open"), peak_in_pairs::<C>(threads) / MIB, "MiB", Some(8.0));
}

fn peak_in_pairs<C: Collection>(threads: u64) -> f64 {
    let meter = meter();
    let (collection, meeting) = (C::new(), Barrier::new(threads as usize));
    on_threads(threads, |_| {
        meeting.wait();
        let start = Instant::now();
        while start.elapsed() < PAIRS_FOR && meter.peak_bytes() < GIVE_UP_BYTES {
            pairs(&collection, 256);
        }
    });
    meter.peak_bytes() as f64
}

/// The structure's own bytes, without the nodes that threads keep for reuse. The threads are still
/// alive, so whatever it holds for each of them counts.
pub(crate) fn after_use<C: Collection + Send>(report: &mut Report, name: &str) {
    const USERS: u64 = 16;

    for (elements, holding) in [(0, "empty"), (1, "one element")] {
        let shared = RwLock::new(Some(C::new()));
        let (meeting, bytes) = (Barrier::new(USERS as usize), RwLock::new(0.0));
        on_threads(USERS, |_| {
            meeting.wait();
            pairs(shared.read().unwrap().as_ref().expect("it is taken later"), 100_000);
            if meeting.wait().is_leader() {
                let collection = shared.write().unwrap().take().expect("there is one leader");
                (0..elements).for_each(|item| collection.push(Payload::new(item, 8)));
                *bytes.write().unwrap() = size_by_dropping(collection);
            }
            meeting.wait();
        });
        let what = format!("{name}, {holding}, after {USERS} threads");
        report.row(&what, bytes.into_inner().unwrap(), "bytes", Some(2.0 * KIB));
    }
}

fn pairs<C: Collection>(collection: &C, times: u64) {
    for item in 0..times {
        collection.push(Payload::new(item, size_of::<C::Item>()));
        collection.pop().expect("every pop follows a push");
    }
}
