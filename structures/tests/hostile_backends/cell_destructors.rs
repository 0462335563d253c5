//! Each cell is dropped exactly once, and its destructor may call any structure.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Native;
use cas_structures::{Queue, Stack};

use crate::fixtures::{
    Container, Hooked, Ledger, Make, Tracked, TrackedMap, TrackedSet, alone, boxed_queue,
    boxed_stack, roomy_ring, together,
};
use crate::mortal::{Mortal, give_cells};

type B = Hooked<Mortal>;

const CONTAINERS: [Make; 5] = [
    Stack::<Tracked, B>::boxed,
    Queue::<Tracked, B>::boxed,
    roomy_ring::<B>,
    TrackedMap::<B>::boxed,
    TrackedSet::<B>::boxed,
];

fn count_cells_in(cells: &Ledger) {
    let cells = cells.clone();
    give_cells(move || cells.make(0));
}

/// A table grows and shrinks meanwhile. Ten elements stay.
fn fill_and_empty(container: &dyn Container, ids: Range<u64>) {
    let ledger = Ledger::new();
    ids.clone().for_each(|id| container.put(ledger.make(id)));
    ids.skip(10).for_each(|id| assert!(container.take(id).is_some()));
}

#[test]
fn each_cell_is_dropped_once_when_the_container_and_its_threads_are_gone() {
    let _alone = alone();
    for (make, yielded) in CONTAINERS.into_iter().flat_map(|make| [0, 5, 99].map(|n| (make, n))) {
        let cells = Ledger::new();
        together(1, &|_| {
            count_cells_in(&cells);
            let container = make();
            together(3, &|thread| {
                count_cells_in(&cells);
                fill_and_empty(&*container, thread * 1000..(thread + 1) * 1000);
            });
            assert!(cells.live() > 0);
            if yielded > 0 {
                assert_eq!(container.into_elements().take(yielded).count(), yielded.min(30));
            } else {
                drop(container);
            }
            // A thread that exits runs no cell's destructor, and leaves its nodes to this call.
            make().reclaim();
        });
        assert_eq!(cells.live(), 0);
    }
}

#[test]
fn exclusive_calls_drop_each_cell_that_they_replace() {
    let _alone = alone();
    for make in [boxed_stack::<Tracked, B>, boxed_queue::<Tracked, B>] {
        let (cells, ledger) = (Ledger::new(), Ledger::new());
        count_cells_in(&cells);
        let mut sequence = make();
        for id in 0..1000 {
            sequence.push_mut(ledger.make(id));
            sequence.push(ledger.make(id));
            assert!(sequence.pop_mut().is_some() && (id % 2 == 0 || sequence.pop().is_some()));
        }
        drop(sequence);
        make().reclaim();
        assert_eq!((cells.live(), ledger.live()), (0, 0));
    }
}

#[test]
fn a_cells_destructor_may_call_structures() {
    let _alone = alone();
    let others: Arc<[Box<dyn Container>]> = Arc::new([
        Stack::<Tracked, Native>::boxed(),
        Queue::<Tracked, Native>::boxed(),
        TrackedMap::<Native>::boxed(),
    ]);
    for make in CONTAINERS {
        let cells = Ledger::new();
        together(1, &|_| {
            let (cells, others) = (cells.clone(), Arc::clone(&others));
            give_cells(move || {
                let others = Arc::clone(&others);
                cells.make_with(0, move || {
                    for other in &*others {
                        other.put(Ledger::new().make(0));
                        assert_eq!(other.take(0), Some(0));
                        other.reclaim();
                    }
                })
            });
            let container = make();
            fill_and_empty(&*container, 0..300);
            assert_eq!(container.into_elements().count(), 10);
        });
        assert_eq!(cells.live(), 0);
    }
}

/// There it could find its thread-locals gone, and a panic would abort the program.
#[test]
fn no_cells_destructor_runs_while_its_thread_exits() {
    thread_local!(static EXITING: Cell<bool> = const { Cell::new(false) });
    let _alone = alone();
    for make in [boxed_stack::<Tracked, B>, boxed_queue::<Tracked, B>] {
        let (sequence, too_late) = (make(), Arc::new(AtomicBool::new(false)));
        together(1, &|_| {
            let too_late = Arc::clone(&too_late);
            give_cells(move || {
                let too_late = Arc::clone(&too_late);
                Ledger::new().make_with(0, move || _ = too_late.fetch_or(EXITING.get(), SeqCst))
            });
            (0..10).for_each(|id| sequence.push(Ledger::new().make(id)));
            while sequence.pop().is_some() {}
            EXITING.set(true);
        });
        drop(sequence);
        make().reclaim();
        assert!(!too_late.load(SeqCst));
    }
}
