//! After a backend's panic a stack or a queue is whole, and nothing is dropped twice.

use std::iter;

use cas_core::{Backend, Native};
use cas_structures::{BoundedQueue, Queue, Stack};

use crate::fixtures::{
    Hooked, Ledger, MakeSequence, Sequence, Tracked, alone, boxed_queue, boxed_stack,
};
use crate::mortal::Mortal;
use crate::panicking::with_every_fault;

type Boxed = Box<dyn Sequence<Tracked>>;

/// Each with whether it is a stack.
const SEQUENCES: [(MakeSequence<Tracked>, bool); 4] = [
    (boxed_stack::<_, Hooked>, true),
    (boxed_queue::<_, Hooked>, false),
    (boxed_stack::<_, Hooked<Mortal>>, true),
    (boxed_queue::<_, Hooked<Mortal>>, false),
];

/// Its name, the change in length if it takes effect, and the call, with an element that it may add.
type Method = (&'static str, i64, fn(&mut Boxed, Tracked));

const METHODS: [Method; 8] = [
    ("push", 1, |sequence, new| sequence.push(new)),
    ("push_mut", 1, |sequence, new| sequence.push_mut(new)),
    ("push_all", 1, |sequence, new| sequence.push_all(&mut iter::once(new))),
    ("pop", -1, |sequence, _| drop(sequence.pop())),
    ("pop_mut", -1, |sequence, _| drop(sequence.pop_mut())),
    ("len", 0, |sequence, _| _ = sequence.len()),
    ("is_empty", 0, |sequence, _| _ = sequence.is_empty()),
    ("reclaim", 0, |sequence, _| sequence.reclaim()),
];

fn filled(make: MakeSequence<Tracked>, ledger: &Ledger, len: u64) -> Boxed {
    let sequence = make();
    (0..len).for_each(|id| sequence.push(ledger.make(id)));
    sequence
}

/// A panic may leave a queue's tail behind, and whichever call comes next must cope. So there are
/// several `way`s to take the ids out, in the order of `pop`.
fn take_out(mut sequence: Boxed, way: u64, ledger: &Ledger) -> Vec<u64> {
    const EXTRA: u64 = 99;
    match way / 3 {
        0 => {}
        1 => sequence.push(ledger.make(EXTRA)),
        _ => sequence.push_mut(ledger.make(EXTRA)),
    }
    let (len, is_empty) = (sequence.len(), sequence.is_empty());
    let elements: Vec<_> = match way % 3 {
        0 => iter::from_fn(|| sequence.pop().inspect(|_| sequence.reclaim())).collect(),
        1 => iter::from_fn(|| sequence.pop_mut().inspect(|_| sequence.reclaim())).collect(),
        _ => sequence.into_elements().collect(),
    };
    assert_eq!((len, is_empty), (elements.len(), elements.is_empty()));
    let ids = Vec::from_iter(elements.iter().map(Tracked::id).filter(|&id| id != EXTRA));
    assert_eq!(ids.len() + usize::from(way >= 3), len);
    ids
}

#[test]
fn a_call_that_panics_takes_effect_wholly_or_not_at_all() {
    let _alone = alone();
    let cases = (0..4).flat_map(|len| (0..9).map(move |way| (len, way)));
    for ((make, is_stack), (len, way)) in cases.flat_map(|case| SEQUENCES.map(|one| (one, case))) {
        for (name, change, call) in METHODS {
            with_every_fault(&format!("{name} at length {len}, way {way}"), &|fault| {
                let ledger = Ledger::new();
                let mut sequence = filled(make, &ledger, len);
                let struck = fault.strikes(&mut || call(&mut sequence, ledger.make(len)));
                let mut ids = take_out(sequence, way, &ledger);
                if is_stack {
                    ids.reverse();
                }
                let changed = match change {
                    -1 if !is_stack => 1..len,
                    _ => 0..len.saturating_add_signed(change),
                };
                let is = |expected| ids.iter().copied().eq::<std::ops::Range<u64>>(expected);
                assert!(is(changed) || struck && is(0..len), "{ids:?}");
                assert_eq!(ledger.live(), 0);
                struck
            });
        }
    }
}

#[test]
fn a_batch_that_panics_goes_in_wholly_or_not_at_all() {
    let _alone = alone();
    for ((make, is_stack), way) in (0..9).flat_map(|way| SEQUENCES.map(|one| (one, way))) {
        with_every_fault(&format!("push_all, way {way}"), &|fault| {
            let ledger = Ledger::new();
            let sequence = filled(make, &ledger, 1);
            let struck =
                fault.strikes(&mut || sequence.push_all(&mut (1..4).map(|id| ledger.make(id))));
            let mut ids = take_out(sequence, way, &ledger);
            if is_stack {
                ids.reverse();
            }
            assert!(ids == [0, 1, 2, 3] || struck && ids == [0], "{ids:?}");
            assert!(ledger.live() == 0 || struck && fault.lasting, "{} leak", ledger.live());
            struck
        });
    }
}

#[test]
fn a_panic_while_a_batch_is_taken_loses_at_most_what_was_taken() {
    let _alone = alone();
    for ((make, _), way) in (0..9).flat_map(|way| SEQUENCES.map(|one| (one, way))) {
        with_every_fault(&format!("pop and take_all, way {way}"), &|fault| {
            let (ledger, sequence) = (Ledger::new(), make());
            sequence.push_all(&mut (0..4).map(|id| ledger.make(id)));
            let struck = fault.strikes(&mut || {
                sequence.pop();
                assert_eq!(sequence.take_all().count(), 3);
            });
            let left = take_out(sequence, way, &ledger).len();
            assert!(left == 0 || struck && left >= 3, "{left} are left");
            assert!(ledger.live() == 0 || struck && fault.lasting, "{} leak", ledger.live());
            struck
        });
    }
}

/// A panic may leave the queue overfull, or its front claimed.
#[test]
fn a_bounded_queue_is_whole_after_a_panic() {
    type Bounded = BoundedQueue<Tracked, Hooked<Mortal>>;
    let calls: [fn(&mut Bounded, Tracked); 5] = [
        |queue, new| drop(queue.push(new)),
        |queue, new| drop(queue.force_push(new)),
        |queue, new| drop(queue.push_mut(new)),
        |queue, _| drop(queue.pop()),
        |queue, _| drop(queue.pop_mut()),
    ];
    let _alone = alone();
    for (len, first, second) in (0..75).map(|case| (case / 25, case / 5 % 5, case % 5)) {
        with_every_fault(&format!("calls {first} and {second} at length {len}"), &|fault| {
            let (ledger, mut queue) = (Ledger::new(), Bounded::new(2));
            (0..len as u64).for_each(|id| queue.push(ledger.make(id)).unwrap());
            let struck = fault.strikes(&mut || calls[first](&mut queue, ledger.make(2)));
            calls[second](&mut queue, ledger.make(3));
            queue.force_push(ledger.make(4));
            assert!((1..=2).contains(&queue.len()));
            let ids = Vec::from_iter(queue.into_iter().map(|element| element.id()));
            assert!(ids.is_sorted_by(|a, b| a < b) && ids.ends_with(&[4]), "{ids:?}");
            // What a `force_push` displaced is lost with that call.
            assert!(ledger.live() == 0 || struck && (first, ledger.live()) == (1, 1));
            struck
        });
    }
}

#[test]
fn a_panic_in_drop_or_in_an_owning_iterator_drops_nothing_twice() {
    let _alone = alone();
    for ((make, _), len) in (0..4).flat_map(|len| SEQUENCES.map(|one| (one, len))) {
        for yielded in [None, Some(0), Some(1), Some(9)] {
            with_every_fault(&format!("taking {yielded:?} of {len}"), &|fault| {
                let ledger = Ledger::new();
                let mut sequence = Some(filled(make, &ledger, len));
                let struck = fault.strikes(&mut || match (sequence.take().unwrap(), yielded) {
                    (sequence, None) => drop(sequence),
                    (sequence, Some(count)) => sequence.into_elements().take(count).for_each(drop),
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
    for (make, _) in SEQUENCES {
        with_every_fault("next", &|fault| {
            let (ledger, mut seen) = (Ledger::new(), 0);
            let mut rest = filled(make, &ledger, 3).into_elements();
            let struck = fault.strikes(&mut || rest.by_ref().for_each(|_| seen += 1));
            assert_eq!((seen + rest.count(), ledger.live()), (3, 0));
            struck
        });
    }
}

#[test]
fn a_panic_in_collect_drops_what_was_collected() {
    fn check<B: Backend>() {
        with_every_fault("collect", &|fault| {
            let ledger = Ledger::new();
            let elements = || (0..3).map(|id| ledger.make(id));
            let struck = fault.strikes(&mut || {
                let _both =
                    (Stack::<_, B>::from_iter(elements()), Queue::<_, B>::from_iter(elements()));
            });
            assert!(ledger.live() == 0 || struck && fault.lasting, "{} leak", ledger.live());
            struck
        });
    }

    let _alone = alone();
    check::<Hooked<Native>>();
    check::<Hooked<Mortal>>();
}

#[test]
fn a_panic_in_take_all_or_drain_loses_at_most_the_element_in_hand() {
    let _alone = alone();
    with_every_fault("take_all and drain", &|fault| {
        let (ledger, mut seen) = (Ledger::new(), 0);
        let three = || (0..3).map(|id| ledger.make(id));
        let stacks = [(); 2].map(|()| Stack::<_, Hooked<Mortal>>::from_iter(three()));
        let queue = Queue::<_, Hooked<Mortal>>::from_iter(three());
        let struck = fault.strikes(&mut || {
            stacks[0]
                .take_all()
                .chain(stacks[1].drain())
                .chain(queue.drain())
                .for_each(|_| seen += 1);
        });
        let left = stacks.into_iter().flatten().chain(queue).count();
        assert!(seen + left == 9 || struck && seen + left == 8, "{seen} seen, {left} left");
        assert_eq!(ledger.live(), 0);
        struck
    });
}

#[test]
fn a_panic_in_peek_changes_nothing() {
    let _alone = alone();
    with_every_fault("peek", &|fault| {
        let stack = Stack::<u64, Hooked<Mortal>>::from([1, 2]);
        let queue = Queue::<u64, Hooked<Mortal>>::from([1, 2]);
        let struck =
            fault.strikes(&mut || assert_eq!([stack.peek(), queue.peek()], [Some(2), Some(1)]));
        assert!(stack.drain().eq([2, 1]) && queue.drain().eq([1, 2]));
        struck
    });
}
