//! Counters, all but one with a mistake.

use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;

use cas_checker::{Backend, Subject};
use cas_core::generic::{AtomicBool, AtomicU64};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Call {
    Add,
    Get,
}

pub(crate) const RIGHT: u8 = 0;
pub(crate) const LOSES_UPDATES: u8 = 1;
pub(crate) const SPIN_LOCK: u8 = 2;
pub(crate) const PANICS_IF_IT_LOSES: u8 = 3;
pub(crate) const LOOPS_AT_THREE: u8 = 4;
pub(crate) const TAKES_NO_STEP: u8 = 5;
pub(crate) const STEPS_UNDER_A_MUTEX: u8 = 6;
pub(crate) const LOOPS_AS_IT_UNWINDS: u8 = 7;
pub(crate) const PANICS_WHEN_DROPPED: u8 = 8;
pub(crate) const LOOPS_WHEN_MADE: u8 = 9;
pub(crate) const MODEL_PANICS: u8 = 10;
pub(crate) const MODEL_PANICS_AT_ONCE: u8 = 11;

/// The subject that is named by one of the constants.
pub(crate) struct Counter<const KIND: u8>;

pub(crate) struct Words<B: Backend, const KIND: u8> {
    count: AtomicU64<B>,
    locked: AtomicBool<B>,
    plain: Mutex<u64>,
}

impl<B: Backend, const KIND: u8> Default for Words<B, KIND> {
    fn default() -> Self {
        let locked = AtomicBool::new(false);
        if KIND == LOOPS_WHEN_MADE {
            drop(WaitsForEver(&locked));
        }
        Self { count: AtomicU64::new(0), locked, plain: Mutex::new(0) }
    }
}

impl<B: Backend, const KIND: u8> Drop for Words<B, KIND> {
    fn drop(&mut self) {
        assert!(KIND != PANICS_WHEN_DROPPED || self.count.load(SeqCst) < 2, "not empty");
    }
}

struct WaitsForEver<'a, B: Backend>(&'a AtomicBool<B>);

impl<B: Backend> Drop for WaitsForEver<'_, B> {
    fn drop(&mut self) {
        while !self.0.load(SeqCst) {}
    }
}

impl<B: Backend, const KIND: u8> Words<B, KIND> {
    fn add_in_two_steps(&self) {
        self.count.store(self.count.load(SeqCst) + 1, SeqCst);
    }

    fn add(&self) {
        let Self { count, locked, plain } = self;
        match KIND {
            LOSES_UPDATES => self.add_in_two_steps(),
            SPIN_LOCK => {
                while locked.swap(true, SeqCst) {}
                self.add_in_two_steps();
                locked.store(false, SeqCst);
            }
            PANICS_IF_IT_LOSES => {
                let seen = count.load(SeqCst);
                count.compare_exchange(seen, seen + 1, SeqCst, SeqCst).expect("nobody else adds");
            }
            LOOPS_AT_THREE => {
                while count.load(SeqCst) == 3 {}
                count.fetch_add(1, SeqCst);
            }
            TAKES_NO_STEP => *plain.lock().unwrap() += 1,
            STEPS_UNDER_A_MUTEX => {
                let _guard = plain.lock().unwrap();
                self.add_in_two_steps();
            }
            LOOPS_AS_IT_UNWINDS => {
                let _waits = WaitsForEver(locked);
                panic!("before the loop");
            }
            _ => drop(count.fetch_add(1, SeqCst)),
        }
    }
}

impl<const KIND: u8> Subject for Counter<KIND> {
    type Structure<B: Backend> = Words<B, KIND>;
    type Call = Call;
    type Answer = Option<u64>;
    type Model = u64;

    fn calls() -> Vec<Call> {
        vec![Call::Add, Call::Get]
    }

    fn call<B: Backend>(words: &Words<B, KIND>, call: &Call) -> Option<u64> {
        match call {
            Call::Add => words.add(),
            Call::Get if KIND == TAKES_NO_STEP => return Some(*words.plain.lock().unwrap()),
            Call::Get => return Some(words.count.load(SeqCst)),
        }
        None
    }

    fn model(count: &mut u64, call: &Call) -> Option<u64> {
        assert!(KIND != MODEL_PANICS || *count < 40, "too many");
        assert!(KIND != MODEL_PANICS_AT_ONCE, "at once");
        *count += u64::from(*call == Call::Add);
        (*call == Call::Get).then_some(*count)
    }
}
