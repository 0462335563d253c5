//! How often a map that stays at one size calls the allocator, where a stalled thread may hold a lock.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use cas_core::Backend;
use cas_harness::allocator::calls_of_this_thread;
use cas_structures::HashMap;

use crate::metering::{meter, on_threads};
use crate::report::Report;

const KEYS: u64 = 5_000;
/// Each thread makes so many writes to warm up, and as many that count.
const WRITES: u64 = 400_000;

pub(crate) fn allocator_calls<B: Backend>(report: &mut Report) {
    let cases = [
        ("one thread replaces", replacing::<B>()),
        ("one thread adds, another removes", adding_and_removing::<B>()),
        ("two threads, beside held views", beside_held_views::<B>()),
    ];
    report.worst("steady map, allocator calls", &cases, "in 1,000 writes", 20.0);
}

fn replacing<B: Backend>() -> f64 {
    let map = filled::<B>();
    in_1000_writes(1, |_, step| replace(&map, step))
}

fn adding_and_removing<B: Backend>() -> f64 {
    const LEEWAY: u64 = 500;

    let (map, size) = (filled::<B>(), AtomicU64::new(KEYS));
    in_1000_writes(2, |thread, step| {
        let adds = thread == 0;
        let limit = if adds { KEYS + LEEWAY } else { KEYS - LEEWAY };
        while size.load(SeqCst) == limit {
            thread::yield_now();
        }
        if adds {
            map.pin().insert(KEYS + step, step);
            size.fetch_add(1, SeqCst);
        } else {
            assert!(map.pin().remove(&step).is_some(), "a key is lost");
            size.fetch_sub(1, SeqCst);
        }
    })
}

fn beside_held_views<B: Backend>() -> f64 {
    const HELD_FOR: u64 = 20_000;

    let map = filled::<B>();
    let (held, writes) = (Mutex::new(None), AtomicU64::new(0));
    in_1000_writes(2, |thread, step| {
        // The writers renew the view, so that the calls made as it ends are counted too.
        if writes.fetch_add(1, SeqCst).is_multiple_of(HELD_FOR) {
            let view = map.pin_owned();
            assert!(view.contains_key(&0), "a key is lost");
            *held.lock().expect("no worker panics") = Some(view);
        }
        replace(&map, step + thread * KEYS / 2);
    })
}

/// Gives `write` the number of the thread and of its step.
fn in_1000_writes(threads: u64, write: impl Fn(u64, u64) + Sync) -> f64 {
    let (_counting, calls) = (meter(), AtomicU64::new(0));
    on_threads(threads, |thread| {
        (0..WRITES).for_each(|step| write(thread, step));
        let before = calls_of_this_thread();
        (WRITES..2 * WRITES).for_each(|step| write(thread, step));
        calls.fetch_add(calls_of_this_thread() - before, SeqCst);
    });
    1_000.0 * calls.into_inner() as f64 / (threads * WRITES) as f64
}

fn filled<B: Backend>() -> HashMap<u64, u64, B> {
    (0..KEYS).map(|key| (key, key)).collect()
}

fn replace<B: Backend>(map: &HashMap<u64, u64, B>, step: u64) {
    assert!(map.pin().insert(step % KEYS, step).is_some(), "a key is lost");
}
