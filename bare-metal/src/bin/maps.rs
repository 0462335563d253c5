//! Four harts fill a map and a set, replace the map's values, and empty both again. Their timer
//! interrupts count in the same map. Hart 0 checks the state after each phase.

#![no_std]
#![no_main]

extern crate alloc;

use alloc::boxed::Box;
use core::hash::{BuildHasherDefault, Hasher};

use bare_metal::barrier::wait_for_all;
use bare_metal::board::{HARTS, power_off, print, with_ticks};
use bare_metal::heap::live_bytes;
use cas_core::max_or::AtomicUsize;
use cas_core::max_or::Ordering::SeqCst;
use cas_structures::max_or::{HashMap, HashSet};

const KEYS: usize = 4000;
/// The one key that stays, whose value counts calls.
const TALLY: usize = KEYS;

/// The default hasher is seeded at run time, so a `static` needs another.
type Map<V> = HashMap<usize, V, BuildHasherDefault<Identity>>;

static MAP: Map<Number> = Map::with_hasher(BuildHasherDefault::new());
/// It holds one set, which the harts race to make.
static SETS: Map<HashSet<usize>> = Map::with_hasher(BuildHasherDefault::new());

static NUMBERS: AtomicUsize = AtomicUsize::new(0);
static SET_CHANGES: AtomicUsize = AtomicUsize::new(0);
static INTERRUPTS: AtomicUsize = AtomicUsize::new(0);

#[derive(Default)]
struct Identity(u64);

impl Hasher for Identity {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().rfold(self.0, |hash, &byte| hash << 8 | u64::from(byte));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// It counts in `NUMBERS` while it lives. The heap overwrites it afterwards, so a late read shows.
struct Number(Box<usize>);

impl Number {
    fn new(number: usize) -> Self {
        NUMBERS.fetch_add(1, SeqCst);
        Self(Box::new(number))
    }

    fn get(&self) -> usize {
        *self.0
    }
}

impl Drop for Number {
    fn drop(&mut self) {
        NUMBERS.fetch_sub(1, SeqCst);
    }
}

fn with_set<R>(f: impl FnOnce(&HashSet<usize>) -> R) -> R {
    f(SETS.pin().get_or_insert_with(0, HashSet::new))
}

fn count_call() {
    MAP.pin().update_or_insert_with(TALLY, |old| Number::new(old.get() + 1), || Number::new(1));
}

/// Each key is one hart's to change in the map, while the others read it. In the set, all try.
fn fill(key: usize, is_ours: bool) {
    if is_ours {
        assert!(MAP.pin().insert(key, Number::new(key)).is_none());
    }
    SET_CHANGES.fetch_add(with_set(|set| set.pin().insert(key)).into(), SeqCst);
}

fn replace(key: usize, is_ours: bool) {
    let view = MAP.pin();
    let number = if is_ours { view.insert(key, Number::new(2 * key)) } else { view.get(&key) };
    count_call();
    assert!(number.is_some_and(|number| [key, 2 * key].contains(&number.get())));
}

fn empty(key: usize, is_ours: bool) {
    let view = MAP.pin_owned();
    if is_ours {
        assert_eq!(view.remove(&key).map(Number::get), Some(2 * key));
    } else {
        assert!(view.get(&key).is_none_or(|number| number.get() == 2 * key));
    }
    SET_CHANGES.fetch_add(with_set(|set| set.pin().remove(&key)).into(), SeqCst);
}

#[unsafe(no_mangle)]
fn run(hart: usize) {
    let phase = |step: fn(usize, bool), check: fn()| {
        with_ticks(|| (0..KEYS).for_each(|key| step(key, key % HARTS == hart)));
        wait_for_all();
        if hart == 0 {
            check();
        }
        wait_for_all();
    };
    phase(fill, || check_full(1));
    phase(replace, || check_full(2));
    phase(empty, check_empty);
    if hart == 0 {
        power_off(0);
    }
}

#[unsafe(no_mangle)]
fn tick() {
    INTERRUPTS.fetch_add(1, SeqCst);
    count_call();
}

fn check_full(factor: usize) {
    let view = MAP.pin();
    let entries = view.iter().filter(|&(&key, number)| key < KEYS && number.get() == factor * key);
    assert_eq!(entries.count(), KEYS);
    assert!(view.capacity() > view.len(), "the map has not grown");
    assert_eq!(with_set(|set| set.pin().iter().sum::<usize>()), (0..KEYS).sum());
    assert_eq!(SET_CHANGES.load(SeqCst), KEYS);
}

fn check_empty() {
    let interrupts = INTERRUPTS.load(SeqCst);
    assert!(interrupts > 0, "no interrupt came");
    assert_eq!(MAP.pin().get(&TALLY).map(Number::get), Some(HARTS * KEYS + interrupts));
    assert_eq!((MAP.len(), with_set(HashSet::len), SET_CHANGES.load(SeqCst)), (1, 0, 2 * KEYS));

    // A hart that was held up in its last call may have kept a table from shrinking until now.
    MAP.reclaim();
    with_set(HashSet::reclaim);
    assert!(MAP.capacity() < 100 && with_set(HashSet::capacity) < 100, "a table has not shrunk");
    assert_eq!(NUMBERS.load(SeqCst), 1, "only the tally is left");
    assert!(live_bytes() < 32 << 10, "{} bytes are live", live_bytes());
    print(format_args!(
        "{HARTS} harts and {interrupts} interrupts shared a map and a set of {KEYS} keys: all is right"
    ));
}
