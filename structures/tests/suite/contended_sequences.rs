//! Stacks and queues under several threads: nothing lost, duplicated, invented or out of order.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;

use cas_core::Backend;
use cas_structures::{Queue, Stack};

use crate::fixtures::{Ledger, MakeSequence, Sequence, Tracked, during, scaled, sorted, together};

const PRODUCERS: u64 = 3;
const EACH: u64 = 20_000;

on_every_backend!(
    queue_delivers_everything_once_in_each_producers_order,
    queue_keeps_the_order_of_pushes_from_different_threads,
    stack_delivers_everything_once,
    stack_keeps_each_threads_pushes_in_order,
    take_all_racing_with_pop_takes_each_element_once,
    take_all_takes_one_instant,
    peek_shows_only_what_was_at_the_end,
    exclusive_calls_take_turns_with_threads,
    threads_race_for_a_queues_first_push,
);

on_every_sequence!(len_is_a_length_that_the_structure_had);

/// Producer p pushes the ids from `p * EACH` upwards, while three consumers call `take`. Checks
/// that each id arrived once, and returns what each consumer got.
fn deliver(
    push: &(dyn Fn(Tracked) + Sync),
    take: &(dyn Fn(u64) -> Vec<Tracked> + Sync),
) -> Vec<Vec<u64>> {
    let (ledger, producing) = (Ledger::new(), AtomicU64::new(PRODUCERS));
    let received = together(PRODUCERS + 3, &|thread| {
        let mut ids = Vec::new();
        if thread < PRODUCERS {
            (thread * EACH..(thread + 1) * EACH).for_each(|id| push(ledger.make(id)));
            producing.fetch_sub(1, SeqCst);
            return ids;
        }
        loop {
            let last_look = producing.load(SeqCst) == 0;
            match &take(thread - PRODUCERS)[..] {
                [] if last_look => return ids,
                [] => thread::yield_now(),
                taken => ids.extend(taken.iter().map(Tracked::id)),
            }
        }
    });
    assert!(sorted(received.concat()).into_iter().eq(0..PRODUCERS * EACH));
    assert_eq!(ledger.live(), 0);
    received
}

fn each_producers_ids_rise(ids: impl Iterator<Item = u64> + Clone) -> bool {
    (0..PRODUCERS).all(|producer| ids.clone().filter(|id| id / EACH == producer).is_sorted())
}

fn queue_delivers_everything_once_in_each_producers_order<B: Backend>() {
    let queue = Queue::<Tracked, B>::new();
    let received = deliver(&|element| queue.push(element), &|consumer| match consumer {
        0 => queue.drain().collect(),
        _ => Vec::from_iter(queue.pop()),
    });
    assert!(received.into_iter().all(|ids| each_producers_ids_rise(ids.into_iter())));
    assert_eq!((queue.len(), queue.is_empty()), (0, true));
}

/// A queue of one lane for each thread would pass the test above, but not this one.
fn queue_keeps_the_order_of_pushes_from_different_threads<B: Backend>() {
    let (queue, clock) = (Queue::<u64, B>::new(), AtomicU64::new(0));
    let spans = together(PRODUCERS, &|thread| {
        let push = |id| {
            let began = clock.fetch_add(1, SeqCst);
            queue.push(id);
            (began, clock.fetch_add(1, SeqCst))
        };
        Vec::from_iter((thread * EACH..(thread + 1) * EACH).map(push))
    })
    .concat();
    assert_eq!(queue.len(), spans.len());
    let mut latest_start = 0;
    for id in queue.drain() {
        let (began, ended) = spans[id as usize];
        assert!(ended > latest_start, "{id} is behind an element that was pushed after it");
        latest_start = latest_start.max(began);
    }
}

fn stack_delivers_everything_once<B: Backend>() {
    let stack = Stack::<Tracked, B>::new();
    deliver(&|element| stack.push(element), &|consumer| match consumer {
        0 => stack.drain().collect(),
        _ => Vec::from_iter(stack.pop()),
    });
    assert_eq!((stack.len(), stack.is_empty()), (0, true));
}

fn stack_keeps_each_threads_pushes_in_order<B: Backend>() {
    let stack = Stack::<u64, B>::new();
    together(PRODUCERS, &|thread| (&stack).extend(thread * EACH..(thread + 1) * EACH));
    let popped = together(3, &|_| Vec::from_iter(stack.drain()));
    assert!(popped.iter().all(|ids| each_producers_ids_rise(ids.iter().rev().copied())));
    assert!(sorted(popped.concat()).into_iter().eq(0..PRODUCERS * EACH));
}

fn take_all_racing_with_pop_takes_each_element_once<B: Backend>() {
    let stack = Stack::<Tracked, B>::new();
    deliver(&|element| stack.push(element), &|consumer| match consumer {
        0 => Vec::from_iter(stack.pop()),
        _ => {
            let taken = Vec::from_iter(stack.take_all());
            assert!(each_producers_ids_rise(taken.iter().rev().map(Tracked::id)));
            taken
        }
    });
    assert_eq!((stack.len(), stack.is_empty()), (0, true));
}

/// Popping until empty would pick up later pushes in the middle of a batch.
fn take_all_takes_one_instant<B: Backend>() {
    let (stack, mut next) = (Stack::<u64, B>::new(), 0);
    during(1, &|_| (&stack).extend(0..3 * EACH), &mut || {
        let taken = stack.take_all();
        let end = next + taken.len() as u64;
        assert!(taken.eq((next..end).rev()));
        next = end;
    });
    assert_eq!(next, 3 * EACH);
}

fn peek_shows_only_what_was_at_the_end<B: Backend>() {
    let (stack, queue) = (Stack::<u64, B>::from([0]), Queue::<u64, B>::from([0]));
    let churn = |_| {
        for n in 1..=2 * EACH {
            stack.push(n);
            queue.push(n);
            assert_eq!((stack.pop(), queue.pop()), (Some(n), Some(n - 1)));
        }
    };
    let (mut top, mut front) = (0, 0);
    during(1, &churn, &mut || {
        let (new_top, new_front) = (stack.peek().unwrap(), queue.peek().unwrap());
        assert!(new_top == 0 || (top..=2 * EACH).contains(&new_top));
        assert!((front..=2 * EACH).contains(&new_front));
        (top, front) = (top.max(new_top), new_front);
    });
}

/// Each thread has at most one element in it at a time.
fn len_is_a_length_that_the_structure_had(make: MakeSequence) {
    let sequence = make();
    (0..10).for_each(|n| sequence.push(n));
    let pairs = |_| {
        for n in 0..EACH {
            sequence.push(n);
            assert!(sequence.pop().is_some());
        }
    };
    during(2, &pairs, &mut || {
        let len = sequence.len();
        assert!((10..=12).contains(&len), "{len}");
    });
    assert_eq!(sequence.len(), 10);
}

/// This thread's hazard pointers still name nodes that its exclusive calls free or move past.
fn exclusive_calls_take_turns_with_threads<B: Backend>() {
    let (mut stack, mut queue) = (Stack::<Tracked, B>::new(), Queue::<Tracked, B>::new());
    let sequences: [&mut dyn Sequence<Tracked>; 2] = [&mut stack, &mut queue];
    for sequence in sequences {
        let (ledger, mut out) = (Ledger::new(), Vec::new());
        for first in (0..2000).step_by(200) {
            (first..first + 100).for_each(|id| sequence.push_mut(ledger.make(id)));
            assert_eq!(sequence.len(), 100);
            let swap = |id| {
                sequence.push(ledger.make(first + 100 + id));
                sequence.pop().unwrap().id()
            };
            out.extend(
                together(2, &|thread| Vec::from_iter((thread..100).step_by(2).map(swap))).concat(),
            );
            out.extend(std::iter::from_fn(|| sequence.pop_mut()).map(|element| element.id()));
        }
        assert_eq!((sorted(out), ledger.live()), (Vec::from_iter(0..2000), 0));
    }
}

/// A new queue has no node yet.
fn threads_race_for_a_queues_first_push<B: Backend>() {
    let queues = Vec::from_iter((0..scaled(5000, 500)).map(|_| Queue::<u64, B>::new()));
    together(3, &|thread| {
        for queue in &queues {
            queue.push(thread);
            assert!(!queue.is_empty() && (1..=3).contains(&queue.len()));
        }
    });
    assert!(queues.into_iter().all(|queue| sorted(queue) == [0, 1, 2]));
}
