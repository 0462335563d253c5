//! On `native`, a signal handler may call a ring in the middle of a call by the thread that it interrupts.
//!
//! The books are Relaxed and pair with nothing: one thread writes them, and the other only polls.

use std::panic::Location;
use std::sync::LazyLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::Duration;
use std::{iter, mem, ptr, thread};

use cas_structures::native::{RingQueue, StaticQueue};

use crate::fixtures::{Limited, during};

const CAPACITY: usize = 3;
/// So many signals must come while a call holds a place, on each queue.
const ENOUGH: u64 = 50;

static QUEUES: LazyLock<[Audited; 2]> = LazyLock::new(|| {
    [Audited::new(RingQueue::new(CAPACITY)), Audited::new(StaticQueue::<_, CAPACITY>::new())]
});
static SIGNALS: AtomicU64 = AtomicU64::new(0);
/// The line of the first check that failed, or 0. A handler may not panic.
static FAILED_AT: AtomicU32 = AtomicU32::new(0);

#[track_caller]
fn check(holds: bool) {
    if !holds {
        _ = FAILED_AT.compare_exchange(0, Location::caller().line(), Relaxed, Relaxed);
    }
}

struct Audited {
    queue: Box<dyn Limited<u64>>,
    latest_id: AtomicU64,
    /// The ids that were offered and have not come back, and zeros.
    owed: [AtomicU64; 2 * CAPACITY],
    calls_interrupted: AtomicU64,
}

impl Audited {
    fn new(queue: impl Limited<u64> + 'static) -> Self {
        let (latest_id, owed, calls_interrupted) = Default::default();
        Self { queue: Box::new(queue), latest_id, owed, calls_interrupted }
    }

    fn replace_owed(&self, old: u64, new: u64) -> bool {
        self.owed.iter().any(|id| id.compare_exchange(old, new, Relaxed, Relaxed).is_ok())
    }

    fn offer(&self) -> u64 {
        let id = self.latest_id.fetch_add(1, Relaxed) + 1;
        check(self.replace_owed(0, id));
        id
    }

    /// Tells whether an element came back.
    fn settle(&self, back: Option<u64>) -> bool {
        back.inspect(|&id| check(id != 0 && self.replace_owed(id, 0))).is_some()
    }

    fn push(&self) -> bool {
        !self.settle(self.queue.push(self.offer()).err())
    }

    fn force_push(&self) {
        let id = self.offer();
        let displaced = self.queue.force_push(id);
        check(displaced != Some(id));
        self.settle(displaced);
    }

    fn pop(&self) -> bool {
        self.settle(self.queue.pop())
    }

    /// Goes round the ring, and leaves it with `len` elements.
    fn visit(&self, len: u64) {
        let count = |call: fn(&Self) -> bool| {
            iter::repeat_with(|| call(self)).take(CAPACITY + 1).take_while(|&done| done).count()
        };
        let fitted = self.queue.len() + count(Self::push);
        // A place that neither has an element nor takes one proves that a call is under way.
        check(fitted == CAPACITY || fitted == CAPACITY - 1);
        self.calls_interrupted.fetch_add((fitted < CAPACITY).into(), Relaxed);
        self.force_push();
        check(count(Self::pop) == fitted);
        (0..len).for_each(|_| check(self.push()));
    }
}

extern "C" fn handler(_: libc::c_int) {
    let signals = SIGNALS.fetch_add(1, Relaxed);
    QUEUES.iter().for_each(|audited| audited.visit(signals % CAPACITY as u64));
}

#[test]
fn a_handler_calls_in_the_middle_of_calls_and_every_element_comes_out_once() {
    let queues = LazyLock::force(&QUEUES);
    let interrupted = || queues.iter().map(|it| it.calls_interrupted.load(Relaxed)).min().unwrap();
    // SAFETY: no other test uses the signal, and the handler calls only atomics and the queues.
    let this_thread = unsafe {
        assert_ne!(libc::signal(libc::SIGUSR1, (handler as *const ()).addr()), libc::SIG_ERR);
        libc::pthread_self()
    };
    let has_run = AtomicBool::new(false);
    let send = |_| {
        while interrupted() < ENOUGH && SIGNALS.load(Relaxed) < 1000 * ENOUGH {
            // Signals in close succession would all find the thread at the same point.
            if has_run.swap(false, Relaxed) {
                // SAFETY: that thread waits for this one, and has a handler.
                assert_eq!(unsafe { libc::pthread_kill(this_thread, libc::SIGUSR1) }, 0);
            }
            thread::sleep(Duration::from_micros(20));
        }
    };
    during(1, &send, &mut || {
        for audited in queues {
            audited.push();
            (0..CAPACITY).for_each(|_| audited.force_push());
            check(audited.queue.len() <= CAPACITY);
            while audited.pop() {}
        }
        has_run.store(true, Relaxed);
    });
    // SAFETY: the set is initialised before its use. The last signal may still be on its way.
    unsafe {
        let mut signals = mem::zeroed();
        libc::sigemptyset(&raw mut signals);
        libc::sigaddset(&raw mut signals, libc::SIGUSR1);
        assert_eq!(libc::pthread_sigmask(libc::SIG_BLOCK, &raw const signals, ptr::null_mut()), 0);
    }
    assert!(interrupted() >= ENOUGH, "only {} signals came in a call", interrupted());
    for audited in queues {
        let before = audited.calls_interrupted.load(Relaxed);
        audited.visit(0);
        assert_eq!(audited.calls_interrupted.load(Relaxed), before, "a place is lost");
        assert!(audited.owed.iter().all(|id| id.load(Relaxed) == 0), "lost: {:?}", audited.owed);
    }
    assert_eq!(FAILED_AT.load(Relaxed), 0, "the check in that line failed");
}
