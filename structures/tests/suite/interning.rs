//! The calls with which threads agree on one entry for equal keys.

use std::hash::{BuildHasherDefault, DefaultHasher};
use std::ptr;

use cas_core::Backend;

use crate::fixtures::{Ledger, Tracked, TrackedMap, TrackedSet, together};

on_every_backend!(racing_threads_get_the_same_entry, a_fallible_insert_makes_nothing_needlessly);

fn racing_threads_get_the_same_entry<B: Backend>() {
    const IDS: u64 = 2000;
    let (map, set, ledger) =
        (TrackedMap::<B>::default(), TrackedSet::<B>::default(), Ledger::new());
    let addresses = together(3, &|_| {
        Vec::from_iter((0..IDS).map(|id| {
            let (entries, elements) = (map.pin(), set.pin());
            let make = || Ok::<_, ()>((ledger.make(id), ledger.make(id)));
            let value = entries.try_get_or_insert_with(&id, make).unwrap();
            let element = elements.get_or_insert(ledger.make(id));
            assert_eq!((value.id(), element.id()), (id, id));
            [value, element].map(|it| ptr::from_ref(it).addr())
        }))
    });
    assert!(addresses.iter().all(|one| *one == addresses[0]));
    assert_eq!(ledger.live() as u64, 3 * IDS);
}

fn a_fallible_insert_makes_nothing_needlessly<B: Backend>() {
    let (map, ledger) = (TrackedMap::<B>::default(), Ledger::new());
    let view = map.pin();
    let get = |make: &dyn Fn() -> Result<(Tracked, Tracked), &'static str>| {
        view.try_get_or_insert_with(&1u64, make).map(Tracked::id)
    };
    assert_eq!((get(&|| Err("no room")), map.len()), (Err("no room"), 0));
    let overtaken = || {
        view.insert(ledger.make(1), ledger.make(10));
        Ok((ledger.make(1), ledger.make(20)))
    };
    assert_eq!((get(&overtaken), ledger.live()), (Ok(10), 2));
    assert_eq!(get(&|| unreachable!("the key is present")), Ok(10));
}

#[test]
fn threads_race_to_be_the_first_to_use_a_static_set() {
    type Set = cas_structures::native::HashSet<u64, BuildHasherDefault<DefaultHasher>>;
    static SETS: [Set; 50] = [const { Set::with_hasher(BuildHasherDefault::new()) }; _];
    together(4, &|thread| assert!(SETS.iter().all(|set| set.pin().insert(thread))));
    assert!(SETS.iter().all(|set| set.pin().iter().sum::<u64>() == 6 && set.len() == 4));
}

#[test]
fn a_map_that_was_never_used_answers_its_owner() {
    let new = TrackedMap::<cas_core::Native>::default;
    assert!(new().get_mut(&0u64).is_none() && new().remove_mut(&0u64).is_none());
    assert_eq!((new().iter_mut().count(), new().into_iter().count(), new().capacity()), (0, 0, 1));
}
