//! `push_all` and `take_all` are one step each, however many elements they move.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;
use cas_structures::Queue;

use crate::fixtures::{
    Call, Hooked, Ledger, MakeSequence, Step, Tracked, boxed_queue, boxed_stack, during, interrupt,
    panics, scaled, sorted, together, with_hook,
};

on_every_sequence!(
    nobody_comes_between_the_elements_of_a_batch,
    pops_and_take_all_share_batches_out,
    a_panicking_iterator_adds_and_leaks_nothing,
    the_iterator_may_call_the_structure,
    dropping_what_was_taken_goes_on_after_a_panic,
);
on_every_backend!(a_queues_take_all_takes_at_least_what_was_there);

const BATCH: u64 = 5;
const HOOKED: [MakeSequence; 2] = [boxed_stack::<_, Hooked>, boxed_queue::<_, Hooked>];

/// The batches of one of `threads` threads. Batch b has the ids from `b * BATCH` on.
fn batches_of(thread: u64, threads: u64) -> impl Iterator<Item = std::ops::Range<u64>> {
    (thread..scaled(6000, 600)).step_by(threads as usize).map(|b| b * BATCH..(b + 1) * BATCH)
}

fn nobody_comes_between_the_elements_of_a_batch(make: MakeSequence) {
    let (sequence, mut ids) = (make(), Vec::new());
    let push = |thread| batches_of(thread, 2).for_each(|mut batch| sequence.push_all(&mut batch));
    during(2, &push, &mut || {
        assert_eq!(sequence.len() as u64 % BATCH, 0);
        ids.extend(sequence.take_all());
    });
    let in_a_row = |batch: &[u64]| {
        batch[0].abs_diff(batch[batch.len() - 1]) == BATCH - 1
            && batch.windows(2).all(|pair| pair[0].abs_diff(pair[1]) == 1)
    };
    assert!(ids.chunks(BATCH as usize).all(in_a_row));
    assert!(sorted(ids).into_iter().eq(batches_of(0, 1).flatten()));
}

fn pops_and_take_all_share_batches_out(make: MakeSequence<Tracked>) {
    let (sequence, ledger) = (make(), Ledger::new());
    let mut ids = together(3, &|thread| {
        let mut ids = Vec::new();
        for batch in batches_of(thread, 3) {
            let takes_all = batch.start % 7 == 0;
            sequence.push_all(&mut batch.map(|id| ledger.make(id)));
            ids.extend((1..BATCH).filter_map(|_| sequence.pop()).map(|element| element.id()));
            if takes_all {
                let taken = sequence.take_all();
                let expected = ids.len() + taken.len();
                ids.extend(taken.map(|element| element.id()));
                assert_eq!(ids.len(), expected);
            }
        }
        ids
    })
    .concat();
    assert_eq!(sequence.len() as i64, ledger.live());
    ids.extend(sequence.into_elements().map(|element| element.id()));
    assert!(sorted(ids).into_iter().eq(batches_of(0, 1).flatten()));
    assert_eq!(ledger.live(), 0);
}

fn a_panicking_iterator_adds_and_leaks_nothing(make: MakeSequence<Tracked>) {
    let (sequence, ledger) = (make(), Ledger::new());
    let original = ledger.make(0);
    sequence.push(ledger.make(1));
    for yielded in 0..4 {
        ledger.arm(Call::Clone, yielded);
        assert!(panics(|| sequence.push_all(&mut std::iter::repeat_with(|| original.clone()))));
        assert_eq!((sequence.len(), ledger.live()), (1, 2));
    }
}

fn the_iterator_may_call_the_structure(make: MakeSequence) {
    let sequence = make();
    sequence.push_all(&mut (0..1000).inspect(|n| sequence.push(n + 1000)));
    sequence.push_all(&mut std::iter::from_fn(|| sequence.pop().inspect(|_| sequence.reclaim())));
    sequence.push_all(&mut sequence.take_all());
    assert!(sorted(sequence.into_elements()).into_iter().eq(0..2000));
}

fn dropping_what_was_taken_goes_on_after_a_panic(make: MakeSequence<Tracked>) {
    let (sequence, ledger) = (make(), Ledger::new());
    for dropped in 0..4 {
        sequence.push_all(&mut (0..4).map(|id| ledger.make(id)));
        ledger.arm(Call::Drop, dropped);
        assert!(panics(|| drop(sequence.take_all())));
        assert_eq!((sequence.len(), ledger.live()), (0, 0));
    }
}

fn a_queues_take_all_takes_at_least_what_was_there<B: Backend>() {
    let (queue, pushed, mut next) = (Queue::<u64, B>::new(), AtomicU64::new(0), 0);
    let push = |_| {
        for n in 0..scaled(60_000, 6000) {
            queue.push(n);
            pushed.store(n + 1, SeqCst);
        }
    };
    during(1, &push, &mut || {
        let (at_least, taken) = (pushed.load(SeqCst), queue.take_all());
        let end = next + taken.len() as u64;
        assert!(end >= at_least && taken.eq(next..end));
        next = end;
    });
}

/// Here a busy thread gets in before each of the batch's first CASes.
#[test]
fn a_lost_cas_costs_a_long_batch_no_more_steps_than_a_short_one() {
    for make in HOOKED {
        let steps_from_the_first_cas = |len| {
            let (sequence, mut losses, mut steps) = (make(), 0, 0);
            sequence.push(0);
            let mut hook = |step| {
                if step == Step::Cas && losses < 10 {
                    losses += 1;
                    sequence.push(0);
                }
                steps += u64::from(losses > 0);
            };
            with_hook(&mut hook, || sequence.push_all(&mut (0..len)));
            assert_eq!(sequence.len() as u64, 11 + len);
            steps
        };
        assert_eq!(steps_from_the_first_cas(2), steps_from_the_first_cas(scaled(300_000, 3000)));
    }
}

/// The calls run while `push_all` is stalled before each of its steps.
#[test]
fn a_stalled_batch_is_all_there_or_not_at_all() {
    for (make, way) in (0..4).flat_map(|way| HOOKED.map(|make| (make, way))) {
        for step in 0.. {
            let (sequence, mut ids) = (make(), Vec::new());
            let mut meanwhile = || match way {
                0 => assert!([0, 3].contains(&sequence.len())),
                1 => ids.extend(sequence.pop()),
                2 => ids.extend(sequence.take_all()),
                _ => sequence.push(3),
            };
            if !interrupt(step, &mut meanwhile, &mut || sequence.push_all(&mut (0..3))) {
                break;
            }
            assert!(way != 2 || [0, 3].contains(&ids.len()));
            assert_eq!(sequence.len() + ids.len(), 3 + usize::from(way == 3));
            ids.extend(std::iter::from_fn(|| sequence.pop()));
            assert!(sorted(ids).into_iter().eq(0..3 + u64::from(way == 3)));
        }
    }
}
