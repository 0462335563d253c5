//! Runs lists of calls against each other, under the eyes of the shadow.

use std::cell::RefCell;
use std::rc::Rc;

use cas_structures::checking::{Heap, TwoRings};
use loom::thread;

use super::backend::Followed;
use super::hint::Hint;
use super::shadow::{self, Call};
use crate::milestone::Milestone;
use crate::model::model;
use crate::weaken::Weaken;

type Queue<const LAGS: bool> = TwoRings<Heap<usize, Followed<LAGS>>, Hint>;

pub(super) struct Scenario {
    pub(super) capacity: usize,
    /// These run first, alone.
    pub(super) before: &'static [Call],
    pub(super) racing: &'static [&'static [Call]],
    pub(super) preemptions: usize,
    /// Each must be reached by a racing call, in some schedule.
    pub(super) reaches: &'static [Milestone],
}

thread_local! {
    static UNREACHED: RefCell<Vec<Milestone>> = const { RefCell::new(Vec::new()) };
}

impl Scenario {
    pub(super) fn check<const LAGS: bool>(&'static self, weaken: Weaken) {
        UNREACHED.set(self.reaches.to_vec());
        // Entries wrap a lap before heads do.
        for laps in [1, 2] {
            model(weaken, self.preemptions, move || {
                shadow::begin_run(self.capacity);
                self.run(Rc::new(Queue::<LAGS>::wrapping_after(laps, self.capacity)));
            });
        }
        assert_eq!(UNREACHED.take(), [], "the scenario misses its point");
    }

    fn run<const LAGS: bool>(&self, queue: Rc<Queue<LAGS>>) {
        make(&queue, self.before);
        let threads = Vec::from_iter(self.racing.iter().map(|&calls| {
            let queue = Rc::clone(&queue);
            thread::spawn(move || {
                make(&queue, calls);
                let reached = Milestone::take_own();
                UNREACHED.with_borrow_mut(|left| left.retain(|one| !reached.contains(one)));
            })
        }));
        threads.into_iter().for_each(|thread| thread.join().unwrap());

        // Every slot passes through both rings once more, from the hints that the race has left.
        make(&queue, &[Call::Len]);
        for call in [Call::Pop, Call::Push(0), Call::Pop] {
            make(&queue, &vec![call; self.capacity]);
        }
        Milestone::take_own();
    }
}

fn make<const LAGS: bool>(queue: &Queue<LAGS>, calls: &[Call]) {
    for &call in calls {
        shadow::follow(call, || match call {
            Call::Push(element) => queue.push(element).err(),
            Call::ForcePush(element) => queue.force_push(element),
            Call::Pop => queue.pop(),
            Call::Len => Some(queue.len()),
        });
    }
}
