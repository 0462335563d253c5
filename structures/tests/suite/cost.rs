//! The work of a call follows what a structure holds now. It is counted in loads of links, which are
//! the same on every backend.

use crate::fixtures::{
    Hooked, MakeTable, Table, boxed_map, boxed_queue, boxed_set, boxed_stack, loads, scaled,
};

const TABLES: [MakeTable; 2] = [boxed_map::<_, Hooked>, boxed_set::<_, Hooked>];

fn assert_scan_and_clear_follow_len(table: &dyn Table<u64>) {
    let (len, scan) = (table.len() as u64, loads(|| table.ids()));
    assert!((len..=100 * len + 200).contains(&scan), "{scan} loads to scan {len} entries");
    let clear = loads(|| table.clear());
    assert!(clear <= 200 * len + 400, "{clear} loads to clear {len} entries");
}

#[test]
fn a_scan_and_a_clear_follow_len_after_removals() {
    for make in TABLES {
        for (most, left) in [(scaled(200_000, 20_000), 1), (20_000, 100), (20_000, 20_000)] {
            let table = make(0);
            (0..most).for_each(|id| table.insert(id));
            assert!((left..most).all(|id| table.remove(id)));
            assert_scan_and_clear_follow_len(&*table);
        }
    }
}

#[test]
fn a_scan_and_a_clear_follow_len_after_a_clear() {
    for make in TABLES {
        let table = make(0);
        (0..20_000).for_each(|id| table.insert(id));
        table.clear();
        table.insert(0);
        assert_scan_and_clear_follow_len(&*table);
    }
}

#[test]
fn a_scan_and_a_clear_pass_over_reserved_buckets_that_were_never_needed() {
    for make in TABLES {
        let table = make(100_000);
        table.insert(0);
        assert_scan_and_clear_follow_len(&*table);
    }
}

#[test]
fn no_one_removal_pays_for_the_shrinking() {
    for make in TABLES {
        let (table, len) = (make(0), scaled(100_000, 20_000));
        (0..len).for_each(|id| table.insert(id));
        let most = (0..len).map(|id| loads(|| assert!(table.remove(id)))).max().unwrap();
        assert!(most < 40_000, "{most} loads in one call");
    }
}

#[test]
fn emptying_by_the_first_entry_is_linear() {
    for make in TABLES {
        for (len, capacity) in [(2000, 0), (20_000, 0), (20_000, 20_000)] {
            let table = make(capacity);
            (0..len).for_each(|id| table.insert(id));
            let remove_first = || {
                let mut first = None;
                table.scan(&mut |id| first.replace(id).is_some());
                table.remove(first.unwrap())
            };
            let each = loads(|| assert!((0..len).all(|_| remove_first()))) / len;
            assert!(each <= 100, "{each} loads for each of {len} entries, capacity {capacity}");
        }
    }
}

#[test]
fn the_len_of_a_long_stack_or_queue_takes_a_few_loads() {
    for make in [boxed_stack::<u64, Hooked>, boxed_queue::<u64, Hooked>] {
        let sequence = make();
        (0..10_000).for_each(|n| sequence.push(n));
        assert!(loads(|| assert_eq!(sequence.len(), 10_000)) <= 8);
    }
}
