//! What a map or a set holds as it grows, shrinks and has its values replaced.

use std::hint::black_box;

use cas_core::Backend;
use cas_structures::HashMap;

use crate::metering::{KIB, MIB, boxed_size, meter, on_new_thread};
use crate::report::Report;

pub(crate) fn one_entry<B: Backend>(report: &mut Report) {
    let bytes = boxed_size(|| {
        let map = HashMap::<u64, u64, B>::new();
        map.pin().insert(1, 1);
        map
    });
    report.row("map, one entry on one thread", bytes, "bytes", Some(8.0 * KIB));
}

pub(crate) fn entries<B: Backend>(report: &mut Report, millions: u64, bound: Option<f64>) {
    let (meter, len) = (meter(), millions * 1_000_000);
    let map: HashMap<u64, u64, B> = (0..len).map(|key| (key, key)).collect();
    let full = meter.live_bytes() as f64 / len as f64;
    map.pin().clear();
    assert!(map.is_empty());
    let emptied = meter.live_bytes() as f64 / len as f64;
    report.row(&format!("map of {millions} million"), full, "bytes an entry", bound);
    report.row(&format!("map of {millions} million, emptied"), emptied, "bytes an entry", None);
}

/// The sizes are those of the maps in the run `large` of `benches/measure`.
pub(crate) fn set<S: Default>(report: &mut Report, insert: fn(&S, u64) -> bool) {
    for len in [1_000_000, 1_300_000] {
        on_new_thread(|| {
            let (meter, set) = (meter(), S::default());
            assert!((0..len).all(|key| insert(&set, key)), "a new key was there");
            let (what, peak) = (format!("set of {} million", len as f64 / 1e6), meter.peak_bytes());
            report.row(&what, peak as f64 / len as f64, "peak bytes an entry", None);
        });
    }
}

/// Nothing is called after the last `remove`, so the map has to shrink by itself.
pub(crate) fn shrink<B: Backend>(report: &mut Report) {
    const KEYS: u64 = 1_000_000;

    let meter = meter();
    let map = Box::new(HashMap::<u64, u64, B>::new());
    (0..KEYS).for_each(|key| assert!(map.pin().insert(key, key).is_none()));
    (1..KEYS).for_each(|key| assert!(map.pin().remove(&key).is_some()));
    let (held, peak) = (meter.live_bytes() as f64, meter.peak_bytes() as f64);
    assert_eq!((map.len(), map.pin().get(&0)), (1, Some(&0)));
    let what = "map of a million, all but one removed";
    report.row(what, held / KIB, "KiB", None);
    report.row(what, 100.0 * held / peak, "% of the peak", Some(1.0));
}

/// The peak includes the value in the map, and the one that is about to replace it.
pub(crate) fn overwrite<B: Backend>(report: &mut Report) {
    let meter = meter();
    let map = HashMap::<u64, Vec<u8>, B>::new();
    for _ in 0..=1_000 {
        map.pin().insert(0, black_box(vec![0; 1 << 20]));
    }
    let peak = meter.peak_bytes() as f64 / MIB;
    report.row("map, peak while a 1 MiB value is overwritten", peak, "MiB", Some(65.0));
}
