//! What is removed from a map or a set goes soon, and no one call pays for much of it.

use std::mem;
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;

use crate::allocator::Meter;
use crate::fixtures::{
    Helper, Hooked, Ledger, MakeTable, Table, Tracked, TrackedSet, alone, interrupt, scaled,
    together,
};

on_every_table!(
    what_was_cleared_under_a_view_goes_in_small_shares_during_a_refill,
    a_backlog_goes_during_lookups_alone,
    a_removed_sender_closes_its_channel_during_lookups,
    a_removed_sender_closes_its_channel_while_threads_take_turns,
    few_large_values_wait_on_one_thread,
    one_reclaim_drops_what_threads_that_have_exited_removed,
    one_reclaim_drops_what_an_idle_thread_removed,
    a_past_crowd_of_views_delays_no_destructor,
    after_a_crowd_a_lone_view_still_drops_its_values_as_it_ends,
);

/// What the end of a view drops at most, besides as many entries as it removed itself.
const SHARE: i64 = 256;

/// The views within which a removed value is dropped.
const SOON: u64 = 1024;

/// An id that no test inserts.
const ABSENT: u64 = u64::MAX;

/// Runs a call that removes at most `own` entries, and checks what it drops of `backlog`.
fn small_call(backlog: &Ledger, own: i64, call: impl FnOnce()) {
    let before = backlog.live();
    call();
    let dropped = before - backlog.live();
    assert!(dropped <= SHARE + own, "one call ran {dropped} destructors");
}

/// Fills the table and clears it while another view is open. Returns the ledger of the backlog, and a
/// meter that starts while all of that waits.
fn clear_under_a_view(table: &dyn Table<Tracked>, len: u64) -> (Ledger, Meter) {
    let backlog = Ledger::new();
    (0..len).for_each(|id| table.insert(backlog.make(id)));
    let view = table.hold();
    table.clear();
    assert_eq!((table.len(), backlog.live() as u64), (0, len));
    let meter = Meter::start();
    small_call(&backlog, 0, || drop(view));
    (backlog, meter)
}

fn what_was_cleared_under_a_view_goes_in_small_shares_during_a_refill(make: MakeTable<Tracked>) {
    let (_alone, table, len) = (alone(), make(0), scaled(200_000, 20_000));
    let ((backlog, meter), fresh) = (clear_under_a_view(&*table, len), Ledger::new());
    (0..len).for_each(|id| small_call(&backlog, 0, || table.insert(fresh.make(id))));
    assert_eq!(backlog.live(), 0);
    small_call(&fresh, 1, || assert!(table.remove(0)));

    let (peak, level) = (meter.peak_kib(), meter.kib());
    drop(table);
    let full = level - meter.kib();
    assert!(peak < full / 2, "the refill added {peak} KiB to a table of {full} KiB");
}

fn a_backlog_goes_during_lookups_alone(make: MakeTable<Tracked>) {
    const LEN: u64 = 20_000;
    let (_alone, table) = (alone(), make(0));
    let (backlog, _) = clear_under_a_view(&*table, LEN);
    for _ in 0..SOON + LEN / SHARE as u64 {
        small_call(&backlog, 0, || assert!(!table.contains(ABSENT)));
    }
    assert_eq!(backlog.live(), 0);
}

/// Puts in an element that owns a channel's only sender.
fn insert_sender(table: &dyn Table<Tracked>, id: u64) -> Receiver<()> {
    let (sender, receiver) = mpsc::channel();
    table.insert(Ledger::new().make_with(id, move || drop(sender)));
    receiver
}

fn look_up(table: &dyn Table<Tracked>, times: u64) {
    assert!((0..times).all(|_| !table.contains(ABSENT)));
}

fn a_removed_sender_closes_its_channel_during_lookups(make: MakeTable<Tracked>) {
    let (_alone, table) = (alone(), make(0));
    for (older_views, lookups_meanwhile) in [(0, 0), (1, 0), (1, 5000), (3, 77), (40, 300)] {
        let receiver = insert_sender(&*table, 0);
        let views = Vec::from_iter((0..older_views).map(|_| table.hold()));
        assert!(table.remove(0));
        look_up(&*table, lookups_meanwhile);
        assert!(views.is_empty() || receiver.try_recv() == Err(TryRecvError::Empty));
        drop(views);
        look_up(&*table, SOON);
        let case = format!("{older_views} views, {lookups_meanwhile} lookups");
        assert_eq!(receiver.try_recv(), Err(TryRecvError::Disconnected), "{case}");
    }
}

fn a_removed_sender_closes_its_channel_while_threads_take_turns(make: MakeTable<Tracked>) {
    let _alone = alone();
    for (threads, lookups_a_turn) in [(2, 1), (4, 8), (4, 128), (8, 8), (16, 16)] {
        let table = &*make(0);
        let receiver = insert_sender(table, 0);
        thread::scope(|scope| {
            let helpers = Vec::from_iter((0..threads).map(|_| Helper::start(scope)));
            // Each thread has met the others' views, as in a busy program.
            let mut views = Vec::new();
            for helper in &helpers {
                views.push(table.hold());
                helper.run(|| look_up(table, 1));
            }
            helpers[0].run(|| assert!(table.remove(0)));
            drop(views);
            for helper in helpers.iter().cycle().take((SOON / lookups_a_turn) as usize) {
                helper.run(move || look_up(table, lookups_a_turn));
            }
            let case = format!("{threads} threads, {lookups_a_turn} lookups a turn");
            assert_eq!(receiver.try_recv(), Err(TryRecvError::Disconnected), "{case}");
        });
    }
}

fn few_large_values_wait_on_one_thread(make: MakeTable<Tracked>) {
    let (_alone, table, ledger, meter) = (alone(), make(0), Ledger::new(), Meter::start());
    for _ in 0..scaled(1000, 200) {
        let buffer = Vec::<u8>::with_capacity(1 << 20);
        table.insert(ledger.make_with(0, move || drop(buffer)));
        assert!(ledger.live() <= 1 + 64, "{} values wait", ledger.live() - 1);
    }
    assert!((1024..4096).contains(&meter.peak_kib()), "{} KiB at the peak", meter.peak_kib());
}

fn one_reclaim_drops_what_threads_that_have_exited_removed(make: MakeTable<Tracked>) {
    let _alone = alone();
    for removed in [1, 63, 64, 1000] {
        let (table, ledger) = (&*make(0), Ledger::new());
        (0..removed).for_each(|id| table.insert(ledger.make(id)));
        let view = table.hold();
        together(1, &|_| assert!((0..removed).all(|id| table.remove(id))));
        thread::scope(|scope| {
            // It may inherit whatever the first thread had, and it lives on.
            let heir = Helper::start(scope);
            heir.run(|| look_up(table, 1));
            drop(view);
            table.reclaim();
            assert_eq!(ledger.live(), 0, "of {removed}");
        });
    }
}

fn one_reclaim_drops_what_an_idle_thread_removed(make: MakeTable<Tracked>) {
    let _alone = alone();
    for (removed, views) in [1, 63, 64, 127, 1000].into_iter().flat_map(|n| [(n, 0), (n, 20)]) {
        let (table, ledger) = (&*make(0), &Ledger::new());
        thread::scope(|scope| {
            let (idle, views) =
                (Helper::start(scope), Vec::from_iter((0..views).map(|_| table.open())));
            idle.run(move || (0..=removed).for_each(|_| table.insert(ledger.make(0))));
            drop(views);
            table.reclaim();
            assert_eq!(ledger.live(), 1, "of {removed}");
        });
    }
}

/// The crowd leaves before the removal, or while the value waits and scans are rare for its sake.
fn a_past_crowd_of_views_delays_no_destructor(make: MakeTable<Tracked>) {
    let _alone = alone();
    let finishes: [fn(&dyn Table<Tracked>); 2] =
        [|table| table.reclaim(), |table| look_up(table, SOON)];
    for (finish, stays) in finishes.into_iter().flat_map(|it| [(it, false), (it, true)]) {
        let table = make(0);
        let receiver = insert_sender(&*table, 0);
        let stalled = table.hold();
        let mut crowd = Vec::from_iter((0..2000).map(|_| table.open()));
        crowd.retain(|_| stays);
        look_up(&*table, 5000);
        assert!(table.remove(0));
        look_up(&*table, 5000);
        assert_eq!(receiver.try_recv(), Err(TryRecvError::Empty));
        drop((stalled, crowd));
        finish(&*table);
        assert_eq!(receiver.try_recv(), Err(TryRecvError::Disconnected));
    }
}

fn after_a_crowd_a_lone_view_still_drops_its_values_as_it_ends(make: MakeTable<Tracked>) {
    let (_alone, ledger) = (alone(), Ledger::new());
    for crowd in [2, 100] {
        let table = make(0);
        drop(Vec::from_iter((0..crowd).map(|_| table.open())));
        for id in 0..100 {
            table.insert(ledger.make(id));
            assert!(table.remove(id) && ledger.live() == 0, "round {id} after a crowd of {crowd}");
        }
    }
}

/// A removal stalls, and a thread that shrinks the table as its last view ends may unlink the element.
#[test]
fn an_element_that_a_shrink_unlinks_goes_though_that_thread_falls_idle() {
    let _alone = alone();
    for (id, step) in (1000..1008).flat_map(|id| (0..12).map(move |step| (id, step))) {
        let (others, watched) = (Ledger::new(), Ledger::new());
        let set = &TrackedSet::<Hooked>::from_iter((0..300).map(|id| others.make(id)));
        let (view, capacity) = (set.pin(), set.capacity());
        let mut drain = view.drain();
        drain.nth(280);
        mem::forget(drain);
        view.insert(watched.make(id));
        thread::scope(|scope| {
            let helper = Helper::start(scope);
            let shrink = move || (0..SOON).any(|_| (drop(set.pin()), set.capacity() < capacity).1);
            let mut meanwhile = || helper.run(move || assert!(shrink()));
            interrupt(step, &mut meanwhile, &mut || assert!(view.remove(&id)));
        });
        drop(view);
        (0..SOON).for_each(|_| drop(set.pin()));
        assert_eq!(watched.live(), 0, "element {id}, step {step}");
    }
}
