//! How a table's capacity follows its entries, and what the user can ask of it.

use crate::fixtures::{MakeTable, Table};

on_every_table!(
    a_table_holds_its_capacity_without_growing,
    a_table_shrinks_by_itself,
    a_table_keeps_the_capacity_that_was_asked_for,
    shrink_to_fit_gives_up_what_was_asked_for,
    a_clone_keeps_no_capacity_that_it_does_not_need,
);

/// What 64 buckets hold. A table does not go below that unasked.
const SMALL: usize = 21;

fn fill_and_empty(table: &dyn Table<u64>, len: u64) {
    (0..len).for_each(|id| table.insert(id));
    assert!(table.capacity() >= len as usize);
    assert!((0..len).all(|id| table.remove(id)));
}

fn a_table_holds_its_capacity_without_growing(make: MakeTable) {
    for asked in [0, 1, 2, 21, 22, 1000, 6000] {
        let table = make(asked);
        let capacity = table.capacity();
        assert!((asked..=2 * asked.max(1)).contains(&capacity), "{capacity} for {asked}");
        (0..capacity as u64).for_each(|id| table.insert(id));
        assert_eq!([table.capacity(), table.open().capacity()], [capacity; 2]);
        table.reserve(500);
        assert!(table.capacity() >= capacity + 500);
    }
}

fn a_table_shrinks_by_itself(make: MakeTable) {
    let table = make(0);
    (0..10_000).for_each(|id| table.insert(id));
    for id in (0..10_000).rev() {
        assert!(table.remove(id));
        let capacity = table.capacity();
        assert!((SMALL..=8 * table.len() + 8 * SMALL).contains(&capacity), "{capacity} for {id}");
    }
    table.reclaim();
    assert_eq!(table.capacity(), SMALL);
}

fn a_table_keeps_the_capacity_that_was_asked_for(make: MakeTable) {
    let (made, reserved) = (make(500), make(0));
    reserved.reserve(500);
    // A smaller request takes nothing back.
    reserved.reserve(1);
    for table in [made, reserved] {
        let floor = table.capacity();
        for len in [10, 4000] {
            fill_and_empty(&*table, len);
            table.clear();
            table.reclaim();
            assert_eq!(table.capacity(), floor, "after {len} entries");
        }
    }
}

fn shrink_to_fit_gives_up_what_was_asked_for(make: MakeTable) {
    for through_a_view in [false, true] {
        let table = make(5000);
        (0..100).for_each(|id| table.insert(id));
        if through_a_view {
            table.open().shrink_to_fit()
        } else {
            table.shrink_to_fit()
        }
        assert!((100..200).contains(&table.capacity()), "{}", table.capacity());
        assert_eq!(table.ids(), Vec::from_iter(0..100));

        fill_and_empty(&*table, 4000);
        table.reclaim();
        assert_eq!(table.capacity(), SMALL);
        table.shrink_to_fit();
        assert_eq!(table.capacity(), make(0).capacity());
    }
}

fn a_clone_keeps_no_capacity_that_it_does_not_need(make: MakeTable) {
    let table = make(20_000);
    (0..1000).for_each(|id| table.insert(id));
    let clone = table.duplicate();
    assert!((1000..2000).contains(&clone.capacity()), "{}", clone.capacity());
    clone.clear();
    clone.reclaim();
    assert_eq!(clone.capacity(), SMALL);
}
