//! After a backend's panic a map or a set has its entries, and nothing is dropped twice.
//!
//! The entry that a call had in hand may be leaked, and may still count in `len`.

use std::ops::Range;

use cas_structures::Operation;

use crate::fixtures::{
    Access, Hooked, Ledger, MakeTable, Table, Tracked, TrackedMap, alone, boxed_map, boxed_set,
    sorted,
};
use crate::mortal::Mortal;
use crate::panicking::with_every_fault;

/// The set differs from the map only above the backend, so each takes one kind of cell.
const TABLES: [MakeTable<Tracked>; 2] = [boxed_map::<_, Hooked<Mortal>>, boxed_set::<_, Hooked>];

const LEN: u64 = 8;

fn filled(make: MakeTable<Tracked>, ledger: &Ledger, capacity: usize) -> Box<dyn Table<Tracked>> {
    let table = make(capacity);
    (0..LEN).for_each(|id| table.insert(ledger.make(id)));
    table
}

/// Checks that lookups, a scan and the owning iterator agree, and that only `touched` has changed.
/// With `use_more`, the table first grows and shrinks.
fn assert_whole(table: Box<dyn Table<Tracked>>, touched: Range<u64>, use_more: bool) {
    let ids = table.ids();
    let untouched = |id: &u64| !touched.contains(id);
    assert!(ids.iter().copied().filter(untouched).eq((0..LEN).filter(untouched)), "{ids:?}");
    assert!((ids.len()..=ids.len() + 1).contains(&table.len()), "len is {}", table.len());
    if use_more {
        assert!((0..3 * LEN).all(|id| table.contains(id) == ids.contains(&id)));
        let more = Ledger::new();
        (100..130).for_each(|id| table.insert(more.make(id)));
        assert!((100..130).all(|id| table.remove(id)));
        table.shrink_to_fit();
        table.reclaim();
        assert_eq!((more.live(), table.ids()), (0, ids.clone()));
    }
    assert_eq!(sorted(table.into_elements().map(|element| element.id())), ids);
}

/// Its name, the table's capacity, the ids that it may add or remove, and the call.
type Method = (&'static str, usize, Range<u64>, fn(&dyn Access<Tracked>, &Ledger));

const METHODS: [Method; 9] = [
    ("insert, with growth", 0, LEN..2 * LEN, |table, ledger| {
        (LEN..2 * LEN).for_each(|id| table.insert(ledger.make(id)));
    }),
    ("replace", 0, 3..4, |table, ledger| table.insert(ledger.make(3))),
    ("remove", 0, 0..4, |table, _| assert!((0..4).all(|id| table.remove(id)))),
    ("lookups that link heads", 0, 0..0, |table, _| {
        table.reserve(100);
        assert!((0..2 * LEN).all(|id| table.contains(id) == (id < LEN)));
    }),
    ("scan", 0, 0..0, |table, _| assert_eq!(table.ids().len() as u64, LEN)),
    ("retain", 0, 4..LEN, |table, _| table.retain(&|id| id < 4)),
    ("clear", 0, 0..LEN, |table, _| table.clear()),
    ("shrink_to_fit", 20, 0..0, |table, _| table.shrink_to_fit()),
    ("capacity", 0, 0..0, |table, _| _ = table.capacity()),
];

#[test]
fn a_call_that_panics_leaves_the_other_entries_as_they_were() {
    let _alone = alone();
    for (name, capacity, touched, call) in METHODS {
        for (make, long_view) in TABLES.into_iter().flat_map(|make| [(make, false), (make, true)]) {
            with_every_fault(name, &|fault| {
                let ledger = Ledger::new();
                let table = filled(make, &ledger, capacity);
                // This view lives through the panic. Without it, views end during the panic.
                let view = long_view.then(|| table.open());
                let struck =
                    fault.strikes(&mut || call(view.as_deref().unwrap_or(&*table), &ledger));
                drop(view);
                assert_whole(table, touched.clone(), fault.lasting == long_view);
                assert!(ledger.live() <= i64::from(struck), "{} leak", ledger.live());
                struck
            });
        }
    }
}

/// Shrinking that a removal has begun, and that the ends of views and `reclaim` carry on.
#[test]
fn a_panic_while_the_table_shrinks_by_itself_loses_no_entry() {
    const MOST: u64 = 24;
    let _alone = alone();
    for make in TABLES {
        with_every_fault("shrinking", &|fault| {
            let ledger = Ledger::new();
            let table = filled(make, &ledger, 0);
            (LEN..MOST).for_each(|id| table.insert(ledger.make(id)));
            let capacity = table.capacity();
            let struck = fault.strikes(&mut || {
                assert!((1..MOST).rev().all(|id| table.remove(id)));
                table.reclaim();
            });
            assert!(struck || table.capacity() < capacity, "the table did not shrink");
            assert_whole(table, 1..MOST, false);
            assert_eq!(ledger.live(), 0);
            struck
        });
    }
}

#[test]
fn a_panic_in_a_method_that_only_the_map_has_leaves_it_whole() {
    let _alone = alone();
    with_every_fault("the map's own methods", &|fault| {
        let (ledger, keys) = (Ledger::new(), Ledger::new());
        let map = TrackedMap::<Hooked<Mortal>>::from_iter(
            (0..LEN).map(|id| (keys.make(id), ledger.make(id))),
        );
        let change: fn(&Tracked) -> Tracked = Tracked::clone;
        let struck = fault.strikes(&mut || {
            let mut view = map.pin_owned();
            assert!(view.try_insert(keys.make(LEN), ledger.make(LEN)).is_ok());
            assert!(view.try_insert_with(keys.make(0), || ledger.make(0)).is_err());
            view.update(keys.make(0), change);
            view.update_or_insert(keys.make(LEN + 1), change, ledger.make(LEN + 1));
            view.refresh();
            view.compute(keys.make(LEN), |_| Operation::<_, ()>::Remove);
            assert!(view.remove_if(&(LEN + 1), |_, _| true).is_ok());
        });
        assert_whole(Box::new(map), LEN..LEN + 2, !fault.lasting);
        assert!(ledger.live() <= i64::from(struck), "{} leak", ledger.live());
        struck
    });
}

#[test]
fn a_panic_in_new_or_clone_harms_no_other_table() {
    let _alone = alone();
    for make in TABLES {
        with_every_fault("new and clone", &|fault| {
            let ledger = Ledger::new();
            let (table, mut made) = (filled(make, &ledger, 0), Vec::new());
            let struck = fault.strikes(&mut || {
                made.push(make(3));
                made.push(table.duplicate());
            });
            drop(made);
            assert_whole(table, 0..0, false);
            assert!(ledger.live() <= i64::from(struck) || fault.lasting, "{} leak", ledger.live());
            struck
        });
    }
}

#[test]
fn a_panic_in_drop_or_in_an_owning_iterator_drops_nothing_twice() {
    let _alone = alone();
    for make in TABLES {
        for yielded in [None, Some(1), Some(99)] {
            with_every_fault(&format!("taking {yielded:?}"), &|fault| {
                let ledger = Ledger::new();
                let mut table = Some(filled(make, &ledger, 0));
                let struck = fault.strikes(&mut || match (table.take().unwrap(), yielded) {
                    (table, None) => drop(table),
                    (table, Some(count)) => table.into_elements().take(count).for_each(drop),
                });
                assert!(ledger.live() == 0 || struck && fault.lasting, "{} leak", ledger.live());
                struck
            });
        }
    }
}

#[test]
fn an_owning_iterator_goes_on_after_a_panic() {
    let _alone = alone();
    for make in TABLES {
        with_every_fault("next", &|fault| {
            let (ledger, mut seen) = (Ledger::new(), 0);
            let mut rest = filled(make, &ledger, 0).into_elements();
            let struck = fault.strikes(&mut || rest.by_ref().for_each(|_| seen += 1));
            assert_eq!(((seen + rest.count()) as u64, ledger.live()), (LEN, 0));
            struck
        });
    }
}

/// Some of the table's heads have never been linked.
#[test]
fn an_iterator_goes_on_after_a_panic() {
    let _alone = alone();
    for (len, capacity) in [(0, 0), (LEN, 0), (LEN, 40)] {
        with_every_fault(&format!("iterating over {len}"), &|fault| {
            let (ledger, map) = (Ledger::new(), TrackedMap::<Hooked>::default());
            let view = map.pin();
            view.reserve(capacity);
            (0..len).for_each(|id| _ = view.insert(ledger.make(id), ledger.make(id)));
            let (mut keys, mut ids) = (view.keys(), Vec::new());
            let struck = fault.strikes(&mut || keys.by_ref().for_each(|key| ids.push(key.id())));
            ids.extend(keys.map(Tracked::id));
            assert!(sorted(ids).into_iter().eq(0..len));
            struck
        });
    }
}
