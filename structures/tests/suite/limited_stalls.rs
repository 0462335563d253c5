//! A call on a queue with a capacity stalls before each of its steps in turn, while others run.
//!
//! All are on one thread, so a call that waited for the stalled one would never return.

use std::iter;

use crate::fixtures::{
    Hooked, Ledger, Limited, MakeLimited, Tracked, boxed_bounded, boxed_ring, boxed_static,
    boxed_wrapping, interrupt, sorted, with_hook,
};

const QUEUES: [MakeLimited; 4] = [
    boxed_bounded::<_, Hooked>,
    boxed_ring::<_, Hooked>,
    boxed_wrapping::<_, Hooked>,
    boxed_static::<_, Hooked>,
];

type Queue<'a> = &'a dyn Limited<Tracked>;

/// Its name, how many elements it offers, and the call, which returns what comes out or is refused.
type Call = (&'static str, usize, fn(Queue<'_>, Tracked) -> Option<Tracked>);

const CALLS: [Call; 3] = [
    ("push", 1, |queue, new| queue.push(new).err()),
    ("force_push", 1, |queue, new| queue.force_push(new)),
    ("pop", 0, |queue, _| queue.pop()),
];

/// Runs `case` on each queue at each length, with steps from 0 on until it returns `false`.
fn at_each_step(case: &dyn Fn(Queue<'_>, &Ledger, u64) -> bool) {
    for (kind, make) in QUEUES.into_iter().enumerate() {
        for (capacity, len) in [(1, 0), (1, 1), (3, 0), (3, 1), (3, 2), (3, 3)] {
            for step in 0.. {
                let (queue, ledger) = (make(capacity), Ledger::new());
                (0..len).for_each(|id| queue.push(ledger.make(id)).unwrap());
                println!("queue {kind} with {len} of {capacity}, step {step}");
                let stalled = case(&*queue, &ledger, step);
                assert_eq!(fill_and_empty(&*queue, &ledger), capacity, "a place is lost");
                assert_eq!(ledger.live(), 0);
                if !stalled {
                    assert!(step > 0);
                    break;
                }
            }
        }
    }
}

/// Returns how many elements the queue held when it refused one.
fn fill_and_empty(queue: Queue<'_>, ledger: &Ledger) -> usize {
    let pushed = Vec::from_iter((100..110).take_while(|&id| queue.push(ledger.make(id)).is_ok()));
    assert!(queue.is_full() && (pushed.is_empty() || !queue.is_empty()));
    let popped = Vec::from_iter(iter::from_fn(|| queue.pop()).map(Tracked::into_id));
    assert!(popped.ends_with(&pushed), "{popped:?} after pushing {pushed:?}");
    assert_eq!((queue.is_empty(), queue.len()), (true, 0));
    popped.len()
}

#[test]
fn each_element_comes_out_once_however_many_calls_overtake() {
    // Up to three laps, so that the stalled call finds the same indices again.
    let counts = [1, 2, 3, 4, 6, 9];
    for (stalled, other) in CALLS.into_iter().flat_map(|one| CALLS.map(|other| (one, other))) {
        for count in counts {
            println!("{count} times {} inside {}", other.0, stalled.0);
            at_each_step(&|queue, ledger, step| {
                let (len, mut out, mut ours) = (queue.len(), Vec::new(), None);
                let mut meanwhile = || {
                    out.extend((10..10 + count).filter_map(|id| other.2(queue, ledger.make(id))))
                };
                let mut call = || ours = stalled.2(queue, ledger.make(20));
                let struck = interrupt(step, &mut meanwhile, &mut call);
                let left = Vec::from_iter(iter::from_fn(|| queue.pop()));
                assert!(left.len() <= queue.capacity(), "{left:?}");
                let all = sorted(out.into_iter().chain(ours).chain(left).map(Tracked::into_id));
                assert!(all.is_sorted_by(|a, b| a < b), "an element came out twice: {all:?}");
                let offered = len + stalled.1 + usize::from(struck) * count as usize * other.1;
                assert_eq!(all.len(), offered, "one is lost: {all:?}");
                struck
            });
        }
    }
}

fn inside_each_call(check: fn(Queue<'_>, &Ledger)) {
    for (name, _, call) in CALLS {
        println!("inside {name}");
        at_each_step(&|queue, ledger, step| {
            interrupt(step, &mut || check(queue, ledger), &mut || {
                drop(call(queue, ledger.make(20)))
            })
        });
    }
}

#[test]
fn a_stalled_call_hides_no_element_and_takes_up_one_place_at_most() {
    inside_each_call(|queue, ledger| {
        for _ in 0..3 {
            let held = fill_and_empty(queue, ledger);
            assert!(held + queue.room_of_a_call() >= queue.capacity(), "full at {held}");
        }
    });
}

#[test]
fn force_push_returns_its_own_element_only_if_calls_hold_every_place() {
    inside_each_call(|queue, ledger| {
        let no_place = queue.is_full() && queue.is_empty();
        let refused = queue.force_push(ledger.make(10)).is_some_and(|out| out.id() == 10);
        assert_eq!(refused, no_place);
        assert!(!refused || queue.capacity() == queue.room_of_a_call());
    });
}

/// A pop runs before one of its steps, and a push before a later one or not at all.
#[test]
fn a_stalled_force_push_displaces_only_the_oldest_element_of_a_full_queue() {
    for (make, capacity) in QUEUES.into_iter().flat_map(|make| [(make, 1), (make, 3)]) {
        for (pop_at, push_at) in (0..16).flat_map(|first| (first + 1..20).map(move |n| (first, n)))
        {
            let (queue, ledger) = (make(capacity), Ledger::new());
            (0..capacity as u64).for_each(|id| queue.push(ledger.make(id)).unwrap());
            let (mut step, mut popped, mut pushed) = (0, None, false);
            let mut others = |_| {
                if step == pop_at {
                    popped = queue.pop().map(Tracked::into_id);
                } else if step == push_at {
                    pushed = queue.push(ledger.make(10)).is_ok();
                }
                step += 1;
            };
            let displaced = with_hook(&mut others, || queue.force_push(ledger.make(20)));
            let expected = match popped {
                Some(0) if capacity == 1 => pushed.then_some(10),
                Some(0) => pushed.then_some(1),
                _ => Some(0),
            };
            let case = format!("capacity {capacity}, steps {pop_at} and {push_at}");
            assert_eq!(displaced.map(Tracked::into_id), expected, "{case}");
        }
    }
}

/// Each `force_push` meanwhile moves both ends of a full queue, and each pair those of another.
#[test]
fn a_stalled_call_gives_no_answer_that_was_never_true() {
    for count in 1..8 {
        at_each_step(&|queue, ledger, step| {
            let (len, capacity) = (queue.len(), queue.capacity());
            let mut meanwhile = || {
                for id in 10..10 + count {
                    if queue.force_push(ledger.make(id)).is_none() {
                        queue.pop().unwrap();
                    }
                }
            };
            // A ring's `force_push` is a pop and then a push.
            let lengths = match len == capacity {
                true => len - queue.room_of_a_call()..=len,
                false => len..=len + 1,
            };
            interrupt(step, &mut meanwhile, &mut || {
                let seen = queue.len();
                assert!(lengths.contains(&seen), "a length of {seen}");
                assert!(!queue.is_empty() || lengths.contains(&0));
                assert!(!queue.is_full() || lengths.contains(&capacity));
                match queue.push(ledger.make(20)) {
                    Ok(()) => assert!(queue.pop().is_some()),
                    Err(_) => assert!(lengths.contains(&capacity)),
                }
            })
        });
    }
}
