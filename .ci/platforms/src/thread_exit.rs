//! A thread gives back all that it took, whenever it makes its calls.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::thread::{self, LocalKey};

use cas_core::{Backend, slots};
use cas_structures::{HashMap, Queue, Stack, max_or};

use crate::heap::{Meter, USES_A_SLOT};

type Work = Arc<dyn Fn() + Send + Sync>;

struct AtExit(Work);

impl Drop for AtExit {
    fn drop(&mut self) {
        self.0();
    }
}

thread_local! {
    // Where the order of destruction follows the first use in the program, or in the thread, these
    // lie on either side of the libraries' own thread-locals.
    static EARLY: Cell<Option<AtExit>> = const { Cell::new(None) };
    static LATE: Cell<Option<AtExit>> = const { Cell::new(None) };
}

/// Comes before any call of the libraries.
pub fn begin() {
    EARLY.set(None);
}

fn at_exit(place: &'static LocalKey<Cell<Option<AtExit>>>, work: &Work) {
    place.set(Some(AtExit(Arc::clone(work))));
}

/// Runs a thread that calls `work` at those times that are bits of `times`.
fn run_thread(times: usize, work: &Work) {
    let work = Arc::clone(work);
    let life = move || {
        if times & 1 != 0 {
            at_exit(&EARLY, &work);
        }
        if times & 2 != 0 {
            work();
        }
        if times & 4 != 0 {
            at_exit(&LATE, &work);
        }
    };
    // Std frees a thread's name last, after the destructors of thread-locals.
    thread::Builder::new().name("worker".into()).spawn(life).unwrap().join().unwrap();
}

/// The work reaches every thread-local of both libraries, and of the crates that they use.
pub fn threads_leave_nothing_behind<B: Backend>() {
    const THREADS: usize = 100;
    let (stack, queue) = (Stack::<u128, B>::new(), Queue::<u128, B>::new());
    let work: Work = Arc::new(move || {
        let map = HashMap::<u64, Box<u64>, B>::new();
        for number in 0..10 {
            stack.push(number.into());
            queue.push(stack.pop().unwrap());
            assert_eq!(queue.pop(), Some(number.into()));
            map.pin().insert(0, Box::new(number));
        }
        map.reclaim();
    });
    let nothing: Work = Arc::new(|| {});
    // This thread's hazard pointers could name the address of another's node, and hold that back.
    Stack::<u128, B>::new().reclaim();
    for (times, allocator_uses_a_slot) in (1..8).map(|times| (times, false)).chain([(2, true)]) {
        USES_A_SLOT.store(allocator_uses_a_slot, SeqCst);
        (0..10).for_each(|_| run_thread(times, &work));
        let excess = || {
            // On pthread keys, glibc makes std lose its own handle of every thread, whatever that does.
            let meter = Meter::start();
            (0..THREADS).for_each(|_| run_thread(times, &nothing));
            let meter = meter.allowing_as_much_again();
            (0..THREADS).for_each(|_| run_thread(times, &work));
            // No block is as small as this allows for each thread.
            meter.excess(8 * THREADS)
        };
        // The system's heap sometimes grows a little in the first round. A leak shows in every round.
        if let Some((name, growth)) = excess().and_then(|_| excess()).and_then(|_| excess()) {
            panic!("{name} grew by {growth} bytes");
        }
    }
    USES_A_SLOT.store(false, SeqCst);
}

pub fn more_threads_than_slots_come_and_go() {
    static STACK: max_or::Stack<u128> = max_or::Stack::new();
    for _ in 0..=slots::MAX_THREADS {
        thread::spawn(|| STACK.push(0)).join().unwrap();
    }
    assert_eq!(STACK.take_all().count(), slots::MAX_THREADS + 1);
}

/// Shows that the build is what the job takes it for: even a value without a destructor is torn down.
pub fn thread_locals_rest_on_keys() {
    thread_local! {
        static BEFORE: Cell<bool> = const { Cell::new(false) };
        static OBSERVER: Cell<Option<AtExit>> = const { Cell::new(None) };
        static AFTER: Cell<bool> = const { Cell::new(false) };
    }
    static TORN_DOWN: AtomicBool = AtomicBool::new(false);
    let look: Work = Arc::new(|| TORN_DOWN.store(!(BEFORE.get() && AFTER.get()), SeqCst));
    let life = move || {
        BEFORE.set(true);
        at_exit(&OBSERVER, &look);
        AFTER.set(true);
    };
    thread::spawn(life).join().unwrap();
    assert!(TORN_DOWN.load(SeqCst), "this build has native thread-locals");
}
