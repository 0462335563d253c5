//! The memory of stacks and queues has a bound that depends only on the number of threads.

use std::sync::Barrier;
use std::thread;

use cas_core::{Backend, Native};
use cas_structures::{BoundedQueue, Queue, Stack};

use crate::allocator::{Meter, SMALL_BLOCK, allocations, bytes_owned};
use crate::fixtures::{
    Helper, Hooked, MakeSequence, NumberMap, Sequence, alone, boxed_queue, boxed_stack, interrupt,
    scaled, together,
};

on_every_sequence!(
    eight_threads_with_16_kib_elements_stay_under_8_mib,
    a_structure_stays_under_2_kib_however_many_threads_used_it,
    consumers_keep_to_the_bound_and_free_it_as_they_exit,
    exclusive_calls_keep_to_the_bound,
    batches_keep_to_the_bound,
    pairs_reuse_their_nodes,
    a_node_that_is_named_when_its_thread_exits_is_freed_later,
    nodes_that_ended_threads_named_wait_only_for_the_next_scan,
    what_threads_that_exit_together_leave_goes_with_the_next_exit,
);
on_every_backend!(
    sixty_four_threads_in_pairs_stay_under_8_mib,
    no_stalled_thread_and_no_view_lifts_the_bound,
    elements_of_many_sizes_share_one_bound,
    a_bounded_queue_takes_memory_only_for_what_it_holds,
);

/// A 16 KiB element.
type Large = [u64; 2048];

/// The most KiB of nodes that are retired or spare, for nodes of at most `node` bytes. Each thread
/// has what it retired since its last scan, what each thread's hazard pointers name, and its spare nodes. The
/// depot is the program's.
fn bound(threads: u64, node: usize) -> isize {
    bound_after(threads, threads, node)
}

/// The same for `threads` that are left of a `crowd`.
fn bound_after(crowd: u64, threads: u64, node: usize) -> isize {
    let named = (4 * crowd as usize * node).div_ceil(1024);
    (threads as usize * (128 + named + 128 + 16) + 256).cast_signed()
}

/// The bound is on nodes, which are small blocks here. The lists of their addresses come on top.
#[track_caller]
fn assert_within_bound(meter: &Meter, threads: u64) {
    let (nodes, all, bound) =
        (meter.kib_in_small_blocks(), meter.kib(), bound(threads, SMALL_BLOCK));
    assert!(nodes <= bound && all <= 2 * bound, "{nodes} KiB of nodes, {all} KiB in all");
}

/// A little more than any node for a `u64`.
const SMALL_NODE: usize = 128;

fn pairs<T: Copy>(sequence: &dyn Sequence<T>, element: T, count: u64) {
    for _ in 0..count {
        sequence.push(element);
        assert!(sequence.pop().is_some());
    }
}

/// One of them is held up in the middle of a pop, as on a busy system, and all live to the end.
fn sixty_four_threads_in_pairs_stay_under_8_mib<B: Backend>() {
    let (_alone, all) = (alone(), Barrier::new(64));
    let meet = || _ = all.wait();
    for make in [boxed_stack::<u64, Hooked<B>>, boxed_queue::<u64, Hooked<B>>] {
        let (sequence, meter) = (make(), Meter::start());
        together(64, &|thread| {
            if thread == 0 {
                sequence.push(0);
                interrupt(1, &mut || (0..2).for_each(|_| meet()), &mut || _ = sequence.pop());
            } else {
                meet();
                for _ in 0..scaled(12_000, 300) {
                    sequence.push(0);
                    sequence.pop();
                }
                meet();
            }
        });
        assert!(meter.peak_kib() < 8 << 10, "{} KiB", meter.peak_kib());
    }
}

fn eight_threads_with_16_kib_elements_stay_under_8_mib(make: MakeSequence<Large>) {
    let (_alone, sequence, meter) = (alone(), make(), Meter::start());
    together(8, &|_| pairs(&*sequence, [0; _], scaled(1500, 200)));
    // A node in each thread's hand, and the queue's first, are neither retired nor spare.
    let limit = (bound(8, size_of::<Large>() + SMALL_NODE) + 9 * 17).min(8 << 10);
    assert!(meter.peak_kib() < limit, "{} KiB", meter.peak_kib());
}

fn a_structure_stays_under_2_kib_however_many_threads_used_it(make: MakeSequence) {
    let _alone = alone();
    for len in [0, 1] {
        let sequence = make();
        (0..len).for_each(|n| sequence.push(n));
        together(scaled(64, 16), &|_| pairs(&*sequence, 0, 500));
        pairs(&*sequence, 0, 500);
        let bytes = bytes_owned(sequence);
        assert!(bytes <= 2048, "{bytes} bytes with {len} elements");
    }
}

/// Nodes travel one way, so consumers have more than they can use, and producers have none.
fn consumers_keep_to_the_bound_and_free_it_as_they_exit(make: MakeSequence) {
    let (_alone, sequence, meter, burst) =
        (alone(), &*make(), Meter::start(), scaled(60_000, 4000));
    thread::scope(|scope| {
        let [producer, consumers @ ..] = [(); 3].map(|()| Helper::start(scope));
        for consumer in consumers.iter().cycle().take(6) {
            producer.run(move || (0..burst).for_each(|n| sequence.push(n)));
            consumer.run(move || assert!((0..burst).all(|_| sequence.pop().is_some())));
            assert_within_bound(&meter, 3);
        }
        producer.exit();
        consumers.into_iter().for_each(Helper::exit);
    });
    assert!(meter.kib() < 16, "{} KiB after the threads", meter.kib());
}

fn exclusive_calls_keep_to_the_bound(make: MakeSequence) {
    let (_alone, mut sequence, meter) = (alone(), make(), Meter::start());
    (0..scaled(100_000, 5000)).for_each(|n| sequence.push_mut(n));
    while sequence.pop_mut().is_some() {}
    assert_within_bound(&meter, 1);
    sequence.reclaim();
    assert!(meter.kib() < 16, "{} KiB after reclaim", meter.kib());
}

fn batches_keep_to_the_bound(make: MakeSequence) {
    let (_alone, sequence, meter) = (alone(), make(), Meter::start());
    for yielded in [0, 10, usize::MAX] {
        sequence.push_all(&mut (0..scaled(50_000, 5000)));
        sequence.take_all().take(yielded).for_each(drop);
        assert_within_bound(&meter, 1);
    }
    sequence.reclaim();
    assert!(meter.kib() < 16, "{} KiB after reclaim", meter.kib());
}

fn a_bounded_queue_takes_memory_only_for_what_it_holds<B: Backend>() {
    let (_alone, meter) = (alone(), Meter::start());
    let (roomy, full) = (BoundedQueue::<u64, B>::new(usize::MAX), BoundedQueue::<u64, B>::new(1));
    for n in 0..scaled(50_000, 5000) {
        assert_eq!((roomy.push(n), roomy.pop()), (Ok(()), Some(n)));
        assert_eq!((full.force_push(n), full.push(n)), (n.checked_sub(1), Err(n)));
    }
    assert!(meter.peak_kib() < bound(1, SMALL_NODE), "{} KiB", meter.peak_kib());
    full.reclaim();
    assert!(meter.kib() < 16, "{} KiB after reclaim", meter.kib());
}

fn pairs_reuse_their_nodes(make: MakeSequence) {
    const PAIRS: u64 = 10_000;
    let (_alone, sequence) = (alone(), make());
    let count = allocations(|| pairs(&*sequence, 0, PAIRS));
    // Under a sanitizer no node is reused.
    assert!(cfg!(sanitized) || count < PAIRS / 10, "{count} allocations");
}

/// Past the limit every push enters the allocator, where it may have to wait.
#[test]
#[cfg(not(sanitized))]
fn only_nodes_of_up_to_512_bytes_are_reused_or_256_with_32_bit_pointers() {
    const LIMIT: usize = if usize::BITS == 64 { 512 } else { 256 };
    /// A stack's node has two words beside its element.
    const FITS: usize = LIMIT - 2 * size_of::<usize>();
    fn allocations_in_1000_pairs<const BYTES: usize>() -> u64 {
        allocations(|| pairs(&Stack::<_, Native>::new(), [0u8; BYTES], 1000))
    }

    let _alone = alone();
    assert!(allocations_in_1000_pairs::<FITS>() < 500);
    assert!(allocations_in_1000_pairs::<{ FITS + 1 }>() >= 1000);
}

/// The element is large, so that its one node stands out.
fn a_node_that_is_named_when_its_thread_exits_is_freed_later(make: MakeSequence<Large>) {
    let _alone = alone();
    for by_exit in [false, true] {
        let (sequence, meter) = (make(), Meter::start());
        thread::scope(|scope| {
            let (sequence, reader) = (&*sequence, Helper::start(scope));
            together(1, &|_| sequence.push([0; _]));
            reader.run(|| assert_eq!(sequence.len(), 1));
            together(1, &|_| assert!(sequence.pop().is_some()));
            // A queue that is empty has one node.
            let with_leftover = meter.kib();
            if by_exit {
                reader.exit();
            } else {
                reader.run(|| sequence.reclaim());
            }
            assert!(meter.kib() < with_leftover - 8, "{} of {with_leftover} KiB", meter.kib());
        });
        drop(sequence);
        assert!(meter.kib() < 12, "{} KiB are left", meter.kib());
    }
}

/// Each producer names the last node that it pushed, so the consumer has to keep those as it pops.
fn nodes_that_ended_threads_named_wait_only_for_the_next_scan(make: MakeSequence<Large>) {
    const NODE: usize = size_of::<Large>() + SMALL_NODE;
    let (_alone, sequence, meter) = (alone(), &*make(), Meter::start());
    thread::scope(|scope| {
        let producers = [(); 64].map(|()| Helper::start(scope));
        for producer in &producers {
            producer.run(|| (0..6).for_each(|_| sequence.push([0; _])));
        }
        while sequence.pop().is_some() {}
        producers.into_iter().for_each(Helper::exit);
    });
    let (alone, after_crowd) = (bound(1, NODE), bound_after(65, 1, NODE));
    assert!((alone..after_crowd).contains(&meter.kib()), "{} KiB after the threads", meter.kib());
    pairs(sequence, [0; _], (128 << 10) / size_of::<Large>() as u64);
    assert!(meter.kib() < alone, "{} KiB after a scan", meter.kib());
}

/// One may find a node named by another that has already looked for leftovers.
fn what_threads_that_exit_together_leave_goes_with_the_next_exit(make: MakeSequence<Large>) {
    let (_alone, sequence, meter, all) = (alone(), make(), Meter::start(), Barrier::new(16));
    together(16, &|_| {
        sequence.push([0; _]);
        all.wait();
        assert!(sequence.pop().is_some());
        all.wait();
    });
    together(1, &|_| assert_eq!(sequence.len(), 0));
    drop(sequence);
    assert!(meter.kib() < 12, "{} KiB are left", meter.kib());
}

fn no_stalled_thread_and_no_view_lifts_the_bound<B: Backend>() {
    let (_alone, map) = (alone(), NumberMap::<B>::default());
    let _view = map.pin();
    // Without reclamation, so many of the smallest nodes would be over the bound.
    let count = scaled(50_000, 1000);
    for make in [boxed_stack::<u64, Hooked<B>>, boxed_queue::<u64, Hooked<B>>] {
        for step in 0.. {
            let sequence = make();
            sequence.push(0);
            let mut while_stalled = || {
                let meter = Meter::start();
                together(1, &|_| pairs(&*sequence, 0, count));
                let peak = meter.peak_kib();
                assert!(peak < bound(2, SMALL_NODE), "{peak} KiB with a stall at step {step}");
            };
            if !interrupt(step, &mut while_stalled, &mut || pairs(&*sequence, 0, 1)) {
                assert!(step >= 4, "a pair took only {step} steps");
                break;
            }
            assert_eq!(sequence.len(), 1);
        }
    }
}

fn elements_of_many_sizes_share_one_bound<B: Backend>() {
    fn burst<const WORDS: usize, B: Backend>() {
        let elements = || (0..(512 << 10) / (8 * WORDS + 16)).map(|_| [0u64; WORDS]);
        // A stack's nodes are the same on every backend.
        let stack = Stack::<_, Native>::from_iter(elements());
        while stack.pop().is_some() {}
        let queue = Queue::<_, B>::from_iter(elements());
        while queue.pop().is_some() {}
    }

    let (_alone, meter) = (alone(), Meter::start());
    macro_rules! bursts {
        ($($words:literal)*) => { [$(burst::<$words, B> as fn()),*] };
    }
    for burst in bursts!(1 2 3 4 6 9 20 60 200) {
        burst();
        assert_within_bound(&meter, 1);
    }
}
