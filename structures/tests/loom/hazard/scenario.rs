//! Runs lists of calls against each other, and checks what comes of it.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::iter;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use loom::thread;

use super::answers::{Answer, Call, Sequential};
use super::host::{FreedTo, LoomHost, State};
use crate::milestone::Milestone;
use crate::model::model;
use crate::weaken::Weaken;

/// A stack or a queue.
pub(super) trait Subject: 'static {
    /// Where a push goes, if pops take from the front.
    const PUSH: fn(&mut VecDeque<usize>, usize);

    const CAPACITY: usize = usize::MAX;

    fn new() -> Self;

    /// Makes any call but `Exit`.
    fn call(&self, call: Call) -> Vec<usize>;
}

pub(super) struct Thread {
    /// The threads make these calls one after the other, to fill the structure and set their hazard
    /// pointers.
    pub(super) before: &'static [Call],
    pub(super) racing: &'static [Call],
}

pub(super) struct Scenario {
    pub(super) threads: &'static [Thread],
    pub(super) freed_to: FreedTo,
    pub(super) preemptions: usize,
    /// Each must be reached by a racing call, in some schedule.
    pub(super) reaches: &'static [Milestone],
}

thread_local! {
    static UNREACHED: RefCell<Vec<Milestone>> = const { RefCell::new(Vec::new()) };
}

impl Scenario {
    pub(super) fn check<S: Subject>(&'static self, weaken: Weaken) {
        UNREACHED.set(self.reaches.to_vec());
        // SAFETY: `run` joins its threads, and has each state exit.
        model(weaken, self.preemptions, || unsafe {
            LoomHost::run(self.freed_to, || self.run::<S>());
        });
        assert_eq!(UNREACHED.take(), [], "the scenario misses its point");
    }

    fn run<S: Subject>(&'static self) {
        // After loom has panicked its atomics are out of use, so a failed run must leak the structure.
        let subject = Rc::new(ManuallyDrop::new(S::new()));
        let mut sequential =
            Sequential { elements: VecDeque::new(), push: S::PUSH, capacity: S::CAPACITY };
        let states = Vec::from_iter(self.threads.iter().map(|thread| {
            for &call in thread.before {
                assert_eq!(make::<S>(&subject, call), sequential.call(call));
            }
            LoomHost::swap_state(State::default())
        }));

        let threads = Vec::from_iter(iter::zip(self.threads, states).map(|(thread, state)| {
            let subject = Rc::clone(&subject);
            thread::spawn(move || {
                let _none = LoomHost::swap_state(state);
                let answers = thread.racing.iter().map(|&call| race::<S>(&subject, call));
                (Vec::from_iter(answers), LoomHost::swap_state(State::default()))
            })
        }));
        let (answers, states): (Vec<_>, Vec<_>) =
            threads.into_iter().map(|thread| thread.join().unwrap()).unzip();

        for state in states {
            let _none = LoomHost::swap_state(state);
            LoomHost::exit();
        }
        let rest = Vec::from_iter(iter::from_fn(|| subject.call(Call::Pop).pop()));
        LoomHost::exit();
        drop(ManuallyDrop::into_inner(Rc::into_inner(subject).unwrap()));
        Milestone::take_own();

        let answers = Vec::from_iter(answers.iter().map(Vec::as_slice));
        assert!(sequential.explains(&answers, &rest), "impossible: {answers:?}, leaving {rest:?}");
    }
}

fn make<S: Subject>(subject: &S, call: Call) -> Vec<usize> {
    if call == Call::Exit {
        LoomHost::exit();
        return Vec::new();
    }
    subject.call(call)
}

fn race<S: Subject>(subject: &S, call: Call) -> Answer {
    let answer = make(subject, call);
    let mut reached = Milestone::take_own();
    let read_a_node = matches!(call, Call::Pop | Call::Peek) && !answer.is_empty();
    if read_a_node && !reached.contains(&Milestone::SlowPath) {
        reached.push(Milestone::FastPath);
    }
    UNREACHED.with_borrow_mut(|unreached| unreached.retain(|one| !reached.contains(one)));
    (call, answer)
}
