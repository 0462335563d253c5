//! A map's memory beside slow readers, many tasks, and more threads than cores.
//!
//! Reclamation is the same on every backend, so these run on `Native`.

use std::collections::VecDeque;

use cas_core::Native;
use rand::Rng;

use crate::allocator::Meter;
use crate::fixtures::{Ledger, NumberMap, TrackedMap, alone, scaled, seeded};

const WRITES_A_VIEW: u64 = 700;

/// Each view follows the last so closely that no write finds the map without one.
fn beside_a_slow_reader<View>(
    readers: usize,
    (open, look): (impl Fn() -> View, impl Fn(&View)),
    mut write: impl FnMut(u64),
) {
    let mut views = VecDeque::from_iter((0..readers).map(|_| open()));
    for id in 0..scaled(150, 20) * WRITES_A_VIEW {
        write(id);
        if id % (WRITES_A_VIEW / readers as u64) == 0 {
            views.pop_front();
            views.push_back(open());
        }
        views.iter().for_each(&look);
    }
}

#[test]
fn slow_readers_hold_back_at_most_two_views_worth_of_values() {
    let (_alone, keys) = (alone(), Ledger::new());
    for readers in [1, 2, 7] {
        let (map, values) = (TrackedMap::<Native>::default(), Ledger::new());
        let write = |id| {
            map.pin().insert(keys.make(0), values.make(id));
            let waiting = values.live().cast_unsigned() - 1;
            assert!(waiting <= 2 * WRITES_A_VIEW, "{waiting} wait for {readers} after {id} writes");
        };
        beside_a_slow_reader(readers, (|| map.pin(), |view| _ = view.get(&0u64)), write);
    }
}

#[test]
fn a_slow_reader_holds_back_as_few_values_without_destructors() {
    let (_alone, map, meter) = (alone(), NumberMap::<Native>::default(), Meter::start());
    let write = |id| {
        map.pin().insert(0, id);
        assert!(meter.blocks() <= 3 * WRITES_A_VIEW as isize, "{} blocks", meter.blocks());
    };
    beside_a_slow_reader(1, (|| map.pin(), |view| _ = view.get(&0)), write);
}

/// The views that pass after the last one that could see a removed value has ended, until it is dropped.
/// Each task ends its view and opens the next in turn, and `leavers` more end theirs for good.
fn views_until_dropped(tasks: usize, leavers: usize, earlier_writes: u64) -> usize {
    let (map, others, watched) = (TrackedMap::<Native>::default(), Ledger::new(), Ledger::new());
    map.pin().insert(others.make(0), watched.make(0));
    let mut views = VecDeque::from_iter((0..tasks + leavers).map(|_| map.pin_owned()));
    let next_turn = |views: &mut VecDeque<_>| {
        views.pop_front();
        views.push_back(map.pin_owned());
    };
    for id in 0..earlier_writes {
        views[0].insert(others.make(1), others.make(id));
        next_turn(&mut views);
    }
    assert!(views.iter().all(|view| view.contains_key(&0u64)));
    views[0].remove(&0u64);
    views.truncate(tasks);
    (0..tasks).for_each(|_| next_turn(&mut views));
    (0..100_000).take_while(|_| (watched.live() > 0, next_turn(&mut views)).0).count()
}

#[test]
fn a_removed_value_goes_soon_among_many_tasks() {
    let _alone = alone();
    for tasks in [2, 16, 32, 70, 100, 300, 3000] {
        for (leavers, earlier_writes) in [(0, 0), (0, 1), (0, 1000), (15, 1000), (100, 1000)] {
            let views = views_until_dropped(tasks, leavers, earlier_writes);
            let case = format!("{tasks} tasks, {leavers} leavers, {earlier_writes} writes");
            assert!(views <= 1024.max(10 * tasks), "{views} views for {case}");
        }
    }
}

#[test]
fn garbage_follows_the_open_views_when_each_of_a_crowd_writes() {
    const KEYS: u64 = 10_000;
    let (_alone, keys) = (alone(), Ledger::new());
    for (tasks, writes, in_order) in [(170, 5, true), (600, 4, true), (170, 20, false)] {
        let (mut rng, map, values) = (seeded(1), TrackedMap::<Native>::default(), Ledger::new());
        (&map).extend((0..KEYS).map(|id| (keys.make(id), values.make(id))));
        let mut views = Vec::from_iter((0..tasks).map(|_| map.pin_owned()));
        for step in 0..scaled(150_000, 30_000) / writes {
            let view = map.pin_owned();
            for id in step * writes..(step + 1) * writes {
                view.insert(keys.make(id % KEYS), values.make(id));
            }
            views[if in_order { step % tasks } else { rng.random_range(0..tasks) } as usize] = view;
            let waiting = values.live().cast_unsigned() - KEYS;
            assert!(waiting < 10 * tasks * writes, "{waiting} wait for {tasks} tasks, step {step}");
        }
    }
}

/// They share one core, so that it does not matter how busy other programs keep the rest.
#[cfg(target_os = "linux")]
#[test]
fn writers_that_outnumber_the_cores_take_under_2_mib_each() {
    const WRITERS: u64 = 8;
    let _alone = alone();
    // SAFETY: it has no preconditions.
    let core = usize::try_from(unsafe { libc::sched_getcpu() }).unwrap();
    let peak_kib = |_| {
        let (map, meter) = (cas_structures::native::HashMap::new(), Meter::start());
        crate::fixtures::together(WRITERS, &|writer| {
            // SAFETY: all zeros are an empty set, and the call is told its size.
            unsafe {
                let mut cores = std::mem::zeroed();
                libc::CPU_SET(core, &mut cores);
                assert_eq!(libc::sched_setaffinity(0, size_of_val(&cores), &cores), 0);
            }
            for n in 0..scaled(40_000, 5000) {
                map.pin().insert((n * WRITERS + writer) % 1024, vec![1u8; 1024]);
            }
        });
        meter.peak_kib()
    };
    // A writer that loses its core while it has the pile makes the others hold more.
    let mut peaks = [0, 1, 2].map(peak_kib);
    peaks.sort_unstable();
    assert!(peaks[1] < 2048 * WRITERS as isize, "{peaks:?} KiB");
}
