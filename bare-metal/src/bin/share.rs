//! Four harts, and the timer interrupts of each, pass numbers through a stack and two queues.
//! Whoever finishes last checks that each number came out once.

#![no_std]
#![no_main]

use bare_metal::board::{HARTS, power_off, print, with_ticks};
use bare_metal::heap::live_bytes;
#[cfg(not(feature = "native"))]
use {cas_core::max_or as atomic, cas_structures::max_or as structures};
#[cfg(feature = "native")]
use {cas_core::native as atomic, cas_structures::native as structures};

use self::atomic::AtomicU64;
use self::atomic::Ordering::SeqCst;
use self::structures::{BoundedQueue, Queue, Stack};

const ROUNDS: u64 = 10_000;

static STACK: Stack<u64> = Stack::new();
static QUEUE: Queue<u64> = Queue::new();
static LATEST: BoundedQueue<u64> = BoundedQueue::new(8);

static COUNTER: AtomicU64 = AtomicU64::new(0);
static SUM: AtomicU64 = AtomicU64::new(0);
static SUM_OF_SQUARES: AtomicU64 = AtomicU64::new(0);
static INTERRUPTS: AtomicU64 = AtomicU64::new(0);
static FINISHED: AtomicU64 = AtomicU64::new(0);

/// Draws a number, and moves some number on from each structure to the next.
fn pass_one() {
    STACK.push(COUNTER.fetch_add(1, SeqCst));
    if let Some(number) = STACK.pop() {
        QUEUE.push(number);
    }
    if let Some(number) = QUEUE.pop() {
        LATEST.force_push(number).into_iter().for_each(add_up);
    }
}

fn pass_batches() {
    STACK.push_all((0..3).map(|_| COUNTER.fetch_add(1, SeqCst)));
    QUEUE.push_all(STACK.take_all());
    QUEUE.take_all().filter_map(|number| LATEST.push(number).err()).for_each(add_up);
    LATEST.pop().into_iter().for_each(add_up);
}

fn add_up(number: u64) {
    SUM.fetch_add(number, SeqCst);
    SUM_OF_SQUARES.fetch_add(number * number, SeqCst);
}

#[unsafe(no_mangle)]
fn run(_hart: usize) {
    with_ticks(|| {
        for round in 0..ROUNDS {
            if round % 10 == 0 { pass_batches() } else { pass_one() }
        }
    });
    if FINISHED.fetch_add(1, SeqCst) + 1 == HARTS as u64 {
        check_totals();
        power_off(0);
    }
}

#[unsafe(no_mangle)]
fn tick() {
    INTERRUPTS.fetch_add(1, SeqCst);
    pass_one();
}

fn check_totals() {
    STACK.drain().chain(QUEUE.drain()).chain(core::iter::from_fn(|| LATEST.pop())).for_each(add_up);
    let (numbers, interrupts) = (COUNTER.load(SeqCst), INTERRUPTS.load(SeqCst));
    assert!(interrupts > 0, "no interrupt came");
    assert_eq!(numbers, HARTS as u64 * (ROUNDS / 10 * 3 + ROUNDS / 10 * 9) + interrupts);
    assert_eq!(SUM.load(SeqCst), (0..numbers).sum());
    assert_eq!(SUM_OF_SQUARES.load(SeqCst), (0..numbers).map(|number| number * number).sum());

    // What stays is the state of each call that was in progress at once: two for a hart at most.
    STACK.reclaim();
    assert!(live_bytes() < 2 * HARTS * (5 << 10), "{} bytes are live", live_bytes());
    print(format_args!(
        "{HARTS} harts and {interrupts} interrupts passed on {numbers} numbers: the totals are right"
    ));
}
