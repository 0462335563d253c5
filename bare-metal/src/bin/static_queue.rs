//! Four harts, and the timer interrupts of each, share a `static` queue that never allocates. A handler
//! calls it in the middle of the call that it has interrupted.
//!
//! Each of these eight parties pushes a few numbers, and then pops as many. So no pop may find the queue
//! empty, and no push may find it full. Whoever finishes last checks that each number came out once.

#![no_std]
#![no_main]

use core::sync::atomic::Ordering::SeqCst;

use bare_metal::board::{HARTS, hart, power_off, print, with_ticks};
use bare_metal::heap;
use cas_structures::max_or::StaticQueue;
use portable_atomic::{AtomicBool, AtomicUsize};

/// The harts, and then their handlers.
const PARTIES: usize = 2 * HARTS;
const BURST: usize = 3;
/// What a hart sends. A handler sends no more.
const NUMBERS: usize = 10_000 * BURST;

struct Message {
    sender: usize,
    number: usize,
}

static QUEUE: StaticQueue<Message, { PARTIES * BURST }> = StaticQueue::new();

struct Party {
    sent: AtomicUsize,
    /// How often each of its numbers has been popped.
    arrivals: [AtomicUsize; NUMBERS],
    /// For each sender, the lowest number that this party may still pop.
    awaits: [AtomicUsize; PARTIES],
    is_in_call: AtomicBool,
}

static PARTY: [Party; PARTIES] = [const {
    Party {
        sent: AtomicUsize::new(0),
        arrivals: [const { AtomicUsize::new(0) }; NUMBERS],
        awaits: [const { AtomicUsize::new(0) }; PARTIES],
        is_in_call: AtomicBool::new(false),
    }
}; PARTIES];

static INTERRUPTED_CALLS: AtomicUsize = AtomicUsize::new(0);
static FINISHED: AtomicUsize = AtomicUsize::new(0);

impl Party {
    fn has_more(&self) -> bool {
        self.sent.load(SeqCst) < NUMBERS
    }

    fn call<R>(&self, call: impl FnOnce() -> R) -> R {
        self.is_in_call.store(true, SeqCst);
        let answer = call();
        self.is_in_call.store(false, SeqCst);
        answer
    }
}

fn exchange(own: usize) {
    let party = &PARTY[own];
    for _ in 0..BURST {
        let message = Message { sender: own, number: party.sent.fetch_add(1, SeqCst) };
        assert!(party.call(|| QUEUE.push(message)).is_ok(), "a push found no room");
    }
    for _ in 0..BURST {
        let Message { sender, number } = party.call(|| QUEUE.pop()).expect("a pop found nothing");
        assert!(number >= party.awaits[sender].load(SeqCst), "{number} came out of order");
        party.awaits[sender].store(number + 1, SeqCst);
        PARTY[sender].arrivals[number].fetch_add(1, SeqCst);
    }
}

#[unsafe(no_mangle)]
fn run(hart: usize) {
    with_ticks(|| {
        while PARTY[hart].has_more() {
            exchange(hart);
        }
    });
    if FINISHED.fetch_add(1, SeqCst) + 1 == HARTS {
        check_arrivals();
        power_off(0);
    }
}

#[unsafe(no_mangle)]
fn tick() {
    let (interrupted, own) = (&PARTY[hart()], HARTS + hart());
    if PARTY[own].has_more() {
        INTERRUPTED_CALLS.fetch_add(interrupted.is_in_call.load(SeqCst).into(), SeqCst);
        exchange(own);
    }
}

fn check_arrivals() {
    assert!(QUEUE.is_empty(), "an element is left");
    for party in &PARTY {
        for (number, arrivals) in party.arrivals.iter().enumerate() {
            let expected = usize::from(number < party.sent.load(SeqCst));
            assert_eq!(arrivals.load(SeqCst), expected, "the arrivals of {number}");
        }
    }
    assert!(!heap::was_used(), "something has allocated");
    let interrupted = INTERRUPTED_CALLS.load(SeqCst);
    assert!(interrupted > 0, "no handler interrupted a call");
    let numbers: usize = PARTY.iter().map(|party| party.sent.load(SeqCst)).sum();
    print(format_args!(
        "{numbers} numbers came out once and in order, and handlers interrupted {interrupted} calls"
    ));
}
