//! Tests of a call that is interrupted for a whole circle of positions, on a circle of four laps.

use std::boxed::Box;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::vec::Vec;

use cas_core::{Backend, Native};

use super::heap::Heap;
use super::laps::Laps;
use super::two_rings::TwoRings;
use crate::platform::width::AtomicRaw;

type Handler = Box<dyn FnOnce()>;

std::thread_local! {
    /// Runs just before a CAS, once so many others have gone by.
    static HANDLER: Cell<Option<(usize, Handler)>> = const { Cell::new(None) };
    /// A ring that has been misled may go round for ever.
    static LOADS_LEFT: Cell<u32> = const { Cell::new(0) };
    /// How often each element has been dropped.
    static DROPS: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

struct Interrupted;

// SAFETY: `Native` does every operation.
unsafe impl Backend for Interrupted {
    type Cell = <Native as Backend>::Cell;
    #[expect(clippy::declare_interior_mutable_const, reason = "each use is a new cell")]
    const ZERO: Self::Cell = Native::ZERO;

    fn cell(value: u64) -> Self::Cell {
        Native::cell(value)
    }

    fn load(cell: &Self::Cell, order: Ordering) -> u64 {
        match LOADS_LEFT.get().checked_sub(1) {
            Some(left) => LOADS_LEFT.set(left),
            None => panic::resume_unwind(Box::new(End::Hung)),
        }
        Native::load(cell, order)
    }

    fn compare_and_set(cell: &Self::Cell, expected: u64, new: u64, order: Ordering) -> bool {
        match HANDLER.take() {
            Some((0, handler)) => handler(),
            later => HANDLER.set(later.map(|(others, handler)| (others - 1, handler))),
        }
        Native::compare_and_set(cell, expected, new, order)
    }
}

struct Element(usize);

impl Element {
    fn new() -> Self {
        DROPS.with_borrow_mut(|drops| {
            drops.push(0);
            Self(drops.len() - 1)
        })
    }
}

impl Drop for Element {
    fn drop(&mut self) {
        DROPS.with_borrow_mut(|drops| drops[self.0] += 1);
    }
}

type Queue = TwoRings<Heap<Element, Interrupted>, AtomicRaw>;

#[derive(Clone, Copy, Debug)]
enum Call {
    Push,
    Pop,
    ForcePush,
}

impl Call {
    fn on(self, queue: &Queue) {
        drop(match self {
            Self::Push => queue.push(Element::new()).err(),
            Self::Pop => queue.pop(),
            Self::ForcePush => queue.force_push(Element::new()),
        });
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum End {
    Returned,
    Refused,
    Hung,
}

fn end_of(work: impl FnOnce()) -> End {
    LOADS_LEFT.set(1_000);
    let Err(cause) = panic::catch_unwind(AssertUnwindSafe(work)) else { return End::Returned };
    match cause.downcast_ref::<&str>() {
        Some(message) if message.contains("stalled while") => End::Refused,
        _ => *cause.downcast().unwrap_or_else(|other| panic::resume_unwind(other)),
    }
}

/// `call` stalls before one of its CASes, on a queue of `len` elements. Meanwhile `passed` elements go
/// through, and then `last` is called.
#[derive(Clone, Copy, Debug)]
struct Stall {
    capacity: usize,
    len: usize,
    call: Call,
    cas: usize,
    passed: usize,
    last: Call,
}

impl Stall {
    fn all(passed: impl Fn(usize) -> usize) -> Vec<Self> {
        const CALLS: [Call; 3] = [Call::Push, Call::Pop, Call::ForcePush];
        let mut all = Vec::new();
        for (capacity, len) in (1..=3).flat_map(|most| (0..=most).map(move |len| (most, len))) {
            for (call, last) in CALLS.into_iter().flat_map(|call| CALLS.map(|last| (call, last))) {
                for (cas, passed) in
                    (0..=passed(capacity)).flat_map(|count| [(0, count), (1, count)])
                {
                    all.push(Self { capacity, len, call, cas, passed, last });
                }
            }
        }
        all
    }

    /// Goes on to use the queue and drop it. Returns how that ended, and the drops of each element.
    fn run(self) -> (End, Vec<u8>) {
        let mut storage = Heap::new(self.capacity);
        storage.laps = Laps::four_to_a_circle(self.capacity);
        let queue = Rc::new(Queue::on(storage));
        let shared = Rc::clone(&queue);
        let handler = move || {
            (0..self.passed)
                .flat_map(|_| [Call::Push, Call::Pop])
                .for_each(|call| call.on(&shared));
            self.last.on(&shared);
        };
        let used = end_of(|| {
            (0..self.len).for_each(|_| Call::Push.on(&queue));
            HANDLER.set(Some((self.cas, Box::new(handler))));
            self.call.on(&queue);
            HANDLER.take();
            for call in [Call::Push, Call::Pop, Call::Push] {
                (0..self.capacity).for_each(|_| call.on(&queue));
            }
        });
        HANDLER.take();
        let dropped = end_of(|| drop(queue));
        (if used == End::Returned { dropped } else { used }, DROPS.take())
    }
}

#[test]
fn a_stall_of_half_a_circle_does_no_harm() {
    for stall in Stall::all(|capacity| 2 * capacity) {
        let (end, drops) = stall.run();
        assert_eq!(end, End::Returned, "{stall:?}");
        assert!(drops.iter().all(|&count| count == 1), "{stall:?}: {drops:?}");
    }
}

#[test]
fn no_stall_gives_an_element_to_two_calls() {
    let mut refused = 0;
    for stall in Stall::all(|capacity| 5 * capacity) {
        let (end, drops) = stall.run();
        assert!(drops.iter().all(|&count| count <= 1), "{stall:?}: {drops:?}");
        refused += usize::from(end == End::Refused);
    }
    assert!(refused > 0, "no call was misled");
}
