//! On one thread, a queue with a capacity is a `VecDeque` with a limit.

use std::collections::VecDeque;

use cas_core::Backend;
use cas_structures::native::StaticQueue;
use rand::Rng;

use crate::fixtures::{
    Call, Ledger, Limited, MakeLimited, Tracked, boxed_bounded, boxed_ring, boxed_wrapping, panics,
    scaled, seeded,
};

on_every_limited_queue!(
    acts_as_a_vec_deque_with_a_limit,
    what_is_left_anywhere_is_dropped_once_even_if_a_destructor_panics,
    a_drain_takes_what_its_body_pushes,
);
on_every_backend!(any_capacity_is_exact);

/// Takes a new queue through several laps.
pub(crate) fn check_against_model(mut queue: Box<dyn Limited<Tracked>>, capacity: usize) {
    let (mut rng, mut model, ledger) = (seeded(capacity as u64), VecDeque::new(), Ledger::new());
    // Phases of growth and of shrinking, each long enough to reach its end.
    let phase = 20 + 4 * capacity.min(1000) as u64;
    for id in 0..(8 * phase).max(scaled(1000, 0)) {
        let (full, exclusive) = (model.len() == capacity, rng.random_bool(0.2));
        let adds = rng.random_bool(if (id / phase).is_multiple_of(2) { 0.8 } else { 0.2 });
        match (adds, rng.random_range(0..8)) {
            (true, 0..3) => {
                let displaced = queue.force_push(ledger.make(id)).map(Tracked::into_id);
                assert_eq!(displaced, model.pop_front_if(|_| full));
                model.push_back(id);
            }
            (true, _) => {
                let new = ledger.make(id);
                let pushed = if exclusive { queue.push_mut(new) } else { queue.push(new) };
                assert_eq!(pushed.err().map(Tracked::into_id), full.then_some(id));
                model.extend((!full).then_some(id));
            }
            (false, 0) => {
                let (few, mut drained) = (rng.random_range(0..4), Vec::new());
                queue.drain(few, &mut |element| drained.push(element.id()));
                assert_eq!(drained, Vec::from_iter(model.drain(..few.min(model.len()))));
            }
            (false, _) => {
                let popped = if exclusive { queue.pop_mut() } else { queue.pop() };
                assert_eq!(popped.map(Tracked::into_id), model.pop_front());
            }
        }
        assert_eq!((queue.len(), queue.capacity()), (model.len(), capacity));
        assert_eq!(
            (queue.is_empty(), queue.is_full()),
            (model.is_empty(), model.len() == capacity)
        );
        assert_eq!(ledger.live(), model.len() as i64);
    }
    model.extend((0..2).filter(|&id| queue.push(ledger.make(id)).is_ok()));
    let mut rest = queue.into_elements();
    while !model.is_empty() {
        assert_eq!(
            (rest.len(), rest.next().map(Tracked::into_id)),
            (model.len(), model.pop_front())
        );
    }
    assert!(rest.len() == 0 && rest.next().is_none() && rest.next().is_none());
}

fn acts_as_a_vec_deque_with_a_limit(make: MakeLimited) {
    for capacity in [1, 3] {
        check_against_model(make(capacity), capacity);
    }
}

/// A position skips the indices between the capacity and the next power of two.
fn any_capacity_is_exact<B: Backend>() {
    for capacity in (2..=9).chain([15, 16, 17, 100, 255, 256, 257]) {
        for make in [boxed_bounded::<_, B>, boxed_ring::<_, B>, boxed_wrapping::<_, B>] {
            check_against_model(make(capacity), capacity);
        }
    }
    check_against_model(boxed_bounded::<_, B>(usize::MAX), usize::MAX);
}

#[test]
fn any_constant_capacity_is_exact() {
    check_against_model(Box::new(StaticQueue::<_, 2>::new()), 2);
    check_against_model(Box::new(StaticQueue::<_, 64>::new()), 64);
    check_against_model(Box::new(StaticQueue::<_, 65>::new()), 65);
}

fn what_is_left_anywhere_is_dropped_once_even_if_a_destructor_panics(make: MakeLimited) {
    for (passed, len, after) in (0..8 * 16).map(|case| (case / 16, case / 4 % 4, case % 4)) {
        for as_iterator in [false, true] {
            let (queue, ledger) = (make(3), Ledger::new());
            assert!(
                (0..passed).all(|id| queue.push(ledger.make(id)).is_ok() && queue.pop().is_some())
            );
            (0..len).for_each(|id| queue.push(ledger.make(id)).unwrap());
            ledger.arm(Call::Drop, after);
            let panicked = match as_iterator {
                true => panics(|| drop(queue.into_elements().next())),
                false => panics(|| drop(queue)),
            };
            assert_eq!((panicked, ledger.live()), (after < len, 0), "{len} after {passed} others");
        }
    }
}

fn a_drain_takes_what_its_body_pushes(make: MakeLimited) {
    let (queue, ledger, mut seen) = (make(1), Ledger::new(), Vec::new());
    queue.push(ledger.make(0)).unwrap();
    queue.drain(usize::MAX, &mut |element| {
        seen.push(element.id());
        if element.id() < 9 {
            queue.push(ledger.make(element.id() + 1)).unwrap();
        }
    });
    assert_eq!((seen, ledger.live()), (Vec::from_iter(0..10), 0));
}
