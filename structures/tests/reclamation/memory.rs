//! Nothing leaks, and garbage does not pile up.

use std::ops::Range;
use std::sync::{Arc, mpsc};
use std::thread;

use cas_core::{Backend, Native};
use cas_structures::{Queue, Stack};

use crate::allocator::{Meter, allocations};
use crate::fixtures::{
    Container, Ledger, Make, NumberMap, Tracked, TrackedMap, alone, scaled, together,
};

on_every_container!(
    of nodes:
    an_empty_container_is_small,
    no_node_leaks,
    no_node_leaks_under_contention,
    memory_levels_off_when_one_thread_adds_and_another_removes,
    memory_comes_down_after_contention,
    a_view_of_another_map_holds_nothing_back,
    nothing_is_left_once_the_container_and_its_threads_are_gone,
    short_lived_threads_leave_nothing_behind,
);
on_every_backend!(
    a_drained_burst_is_given_back,
    refresh_keeps_a_long_loop_level,
    memory_levels_off_when_destructors_remove_entries,
    empty_pops_take_no_memory,
);

/// What a structure and a few threads may keep, retired or for reuse.
const KEPT_KIB: isize = 768;

/// So many elements take more than twice `KEPT_KIB`, even in the smallest nodes.
const MANY: u64 = 30_000;

/// A thread holds one element at most. Ids never repeat, so a map's churn visits every bucket.
fn churn(container: &dyn Container, ledger: &Ledger, ids: Range<u64>) {
    for id in ids {
        container.put(ledger.make(id));
        assert!(container.take(id).is_some());
    }
}

fn an_empty_container_is_small(make: Make) {
    let (_alone, meter) = (alone(), Meter::start());
    let containers = Vec::from_iter((0..1000).map(|_| make()));
    let each = meter.kib() * 1024 / 1000;
    // Only a map or a set finds nothing under an id that was never put in.
    containers[0].put(Ledger::new().make(0));
    let limit = if containers[0].take(1).is_none() { 2048 } else { 1024 };
    assert!(each <= limit, "{each} bytes");
}

fn no_node_leaks(make: Make) {
    const ROUNDS: u64 = 300;
    let (_alone, ledger, meter) = (alone(), Ledger::new(), Meter::start());
    for round in 0..ROUNDS {
        let container = make();
        churn(&*container, &ledger, 0..if round % 50 == 0 { 2000 } else { round % 7 });
        (0..round % 9).for_each(|id| container.put(ledger.make(id)));
        if round % 2 == 0 {
            container.into_elements().next();
        }
    }
    // The nodes that a stack or a queue has retired are the thread's.
    make().reclaim();
    assert!(meter.blocks() < ROUNDS as isize / 3, "{} blocks are left", meter.blocks());
}

fn no_node_leaks_under_contention(make: Make) {
    let (_alone, ledger, meter) = (alone(), Ledger::new(), Meter::start());
    let container = make();
    together(4, &|thread| churn(&*container, &ledger, thread * 5000..(thread + 1) * 5000));
    drop(container);
    assert!(meter.blocks() < 100, "{} blocks are left", meter.blocks());
}

/// The two take turns, so that the result does not hang on when the system deschedules one.
fn memory_levels_off_when_one_thread_adds_and_another_removes(make: Make) {
    const BURST: u64 = 1000;
    let (_alone, container, ledger, meter) = (alone(), make(), Ledger::new(), Meter::start());
    thread::scope(|scope| {
        let ((added, to_remove), (removed, to_add)) = (mpsc::channel(), mpsc::channel());
        scope.spawn(|| {
            let removed = removed;
            for mut ids in to_remove {
                assert!(Range::all(&mut ids, |id| container.take(id).is_some()));
                removed.send(()).unwrap();
            }
        });
        for first in (0..MANY).step_by(BURST as usize) {
            (first..first + BURST).for_each(|id| container.put(ledger.make(id)));
            added.send(first..first + BURST).unwrap();
            to_add.recv().unwrap();
            assert!(meter.kib() < KEPT_KIB, "{} KiB after {first} elements", meter.kib());
        }
    });
}

fn memory_comes_down_after_contention(make: Make) {
    let (_alone, container, ledger, meter) = (alone(), make(), Ledger::new(), Meter::start());
    let each = MANY / 6;
    together(6, &|thread| churn(&*container, &ledger, thread * each..(thread + 1) * each));
    churn(&*container, &ledger, 0..MANY / 2);
    assert!(meter.kib() < KEPT_KIB, "{} KiB", meter.kib());
    container.reclaim();
    assert!(meter.kib() < 64, "{} KiB after reclaim", meter.kib());
}

fn a_view_of_another_map_holds_nothing_back(make: Make) {
    let (_alone, container, ledger, meter) = (alone(), make(), Ledger::new(), Meter::start());
    let unrelated = NumberMap::<Native>::default();
    let _view = unrelated.pin();
    churn(&*container, &ledger, 0..MANY);
    assert!(meter.peak_kib() < 64, "{} KiB", meter.peak_kib());
    container.reclaim();
    assert_eq!(ledger.live(), 0);
}

/// Nobody calls `reclaim`. The first round may set up what the program keeps, and the test runner
/// may allocate during any, but a leak shows in them all.
fn nothing_is_left_once_the_container_and_its_threads_are_gone(make: Make) {
    const EACH: u64 = 4000;
    let (_alone, ledger, meter) = (alone(), Ledger::new(), Meter::start());
    let round = |_| {
        let container = make();
        together(3, &|thread| {
            let ids = thread * EACH..(thread + 1) * EACH;
            ids.clone().for_each(|id| container.put(ledger.make(id)));
            ids.skip(5).for_each(|id| assert!(container.take(id).is_some()));
        });
        churn(&*container, &ledger, 3 * EACH..4 * EACH);
    };
    let leaves_nothing = |_| {
        let meter = Meter::start();
        together(1, &round);
        (meter.bytes(), meter.blocks()) == (0, 0)
    };
    assert!((0..10).any(leaves_nothing), "{} bytes are left after ten rounds", meter.bytes());
    assert!(meter.kib() < 16, "the program keeps {} KiB", meter.kib());
}

fn short_lived_threads_leave_nothing_behind(make: Make) {
    let (_alone, container, ledger, meter) = (alone(), make(), Ledger::new(), Meter::start());
    let threads = scaled(100, 30) as isize;
    for _ in 0..threads {
        together(1, &|_| churn(&*container, &ledger, 0..10));
    }
    container.reclaim();
    assert_eq!(ledger.live(), 0);
    assert!(meter.blocks() < threads, "{} blocks are left", meter.blocks());
}

fn a_drained_burst_is_given_back<B: Backend>() {
    let (_alone, ledger, meter) = (alone(), Ledger::new(), Meter::start());
    let burst = || (0..MANY).map(|id| ledger.make(id));
    let stack = Stack::<Tracked, B>::from_iter(burst());
    assert_eq!(stack.drain().count() as u64, MANY);
    (&stack).extend(burst());
    drop(stack.take_all());
    assert!(meter.kib() < KEPT_KIB, "the stack keeps {} KiB", meter.kib());
    drop(stack);
    let queue = Queue::<Tracked, B>::from_iter(burst());
    assert_eq!(queue.drain().count() as u64, MANY);
    assert!(meter.kib() < KEPT_KIB, "the queue keeps {} KiB", meter.kib());
    queue.reclaim();
    assert!(meter.kib() < 16, "{} KiB after reclaim", meter.kib());
}

fn refresh_keeps_a_long_loop_level<B: Backend>() {
    let (_alone, map, meter) = (alone(), NumberMap::<B>::default(), Meter::start());
    let mut view = map.pin();
    for step in 0..2 * MANY {
        view.insert(step % 100, step);
        if step % 100 == 0 {
            view.refresh();
            assert!(meter.kib() < KEPT_KIB, "{} KiB after {step} steps", meter.kib());
        }
    }
    (0..2 * MANY).for_each(|step| _ = view.insert(step % 100, step));
    assert!(meter.kib() > KEPT_KIB, "the view held back only {} KiB", meter.kib());
    drop(view);
    assert!(meter.kib() < KEPT_KIB, "{} KiB after the view", meter.kib());
}

/// Each value's destructor churns another map, or its own.
fn memory_levels_off_when_destructors_remove_entries<B: Backend>() {
    let _alone = alone();
    for same_map in [false, true] {
        let (ledger, meter) = (Ledger::new(), Meter::start());
        let first = Arc::new(TrackedMap::<B>::default());
        let second = if same_map { Arc::clone(&first) } else { Arc::default() };
        for step in 0..MANY / 2 {
            let (map, ids) = (Arc::downgrade(&second), ledger.clone());
            let on_drop = move || {
                if let Some(map) = map.upgrade() {
                    (0..2).for_each(|_| _ = map.pin().insert(ids.make(1), ids.make(1)));
                }
            };
            first.pin().insert(ledger.make(0), ledger.make_with(0, on_drop));
            assert!(meter.kib() < KEPT_KIB, "{} KiB after {step} steps", meter.kib());
        }
    }
}

fn empty_pops_take_no_memory<B: Backend>() {
    let (_alone, stack, queue) = (alone(), Stack::<Tracked, B>::new(), Queue::<Tracked, B>::new());
    let containers: [&dyn Container; 2] = [&stack, &queue];
    for container in containers {
        churn(container, &Ledger::new(), 0..1);
        let empty_pops = || assert!((0..MANY).all(|id| container.take(id).is_none()));
        assert_eq!(allocations(empty_pops), 0);
    }
}
