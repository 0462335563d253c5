//! The map and the set, as a dependent crate compiles them. Any view may collect and shrink as it ends,
//! which is most of the code to follow, so a probe makes several calls.

use alloc::boxed::Box;
use core::hint::black_box;

use cas_structures::{DefaultHashBuilder, Operation, max_or, native};

type Map = max_or::HashMap<u64, u64>;
type Set = max_or::HashSet<u64>;
/// Values with a destructor are reclaimed by other rules.
type Boxes = max_or::HashMap<u64, Box<u64>>;

#[unsafe(no_mangle)]
fn probe_map_reads(map: &Map, key: u64) {
    let mut view = map.pin();
    black_box((view.get(&key), view.get_key_value(&key), view.contains_key(&key)));
    view.refresh();
    black_box(view.iter().map(|(key, value)| key ^ value).sum::<u64>());
    black_box((map.len(), map.is_empty(), map.capacity()));
}

#[unsafe(no_mangle)]
fn probe_map_writes(map: &Map, key: u64, value: u64) {
    let view = map.pin();
    black_box((view.insert(key, value), view.try_insert(key, value).is_ok()));
    black_box(view.get_or_insert(key, value));
    black_box(view.try_get_or_insert_with(&key, || black_box(Ok::<_, ()>((key, value)))).is_ok());
    black_box(view.update(key, |old| old + value));
    black_box(view.update_or_insert(key, |old| old + value, value));
    black_box(view.compute(key, |entry| match entry {
        Some((_, 0)) => Operation::Remove,
        Some(_) => Operation::Abort(()),
        None => Operation::Insert(value),
    }));
    black_box((view.remove(&key), view.remove_if(&key, |_, &value| value == 0).is_ok()));
}

#[unsafe(no_mangle)]
fn probe_map_owned_view(map: &Map, key: u64, value: u64) {
    let mut view = map.pin_owned();
    black_box((view.get(&key), view.insert(key, value), view.remove(&key)));
    view.refresh();
}

/// The iterator is dropped before its end.
#[unsafe(no_mangle)]
fn probe_map_whole_table(map: &Map, additional: usize) {
    let view = map.pin();
    view.retain(|key, value| key < value);
    black_box(view.drain().next());
    view.clear();
    view.reserve(additional);
    view.shrink_to_fit();
    map.shrink_to_fit();
    map.reclaim();
}

#[unsafe(no_mangle)]
fn probe_map_exclusive(map: &mut Map, key: u64) {
    black_box(map.get_mut(&key));
    black_box(map.remove_mut(&key));
    map.iter_mut().for_each(|(key, value)| *value = *key);
}

#[unsafe(no_mangle)]
fn probe_map_destructors(map: &Boxes, key: u64, value: Box<u64>) {
    let view = map.pin();
    black_box((view.insert(key, value), view.remove(&key)));
}

#[unsafe(no_mangle)]
fn probe_map_make_and_drop(capacity: usize, hasher: DefaultHashBuilder) {
    drop(black_box(Boxes::with_capacity_and_hasher(capacity, hasher)));
}

#[unsafe(no_mangle)]
fn probe_set(set: &Set, value: u64) {
    let view = set.pin();
    black_box((view.contains(&value), view.insert(value), view.get_or_insert(value)));
    black_box((view.remove(&value), view.iter().max(), view.drain().next()));
    set.shrink_to_fit();
    set.reclaim();
}

/// With std, the seed comes from the system.
#[cfg(target_os = "none")]
#[unsafe(no_mangle)]
fn probe_default_hasher() -> DefaultHashBuilder {
    DefaultHashBuilder::default()
}

#[unsafe(no_mangle)]
fn probe_native_map(map: &native::HashMap<u64, u64>, key: u64) -> bool {
    map.pin().remove(&key).is_some()
}
