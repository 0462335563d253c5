//! Queues with a capacity under several threads: each element goes to one caller, and no answer is false.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rand::Rng;

use crate::fixtures::{Ledger, MakeLimited, Tracked, during, scaled, seeded, sorted, together};

on_every_limited_queue!(
    racing_pushes_fill_it_exactly,
    each_element_is_popped_displaced_or_refused_once,
    is_never_empty_or_full_while_it_has_an_element_and_a_place_for_each_thread,
);

fn racing_pushes_fill_it_exactly(make: MakeLimited) {
    let (queues, ledger) = (Vec::from_iter((0..scaled(2000, 200)).map(|_| make(3))), Ledger::new());
    let admitted = together(3, &|_| {
        let twice = queues.iter().flat_map(|queue| [queue; 2]);
        twice.filter(|queue| queue.push(ledger.make(0)).is_ok()).count()
    });
    assert_eq!(admitted.into_iter().sum::<usize>(), 3 * queues.len());
    assert!(queues.into_iter().all(|queue| queue.into_elements().count() == 3));
}

fn each_element_is_popped_displaced_or_refused_once(make: MakeLimited) {
    const THREADS: u64 = 3;
    let each = scaled(6000, 1000);
    let all = (THREADS * each) as usize;
    // Positions wrap once in a queue's life, so the threads also move on together to new queues.
    for (capacity, offers_to_each_queue) in [(1, all), (3, all), (3, 20)] {
        let queues = Vec::from_iter((0..all / offers_to_each_queue).map(|_| make(capacity)));
        // Relaxed, so that it lends the queues no ordering.
        let (offers, ledger) = (AtomicUsize::new(0), Ledger::new());
        let others_can_fill_it = (THREADS as usize - 1) * queues[0].room_of_a_call() >= capacity;
        let out = together(THREADS, &|thread| {
            let (mut rng, mut left, mut refused) = (seeded(thread), Vec::new(), Vec::new());
            for id in thread * each..(thread + 1) * each {
                let queue = &queues[offers.fetch_add(1, Relaxed) / offers_to_each_queue];
                if rng.random() {
                    match queue.force_push(ledger.make(id)).map(Tracked::into_id) {
                        Some(own) if own == id => {
                            assert!(others_can_fill_it, "`force_push` refused its element");
                            refused.push(own);
                        }
                        displaced => left.extend(displaced),
                    }
                } else {
                    refused.extend(queue.push(ledger.make(id)).err().map(Tracked::into_id));
                    left.extend(queue.pop().map(Tracked::into_id));
                }
                assert!(queue.len() <= capacity);
            }
            assert!(
                (0..THREADS).all(|from| left.iter().filter(|&id| id / each == from).is_sorted())
            );
            [left, refused].concat()
        });
        let rest = queues.into_iter().flat_map(|queue| queue.into_elements()).map(Tracked::into_id);
        assert!(sorted(out.concat().into_iter().chain(rest)).into_iter().eq(0..all as u64));
        assert_eq!(ledger.live(), 0);
    }
}

/// Each thread takes up one place at most, with its element or with its call.
fn is_never_empty_or_full_while_it_has_an_element_and_a_place_for_each_thread(make: MakeLimited) {
    let (queue, ledger) = (make(3), Ledger::new());
    queue.push(ledger.make(0)).unwrap();
    let pairs = |thread| {
        let mut element = ledger.make(thread);
        for _ in 0..scaled(10_000, 1000) {
            assert!(!queue.is_full());
            match thread {
                0 => assert_eq!(queue.push(element), Ok(())),
                _ => assert_eq!(queue.force_push(element), None),
            }
            element = queue.pop().expect("a false empty");
        }
    };
    during(2, &pairs, &mut || {
        let len = queue.len();
        assert!((1..=3).contains(&len) && !queue.is_empty(), "{len}");
    });
    assert_eq!((queue.len(), ledger.live()), (1, 1));
}
