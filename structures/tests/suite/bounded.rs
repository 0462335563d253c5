//! A bounded queue admits exactly its capacity, and hands each element to one caller.

use std::collections::VecDeque;
use std::iter;

use cas_core::Backend;
use cas_structures::BoundedQueue;
use rand::Rng;

use crate::fixtures::{
    Hooked, Ledger, Step, Tracked, during, interrupt, panic_message, scaled, seeded, sorted,
    together, with_hook,
};

on_every_backend!(
    acts_as_a_vec_deque_with_a_limit,
    racing_pushes_fill_it_exactly,
    each_element_is_popped_displaced_or_refused_once,
    stays_full_while_threads_only_force_push,
);

fn acts_as_a_vec_deque_with_a_limit<B: Backend>() {
    for capacity in [1, 2, 7, usize::MAX] {
        let mut rng = seeded(capacity as u64);
        let (mut queue, mut model) = (BoundedQueue::<u64, B>::new(capacity), VecDeque::new());
        for value in 0..5000 {
            let (full, exclusive) = (model.len() == capacity, rng.random_bool(0.2));
            match rng.random_range(0..5) {
                0 | 1 => {
                    let pushed = if exclusive { queue.push_mut(value) } else { queue.push(value) };
                    assert_eq!(pushed, if full { Err(value) } else { Ok(()) });
                    model.extend(pushed.is_ok().then_some(value));
                }
                2 => {
                    assert_eq!(queue.force_push(value), model.pop_front_if(|_| full));
                    model.push_back(value);
                }
                _ if exclusive => assert_eq!(queue.pop_mut(), model.pop_front()),
                _ => assert_eq!(queue.pop(), model.pop_front()),
            }
            assert_eq!((queue.len(), queue.capacity()), (model.len(), capacity));
            assert_eq!(queue.is_empty(), model.is_empty());
            assert_eq!(queue.is_full(), model.len() == capacity);
        }
        let rest = queue.into_iter();
        assert!(rest.len() == model.len() && rest.eq(model));
    }
}

fn racing_pushes_fill_it_exactly<B: Backend>() {
    let queues = Vec::from_iter((0..scaled(2000, 200)).map(|_| BoundedQueue::<u64, B>::new(4)));
    let fill = |queue: &BoundedQueue<_, B>| (0..3).filter(|&n| queue.push(n).is_ok()).count();
    let admitted = together(3, &|_| queues.iter().map(fill).sum::<usize>());
    assert_eq!(admitted.into_iter().sum::<usize>(), 4 * queues.len());
    assert!(queues.into_iter().all(|queue| queue.into_iter().count() == 4));
}

fn each_element_is_popped_displaced_or_refused_once<B: Backend>() {
    let each = scaled(15_000, 1500);
    for capacity in [1, 3] {
        let (queue, ledger) = (BoundedQueue::<Tracked, B>::new(capacity), Ledger::new());
        let out = together(3, &|thread| {
            let (mut rng, mut left, mut refused) = (seeded(thread), Vec::new(), Vec::new());
            for id in thread * each..(thread + 1) * each {
                if rng.random() {
                    left.extend(queue.force_push(ledger.make(id)).map(|element| element.id()));
                } else {
                    refused.extend(queue.push(ledger.make(id)).err().map(|element| element.id()));
                    left.extend(queue.pop().map(|element| element.id()));
                }
            }
            assert!((0..3).all(|from| left.iter().filter(|&id| id / each == from).is_sorted()));
            [left, refused].concat()
        });
        let rest = queue.into_iter().map(|element| element.id());
        assert!(sorted(out.concat().into_iter().chain(rest)).into_iter().eq(0..3 * each));
        assert_eq!(ledger.live(), 0);
    }
}

fn stays_full_while_threads_only_force_push<B: Backend>() {
    let queue = BoundedQueue::<u64, B>::new(2);
    (0..2).for_each(|n| queue.push(n).unwrap());
    let displace = |_| assert!((0..scaled(20_000, 2000)).all(|n| queue.force_push(n).is_some()));
    during(2, &displace, &mut || {
        assert!(queue.len() == 2 && queue.is_full() && !queue.is_empty());
        assert_eq!(queue.push(7), Err(7));
    });
}

/// On one thread, so a call that waited for the stalled one would never return.
#[test]
fn a_call_that_is_stalled_at_any_step_stops_no_other() {
    type Call = fn(&BoundedQueue<u64, Hooked>, u64) -> Option<u64>;
    let calls: [Call; 3] =
        [|queue, n| queue.push(n).err(), |queue, n| queue.force_push(n), |queue, _| queue.pop()];
    for (len, stalled, other) in (0..27).map(|case| (case / 9, case / 3 % 3, case % 3)) {
        for step in 0.. {
            let queue = BoundedQueue::new(2);
            (0..len as u64).for_each(|n| queue.push(n).unwrap());
            let (mut out, mut ours) = (Vec::new(), None);
            let mut meanwhile = || out.extend((10..14).filter_map(|n| calls[other](&queue, n)));
            if !interrupt(step, &mut meanwhile, &mut || ours = calls[stalled](&queue, 20)) {
                break;
            }
            let left = Vec::from_iter(iter::from_fn(|| queue.pop()));
            assert!(left.len() <= 2, "{left:?}");
            let all = sorted(out.into_iter().chain(ours).chain(left));
            assert!(all.is_sorted_by(|a, b| a < b), "an element came out twice: {all:?}");
            let offered = len + usize::from(stalled < 2) + 4 * usize::from(other < 2);
            assert_eq!(all.len(), offered, "one is lost: {all:?}");
        }
    }
}

#[test]
fn a_pop_that_is_stalled_after_its_claim_has_made_room() {
    let (queue, mut cases, mut pushed) = (BoundedQueue::<u64, Hooked>::new(1), 0, None);
    queue.push(1).unwrap();
    let mut hook = |step| {
        cases += u64::from(step == Step::Cas);
        if cases == 2 {
            pushed.get_or_insert_with(|| queue.push(2));
        }
    };
    assert_eq!(with_hook(&mut hook, || queue.pop()), Some(1));
    assert_eq!((pushed, queue.pop()), (Some(Ok(())), Some(2)));
}

#[test]
fn refuses_a_capacity_of_zero() {
    assert_eq!(panic_message(|| BoundedQueue::<u8>::new(0)), "capacity must be non-zero");
}

#[test]
fn can_be_a_static_and_shows_no_element() {
    static QUEUE: BoundedQueue<u8> = BoundedQueue::new(3);
    QUEUE.push(1).unwrap();
    assert_eq!(format!("{QUEUE:?}"), "BoundedQueue { len: 1, capacity: 3, .. }");
}
