//! A backend may call structures from inside its operations, even the one that is calling it. The
//! inner call is then like another thread's, at a step that the test chooses.

use std::iter;

use cas_core::Native;
use cas_structures::{Queue, Stack};

use crate::fixtures::{
    Container, Hooked, Ledger, Make, MakeTable, Table, Tracked, TrackedMap, TrackedSet, alone,
    boxed_map, boxed_queue, boxed_set, boxed_stack, interrupt, roomy_ring, sorted, with_hook,
};
use crate::mortal::Mortal;

type B = Hooked<Mortal>;

#[test]
fn every_step_may_call_other_structures() {
    let _alone = alone();
    let makers: [Make; 5] = [
        Stack::<Tracked, B>::boxed,
        Queue::<Tracked, B>::boxed,
        roomy_ring::<B>,
        TrackedMap::<B>::boxed,
        TrackedSet::<B>::boxed,
    ];
    let others = [
        Stack::<Tracked, Native>::boxed(),
        Queue::<Tracked, Native>::boxed(),
        TrackedMap::<Native>::boxed(),
    ];
    let (ledger, mut steps) = (Ledger::new(), 0);
    let mut call_others = |_| {
        steps += 1;
        for other in &others {
            other.put(ledger.make(steps));
            assert_eq!(other.take(steps), Some(steps));
            other.reclaim();
        }
    };
    for make in makers {
        with_hook(&mut call_others, || {
            let container = make();
            (0..60).for_each(|id| container.put(ledger.make(id)));
            let mut ids = Vec::from_iter((0..55).filter_map(|id| container.take(id)));
            container.reclaim();
            ids.extend(container.into_elements().map(|element| element.id()));
            assert_eq!(sorted(ids), Vec::from_iter(0..60));
        });
        assert_eq!(ledger.live(), 0);
    }
}

/// The inner calls replace every node, and free or reuse all that the outer call has not protected.
#[test]
fn any_step_may_call_its_own_stack_or_queue() {
    let _alone = alone();
    for make in [boxed_stack::<Tracked, B>, boxed_queue::<Tracked, B>] {
        for (len, refill) in (0..3).flat_map(|len| (0..3).map(move |refill| (len, refill))) {
            for step in 0.. {
                let (sequence, ledger) = (make(), Ledger::new());
                (0..len).for_each(|id| sequence.push(ledger.make(id)));
                let (mut inner, mut outer) = (Vec::new(), Vec::new());
                let mut replace_all = || {
                    inner.extend(iter::from_fn(|| sequence.pop()));
                    sequence.reclaim();
                    (len + 1..=len + refill).for_each(|id| sequence.push(ledger.make(id)));
                };
                let interrupted = interrupt(step, &mut replace_all, &mut || {
                    outer.extend(sequence.pop());
                    sequence.push(ledger.make(len));
                    assert!(sequence.len() as u64 <= len + refill + 1);
                    outer.extend(sequence.pop());
                });
                if !interrupted {
                    break;
                }
                assert_eq!(sequence.len() + inner.len() + outer.len(), (len + refill + 1) as usize);
                let all = inner.into_iter().chain(outer).chain(sequence.into_elements());
                assert!(
                    sorted(all.map(|e| e.id())).into_iter().eq(0..=len + refill),
                    "step {step}"
                );
                assert_eq!(ledger.live(), 0);
            }
        }
    }
}

/// The ids below this stay.
const STAYING: u64 = 5;

type Work = (&'static str, fn(&dyn Table<Tracked>, &Ledger, u64));

/// Each leaves the table with the ids that it had. It may use ten from the one that it is given.
const WORK: [Work; 4] = [
    ("reading", |table, _, _| {
        let staying = table.ids().into_iter().filter(|&id| id < STAYING);
        assert!(staying.eq(0..STAYING) && (0..STAYING).all(|id| table.contains(id)));
    }),
    ("writing", |table, ledger, first| {
        (first..first + 10).for_each(|id| table.insert(ledger.make(id)));
        assert!((first..first + 10).all(|id| table.remove(id)));
    }),
    ("shrinking", |table, _, _| {
        table.shrink_to_fit();
        table.reclaim();
    }),
    ("shrinking and growing again", |table, _, first| {
        for _ in 0..2 {
            table.shrink_to_fit();
            table.reserve(10);
            assert!((first..first + 10).all(|id| !table.contains(id)));
        }
    }),
];

#[test]
fn any_step_may_read_change_or_resize_its_own_table() {
    let _alone = alone();
    let tables: [MakeTable<Tracked>; 2] = [boxed_map::<_, B>, boxed_set::<_, Hooked>];
    let pairs = WORK.into_iter().flat_map(|outer| WORK.map(|inner| (outer, inner)));
    for (make, (outer, inner)) in pairs.flat_map(|pair| tables.map(|make| (make, pair))) {
        println!("{} inside {}", inner.0, outer.0);
        for step in 0.. {
            let (table, ledger) = (make(20), Ledger::new());
            (0..STAYING).for_each(|id| table.insert(ledger.make(id)));
            let mut inside = || inner.1(&*table, &ledger, 100);
            if !interrupt(step, &mut inside, &mut || outer.1(&*table, &ledger, 200)) {
                break;
            }
            WORK[0].1(&*table, &ledger, 0);
            table.shrink_to_fit();
            table.reclaim();
            assert_eq!([table.len() as u64, ledger.live() as u64], [STAYING; 2], "step {step}");
            assert!(table.capacity() as u64 <= 2 * STAYING, "step {step}: {}", table.capacity());
            assert!(sorted(table.into_elements().map(|e| e.id())).into_iter().eq(0..STAYING));
        }
    }
}
