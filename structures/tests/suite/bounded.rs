//! What only `BoundedQueue` promises: `peek`, and a capacity that is exact beside calls in progress.

use cas_core::Backend;
use cas_structures::BoundedQueue;

use crate::fixtures::{
    Hooked, Step, during, interrupt, panic_message, scaled, together, with_hook,
};

on_every_backend!(
    stays_full_while_threads_only_force_push,
    peek_shows_what_pop_would_take,
    peek_follows_the_front_while_it_is_displaced,
);

fn stays_full_while_threads_only_force_push<B: Backend>() {
    let queue = BoundedQueue::<u64, B>::new(2);
    (0..2).for_each(|n| queue.push(n).unwrap());
    let displace = |_| assert!((0..scaled(20_000, 2000)).all(|n| queue.force_push(n).is_some()));
    during(2, &displace, &mut || {
        assert!(queue.len() == 2 && queue.is_full() && !queue.is_empty());
        assert_eq!(queue.push(7), Err(7));
    });
}

fn peek_shows_what_pop_would_take<B: Backend>() {
    let queue = BoundedQueue::<u64, B>::new(2);
    assert_eq!(queue.peek(), None);
    for n in 0..5 {
        queue.force_push(n);
        assert_eq!([queue.peek(), queue.peek()], [Some(n.saturating_sub(1)); 2]);
    }
    for front in [Some(3), Some(4), None] {
        assert_eq!((queue.peek(), queue.pop()), (front, front));
    }
}

fn peek_follows_the_front_while_it_is_displaced<B: Backend>() {
    let (queue, last) = (BoundedQueue::<u64, B>::new(2), scaled(40_000, 4000));
    (0..2).for_each(|n| queue.push(n).unwrap());
    let displace = |_| (0..last).for_each(|n| assert_eq!(queue.force_push(n + 2), Some(n)));
    let mut front = 0;
    during(1, &displace, &mut || {
        let new_front = queue.peek().unwrap();
        assert!((front..=last).contains(&new_front), "{new_front} after {front}");
        front = new_front;
    });
    assert_eq!(front, last);
}

/// The nodes that the `force_push`es retire go to another queue, unless `peek` protects them.
#[test]
fn a_peek_that_is_stalled_at_any_step_shows_an_element_that_was_at_the_front() {
    for step in 0.. {
        let (queue, mut seen) = (BoundedQueue::<u64, Hooked>::new(2), None);
        // On this thread, the pushes would leave hazard pointers to their nodes.
        together(1, &|_| (0..2).for_each(|n| queue.push(n).unwrap()));
        let other = BoundedQueue::<u64, Hooked>::new(50);
        // A first push also makes a node that holds no element.
        other.push(99).unwrap();
        let mut displace = || {
            (2..6).for_each(|n| _ = queue.force_push(n));
            queue.reclaim();
            while other.push(99).is_ok() {}
        };
        if !interrupt(step, &mut displace, &mut || seen = queue.peek()) {
            return assert!(step > 1 && seen == Some(0));
        }
        assert!(matches!(seen, Some(0..=4)), "{seen:?} at step {step}");
    }
}

#[test]
fn peek_agrees_with_other_calls_beside_a_stalled_one() {
    type Queue = BoundedQueue<u64, Hooked>;
    for stalled in [Queue::pop, |queue: &Queue| queue.force_push(2)] {
        for step in 0.. {
            let queue = Queue::new(2);
            (0..2).for_each(|n| queue.push(n).unwrap());
            let mut look = || {
                let (before, pushed, after) = (queue.peek(), queue.push(3).is_ok(), queue.peek());
                let popped = queue.pop();
                assert!(Some(0) <= before && before <= after && after <= popped, "step {step}");
                // A push gets in only if the stalled call has taken the front.
                assert!(!pushed || after == Some(1), "{after:?} at step {step}");
            };
            if !interrupt(step, &mut look, &mut || _ = stalled(&queue)) {
                break;
            }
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
    assert_eq!(format!("{:?}", QUEUE.drain()), format!("Drain({QUEUE:?})"));
}
