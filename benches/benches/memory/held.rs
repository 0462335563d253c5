//! What a map holds beyond its own size, beside views that stall and threads that lose their core.

use std::hint::{self, black_box};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Barrier, Once};
use std::{mem, thread};

use cas_core::Backend;
use cas_harness::allocator::Meter;
use cas_structures::HashMap;

use crate::metering::{MIB, meter, on_threads};
use crate::report::Report;

const VALUE_BYTES: usize = 1_024;
/// The keys of a map of 1 MiB.
const KEYS: u64 = 1_024;
const WRITES: u64 = 200_000;
const BURST: u64 = 20_000;
const WRITERS: u64 = 8;
const UNIT: &str = "MiB more";

type Map<B> = HashMap<u64, Vec<u8>, B>;

/// Where a thread stands still.
#[derive(Clone, Copy, Debug)]
enum Stall {
    Reference,
    Update,
    Iterator,
}

impl Stall {
    /// Calls `stand_still` from there, at least once.
    fn enter<B: Backend>(self, map: &Map<B>, stand_still: impl Fn()) {
        let view = map.pin();
        match self {
            Self::Reference => {
                let held = view.get(&0).expect("the map is full");
                stand_still();
                assert_eq!(*held, value());
            }
            Self::Update => {
                view.update(0, |held| {
                    stand_still();
                    held.clone()
                });
            }
            Self::Iterator => {
                let mut values = view.values();
                let held = values.nth(KEYS as usize / 2).expect("the map is full");
                stand_still();
                assert!(values.chain([held]).all(|held| *held == value()));
            }
        }
    }
}

/// How another thread writes meanwhile.
#[derive(Clone, Copy, Debug)]
enum Pattern {
    AllKeys,
    HotKey,
    NewKeys,
    Bursts,
    LongViews,
}

impl Pattern {
    const ALL: [Self; 5] =
        [Self::AllKeys, Self::HotKey, Self::NewKeys, Self::Bursts, Self::LongViews];

    /// Tables that a map gives up are outside the bound, so bursts must not make it grow.
    fn capacity(self) -> u64 {
        if matches!(self, Self::Bursts) { KEYS + BURST } else { KEYS }
    }

    /// Makes the writes, and returns the most bytes that were live while the map had its own size.
    fn write<B: Backend>(self, map: &Map<B>, meter: &Meter) -> usize {
        let remove = |key| assert!(map.pin().remove(&key).is_some(), "a key is lost");
        match self {
            Self::AllKeys => (0..WRITES).for_each(|step| insert(map, step % KEYS)),
            Self::HotKey => (0..WRITES).for_each(|_| insert(map, 0)),
            Self::NewKeys => (0..WRITES / 2).for_each(|key| {
                remove(key);
                insert(map, KEYS + key);
            }),
            Self::LongViews => (0..WRITES).step_by(64).for_each(|first| {
                let view = map.pin();
                for step in first..first + 64 {
                    view.insert(step % KEYS, value());
                }
            }),
            Self::Bursts => {
                let after_burst = |_| {
                    (KEYS..KEYS + BURST).for_each(|key| insert(map, key));
                    (KEYS..KEYS + BURST).for_each(remove);
                    meter.live_bytes()
                };
                return (0..WRITES / BURST / 2).map(after_burst).max().expect("there are bursts");
            }
        }
        meter.peak_bytes()
    }
}

pub(crate) fn stalled<B: Backend>(report: &mut Report) {
    let mut cases = Vec::new();
    for stall in [Stall::Reference, Stall::Update, Stall::Iterator] {
        for pattern in Pattern::ALL {
            cases.push((format!("{stall:?}, {pattern:?}"), beside::<B>(stall, pattern)));
        }
    }
    report.worst("map of 1 MiB, beside a stalled view", &cases, UNIT, 3.0);
}

fn beside<B: Backend>(stall: Stall, pattern: Pattern) -> f64 {
    beyond_own_size::<B>(KEYS, pattern.capacity(), |map, meter| {
        let (meeting, once) = (Barrier::new(2), Once::new());
        let stand_still = || {
            once.call_once(|| {
                meeting.wait();
                meeting.wait();
            });
        };
        thread::scope(|scope| {
            scope.spawn(|| stall.enter(map, stand_still));
            meeting.wait();
            let most = pattern.write(map, meter);
            meeting.wait();
            most
        })
    })
}

/// Each view has seen other entries, and so holds a copy of the map.
pub(crate) fn leaked<B: Backend>(report: &mut Report) {
    const VIEWS: u32 = 8;

    let held = beyond_own_size::<B>(KEYS, KEYS, |map, meter| {
        for _ in 0..VIEWS {
            let view = map.pin();
            assert!(view.contains_key(&0), "a key is lost");
            mem::forget(view);
            (0..KEYS).for_each(|key| insert(map, key));
        }
        Pattern::AllKeys.write(map, meter)
    });
    let bound = f64::from(VIEWS + 2) * 1.1;
    report.row(&format!("map of 1 MiB, {VIEWS} leaked views"), held, UNIT, Some(bound));
}

pub(crate) fn writers<B: Backend>(report: &mut Report) {
    let what = format!("map of 1 MiB, {WRITERS} writers");
    report.row(&what, among_writers::<B>(KEYS, 0), UNIT, Some(24.0));
    let cores = thread::available_parallelism().map_or(1, usize::from) as u64;
    report.row(&format!("{what}, cores busy"), among_writers::<B>(KEYS, cores), UNIT, Some(24.0));
}

/// It has no bound: a writer that loses its core holds whatever the others overwrite meanwhile.
pub(crate) fn writers_on_a_large_map<B: Backend>(report: &mut Report) {
    let held = among_writers::<B>(200 * KEYS, 0);
    report.row(&format!("map of 200 MiB, {WRITERS} writers"), held, UNIT, None);
}

/// The spinners take the cores as other programs would.
fn among_writers<B: Backend>(keys: u64, spinners: u64) -> f64 {
    beyond_own_size::<B>(keys, keys, |map, meter| {
        let (start, writing) =
            (Barrier::new((WRITERS + spinners) as usize), AtomicU64::new(WRITERS));
        on_threads(WRITERS + spinners, |thread| {
            start.wait();
            if thread < WRITERS {
                let first = thread * keys / WRITERS;
                (first..first + WRITES).for_each(|step| insert(map, step % keys));
                writing.fetch_sub(1, Relaxed);
            } else {
                while writing.load(Relaxed) > 0 {
                    hint::spin_loop();
                }
            }
        });
        meter.peak_bytes()
    })
}

/// Fills a map, and returns the MiB by which the bytes that `most` returns exceed it.
fn beyond_own_size<B: Backend>(
    keys: u64,
    capacity: u64,
    most: impl FnOnce(&Map<B>, &Meter) -> usize,
) -> f64 {
    let meter = meter();
    let map = Map::<B>::with_capacity(capacity as usize);
    (0..keys).for_each(|key| insert(&map, key));
    meter.reset_peak();
    let own = meter.live_bytes() as f64;
    (most(&map, &meter) as f64 - own) / MIB
}

fn insert<B: Backend>(map: &Map<B>, key: u64) {
    map.pin().insert(key, value());
}

fn value() -> Vec<u8> {
    black_box(vec![1; VALUE_BYTES])
}
