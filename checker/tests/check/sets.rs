//! A set with many calls, of which few meet.

use std::sync::atomic::Ordering::SeqCst;

use cas_checker::{Backend, Subject};
use cas_core::generic::AtomicU64;

const KEYS: usize = 30;
const ABSENT: u64 = 0;
const PRESENT: u64 = 1;
const LOCKED: u64 = 2;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Call {
    Insert(usize),
    Remove(usize),
    Contains(usize),
}

/// A `Remove` that finds its key locks it for a moment, and an `Insert` of that key waits.
pub(crate) struct LockingSet;

impl Subject for LockingSet {
    type Structure<B: Backend> = [AtomicU64<B>; KEYS];
    type Call = Call;
    type Answer = bool;
    type Model = [bool; KEYS];

    fn calls() -> Vec<Call> {
        (0..KEYS)
            .flat_map(|key| [Call::Insert(key), Call::Remove(key), Call::Contains(key)])
            .collect()
    }

    fn call<B: Backend>(keys: &[AtomicU64<B>; KEYS], call: &Call) -> bool {
        let change = |key: usize, old, new| keys[key].compare_exchange(old, new, SeqCst, SeqCst);
        match *call {
            Call::Insert(key) => loop {
                match change(key, ABSENT, PRESENT) {
                    Err(LOCKED) => {}
                    outcome => return outcome.is_ok(),
                }
            },
            Call::Remove(key) => {
                change(key, PRESENT, LOCKED).and_then(|_| change(key, LOCKED, ABSENT)).is_ok()
            }
            Call::Contains(key) => keys[key].load(SeqCst) == PRESENT,
        }
    }

    fn model(keys: &mut [bool; KEYS], call: &Call) -> bool {
        match *call {
            Call::Insert(key) => !std::mem::replace(&mut keys[key], true),
            Call::Remove(key) => std::mem::take(&mut keys[key]),
            Call::Contains(key) => keys[key],
        }
    }
}
