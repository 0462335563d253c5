//! Four harts, and the timer interrupts of each, pass numbers through a stack and all four queues.
//! Hart 0 then checks that each number came out once.

#![no_std]
#![no_main]

extern crate alloc;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::mem::ManuallyDrop;
use core::sync::atomic::AtomicPtr;
use core::{hint, iter, ptr};

use bare_metal::barrier::wait_for_all;
use bare_metal::board::{HARTS, power_off, print, with_ticks};
use bare_metal::heap::live_bytes;
#[cfg(not(feature = "native"))]
use {cas_core::max_or as atomic, cas_structures::max_or as structures};
#[cfg(feature = "native")]
use {cas_core::native as atomic, cas_structures::native as structures};

use self::atomic::AtomicUsize;
use self::atomic::Ordering::SeqCst;
use self::structures::{BoundedQueue, Queue, RingQueue, Stack, StaticQueue};

/// On 32-bit harts, `max_or` lets a call stall during some 8 million others, and the emulator's host may
/// suspend a hart at any time. So the harts meet after each phase, which has far fewer calls.
const PHASES: usize = 10;
const ROUNDS: usize = 1000;
/// The most interrupts that pass a number in one phase.
const TICKS: usize = HARTS * ROUNDS;

static STACK: Stack<usize> = Stack::new();
static QUEUE: Queue<usize> = Queue::new();
static BOUNDED: BoundedQueue<usize> = BoundedQueue::new(8);
/// It allocates, so hart 0 makes it at the start.
static RING: AtomicPtr<RingQueue<usize>> = AtomicPtr::new(ptr::null_mut());
static STATIC: StaticQueue<usize, 5> = StaticQueue::new();

static COUNTER: AtomicUsize = AtomicUsize::new(0);
static SUM: AtomicUsize = AtomicUsize::new(0);
static SUM_OF_SQUARES: AtomicUsize = AtomicUsize::new(0);
static INTERRUPTS: AtomicUsize = AtomicUsize::new(0);
static TICKS_LEFT: AtomicUsize = AtomicUsize::new(0);

fn ring() -> &'static RingQueue<usize> {
    // SAFETY: the pointer is null, or to a queue that is never freed.
    unsafe { RING.load(SeqCst).as_ref() }.expect("hart 0 has made it")
}

/// Draws a number, and moves some number on from each structure to the next.
fn pass_one() {
    STACK.push(COUNTER.fetch_add(1, SeqCst));
    if let Some(number) = STACK.pop() {
        QUEUE.push(number);
    }
    QUEUE
        .pop()
        .and_then(|number| BOUNDED.force_push(number))
        .and_then(|number| ring().force_push(number))
        .and_then(|number| STATIC.force_push(number))
        .into_iter()
        .for_each(add_up);
}

fn pass_batches() {
    STACK.push_all((0..3).map(|_| COUNTER.fetch_add(1, SeqCst)));
    QUEUE.push_all(STACK.take_all());
    QUEUE
        .take_all()
        .filter_map(|number| BOUNDED.push(number).err())
        .filter_map(|number| ring().push(number).err())
        .filter_map(|number| STATIC.push(number).err())
        .for_each(add_up);
    [BOUNDED.pop(), ring().pop(), STATIC.pop()].into_iter().flatten().for_each(add_up);
}

fn add_up(number: usize) {
    SUM.fetch_add(number, SeqCst);
    SUM_OF_SQUARES.fetch_add(square(number), SeqCst);
}

fn square(number: usize) -> usize {
    number.wrapping_mul(number)
}

#[unsafe(no_mangle)]
fn run(hart: usize) {
    if hart == 0 {
        RING.store(Box::into_raw(Box::new(RingQueue::new(6))), SeqCst);
    }
    wait_for_all();
    for _ in 0..PHASES {
        if hart == 0 {
            TICKS_LEFT.store(TICKS, SeqCst);
        }
        with_ticks(|| {
            for round in 0..ROUNDS {
                if round % 10 == 0 { pass_batches() } else { pass_one() }
            }
        });
        wait_for_all();
    }
    if hart == 0 {
        check_totals();
        check_that_a_full_heap_stays_full();
        power_off(0);
    }
}

#[unsafe(no_mangle)]
fn tick() {
    if TICKS_LEFT.try_update(SeqCst, SeqCst, |left| left.checked_sub(1)).is_ok() {
        INTERRUPTS.fetch_add(1, SeqCst);
        pass_one();
    }
}

/// The refused bytes add up to more than a 32-bit word can count.
fn check_that_a_full_heap_stays_full() {
    let granted = (0..100).filter(|_| {
        let mut block = ManuallyDrop::new(Vec::<u8>::new());
        let is_granted = block.try_reserve_exact(64 << 20).is_ok();
        hint::black_box(&block);
        is_granted
    });
    assert!(granted.count() <= 1, "the heap has room for one such block at most");
}

fn check_totals() {
    STACK.drain().chain(QUEUE.drain()).for_each(add_up);
    iter::from_fn(|| BOUNDED.pop().or_else(|| ring().pop()).or_else(|| STATIC.pop()))
        .for_each(add_up);
    let (numbers, interrupts) = (COUNTER.load(SeqCst), INTERRUPTS.load(SeqCst));
    assert!(interrupts > 0, "no interrupt came");
    assert_eq!(numbers, HARTS * PHASES * (ROUNDS / 10 * 3 + ROUNDS / 10 * 9) + interrupts);
    assert_eq!(SUM.load(SeqCst), (0..numbers).fold(0, usize::wrapping_add));
    assert_eq!(SUM_OF_SQUARES.load(SeqCst), (0..numbers).map(square).fold(0, usize::wrapping_add));

    // What stays is the ring, and the state of each call that was in progress at once: two for a hart at
    // most.
    STACK.reclaim();
    assert!(live_bytes() < 2 * HARTS * (5 << 10), "{} bytes are live", live_bytes());
    print(format_args!(
        "{HARTS} harts and {interrupts} interrupts passed on {numbers} numbers: the totals are right"
    ));
}
