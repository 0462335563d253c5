//! What open views cost their map, and that the cost ends with them.

use crate::allocator::{Meter, allocations};
use crate::fixtures::{Access, Ledger, MakeTable, Table, Tracked, alone, scaled, together};

on_every_table!(
    a_view_holds_back_only_its_own_table,
    memory_comes_down_after_a_long_held_view,
    buckets_that_a_view_held_back_go_during_lookups,
    a_thousand_views_at_once_leave_little_behind,
    lookups_under_a_stalled_view_take_no_more_and_more_memory,
);

/// Replaces one entry again and again, and returns the most values that were waiting after a call.
fn overwrite(table: &dyn Table<Tracked>, ledger: &Ledger, times: u64) -> i64 {
    let once = |_| {
        table.insert(ledger.make(0));
        ledger.live() - 1
    };
    (0..times).map(once).max().unwrap_or(0)
}

/// The same, but `holder` looks at each value, and so holds them all back.
fn overwrite_beside(
    holder: &dyn Access<Tracked>,
    table: &dyn Table<Tracked>,
    ledger: &Ledger,
    times: u64,
) -> i64 {
    let once = |_| (overwrite(table, ledger, 1), assert!(holder.contains(0))).0;
    (0..times).map(once).max().unwrap_or(0)
}

fn a_view_holds_back_only_its_own_table(make: MakeTable<Tracked>) {
    let (_alone, viewed, other) = (alone(), make(0), make(0));
    let (view, meter) = (viewed.open(), Meter::start());
    let waiting = overwrite(&*other, &Ledger::new(), 10_000);
    assert!(waiting <= 64 && meter.peak_kib() < 32, "{waiting} values, {} KiB", meter.peak_kib());
    assert_eq!(overwrite_beside(&*view, &*viewed, &Ledger::new(), 1000), 999);
}

fn memory_comes_down_after_a_long_held_view(make: MakeTable<Tracked>) {
    let (_alone, table, ledger, meter) = (alone(), make(0), Ledger::new(), Meter::start());
    let view = table.open();
    overwrite_beside(&*view, &*table, &ledger, 30_000);
    assert!(meter.kib() > 1024, "the view held back only {} KiB", meter.kib());
    drop(view);
    overwrite(&*table, &ledger, 2000);
    assert!(meter.kib() < 64, "{} KiB", meter.kib());
}

fn buckets_that_a_view_held_back_go_during_lookups(make: MakeTable) {
    let (_alone, table, meter) = (alone(), make(0), Meter::start());
    let view = table.open();
    for _ in 0..3 {
        (0..10_000).for_each(|id| table.insert(id));
        assert!((0..10_000).all(|id| table.remove(id)));
    }
    drop(view);
    assert!((0..20_000).all(|id| !table.contains(id)));
    assert!(meter.kib() < 64, "{} KiB", meter.kib());
    assert!(table.capacity() <= 64, "room for {}", table.capacity());
}

/// A map that still took itself for crowded would gather its garbage, which allocates and makes values
/// wait.
fn a_thousand_views_at_once_leave_little_behind(make: MakeTable<Tracked>) {
    let _alone = alone();
    let cost = |table: &dyn Table<Tracked>, ledger: &Ledger| {
        overwrite(table, ledger, 5000);
        let mut waiting = 0;
        (allocations(|| waiting = overwrite(table, ledger, 5000)), waiting)
    };
    let usual = cost(&*make(0), &Ledger::new());
    for newest_first in [false, true] {
        let (table, ledger, meter) = (make(0), Ledger::new(), Meter::start());
        let mut views = Vec::from_iter((0..1000).map(|_| table.open()));
        views.iter().for_each(|view| view.insert(ledger.make(0)));
        if newest_first {
            views.reverse();
        }
        let crowded = meter.kib();
        drop(views);
        let after = cost(&*table, &ledger);
        assert!(after.0 <= usual.0 + 50 && after.1 <= usual.1, "{after:?}, and usually {usual:?}");
        // The lanes stay, at 256 bytes each, and all that they held goes.
        assert!(meter.kib() < 272.min(crowded), "{} of {crowded} KiB", meter.kib());
    }
}

fn lookups_under_a_stalled_view_take_no_more_and_more_memory(make: MakeTable<Tracked>) {
    let (_alone, table, ledger) = (alone(), make(0), Ledger::new());
    let _stalled = table.open();
    overwrite(&*table, &ledger, 100);
    // Views that overlap, then a long quiet spell: lanes wake and fall idle again and again.
    let visit = |_| {
        drop([(); 4].map(|()| table.open()));
        assert!((0..600).all(|_| table.contains(0)));
    };
    let meter = Meter::start();
    for round in 0..scaled(150, 30) {
        together(2, &visit);
        // The level depends on how many views overlap. A round that is not given back takes 35 KiB.
        assert!(meter.kib() < 2048, "{} KiB after {round} rounds", meter.kib());
    }
}
