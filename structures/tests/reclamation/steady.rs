//! A map that stays at one size hardly calls the allocator, in which a stalled thread may hold a lock.

// Under a sanitizer no memory is reused.
#![cfg(not(sanitized))]

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use cas_core::Native;

use crate::allocator::allocator_calls;
use crate::fixtures::{Helper, NumberMap, alone};

type Map = NumberMap<Native>;

const LEN: u64 = 5000;
const WRITES: u64 = 60_000;

/// `write` makes `WRITES` writes, and returns its calls of the allocator. Its first run fills the depot.
fn assert_few_calls(case: &str, write: impl Fn(&mut Map) -> u64) {
    let _alone = alone();
    let mut map = Map::from_iter((0..LEN).map(|key| (key, key)));
    let calls = [(); 2].map(|()| write(&mut map))[1];
    assert!(map.len() as u64 == LEN && calls <= WRITES / 50, "{calls} calls {case}");
}

fn replace(map: &Map, writes: u64, writes_a_view: u64) {
    for first in (0..writes).step_by(writes_a_view as usize) {
        let view = map.pin();
        (first..first + writes_a_view).for_each(|n| _ = view.insert(n % LEN, n));
    }
}

#[test]
fn on_one_thread() {
    for each in [1, 64, 3000] {
        let write = |map: &mut Map| allocator_calls(|| replace(map, WRITES, each));
        assert_few_calls(&format!("with {each} writes a view"), write);
    }
}

#[test]
fn beside_stalls() {
    for stall in [300, 1000, 20_000] {
        let stall_once = |map: &Map| {
            let view = map.pin();
            assert!(view.contains_key(&0));
            replace(map, stall, 1);
        };
        let write =
            |map: &mut Map| allocator_calls(|| (0..WRITES / stall).for_each(|_| stall_once(map)));
        assert_few_calls(&format!("beside stalls of {stall} writes"), write);
    }
}

#[test]
fn when_one_thread_adds_and_another_removes() {
    for (turn, has_company) in [(100, false), (1000, false), (100, true), (1000, true)] {
        assert_few_calls(&format!("in turns of {turn}, with company: {has_company}"), |map| {
            let (map, calls) = (&*map, &AtomicU64::new(0));
            let on_new_keys = move |write: fn(&Map, u64)| {
                let all = || (LEN..LEN + turn).for_each(|key| write(map, key));
                calls.fetch_add(allocator_calls(all), SeqCst);
            };
            thread::scope(|scope| {
                let remover = Helper::start(scope);
                // Meeting a view gives the remover a lane of its own.
                let view = has_company.then(|| map.pin());
                remover.run(|| drop(map.pin()));
                drop(view);
                for _ in 0..WRITES / turn / 2 {
                    on_new_keys(|map, key| _ = map.pin().insert(key, key));
                    remover.run(move || on_new_keys(|map, key| _ = map.pin().remove(&key)));
                }
            });
            calls.load(SeqCst)
        });
    }
}

#[test]
fn when_its_owner_removes() {
    assert_few_calls("with remove_mut", |map| {
        allocator_calls(|| {
            for key in (0..WRITES / 2).map(|n| n % LEN) {
                assert!(map.remove_mut(&key).is_some() && map.pin().insert(key, key).is_none());
            }
        })
    });
}

#[test]
fn when_every_update_takes_two_attempts() {
    assert_few_calls("with lost attempts", |map| {
        allocator_calls(|| {
            for n in 0..WRITES / 2 {
                let view = map.pin();
                view.insert(0, 0);
                view.update(0, |&old| {
                    (old == 0).then(|| view.insert(0, 1));
                    n
                });
            }
        })
    });
}
