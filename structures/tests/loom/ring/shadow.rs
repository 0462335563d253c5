//! A second queue that follows the one under test, since loom does not see that one's slots.
//!
//! A call takes a slot by its first successful CAS, and gives it up by its second. In between it uses the
//! slot and synchronises with nobody. So at the first CAS the shadow uses a loom cell in the slot's stead.

use std::cell::RefCell;
use std::collections::{HashMap, VecDeque};
use std::mem;

use loom::cell::UnsafeCell;
use loom::thread::{self, ThreadId};

use crate::milestone::Milestone;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Call {
    Push(usize),
    ForcePush(usize),
    Pop,
    Len,
}

impl Call {
    fn element(self) -> Option<usize> {
        match self {
            Self::Push(element) | Self::ForcePush(element) => Some(element),
            Self::Pop | Self::Len => None,
        }
    }
}

#[derive(Default)]
struct Slot {
    element: Option<usize>,
    accesses: UnsafeCell<()>,
}

/// How many slots each ring has, and the first element. Calls hold the other slots.
#[derive(Clone, Copy, Debug)]
struct Moment {
    free: usize,
    used: usize,
    oldest: Option<usize>,
}

struct OpenCall {
    call: Call,
    began: usize,
    holds: Option<Slot>,
    /// What was in the slot that it took, if it took one.
    found: Option<Option<usize>>,
}

impl OpenCall {
    fn may_give(&self, answer: Option<usize>, Moment { free, used, oldest }: Moment) -> bool {
        let took_a_slot = self.found.is_some();
        match self.call {
            Call::Push(_) | Call::ForcePush(_) if answer.is_none() => took_a_slot,
            Call::Push(element) => free == 0 && answer == Some(element),
            Call::ForcePush(element) => free == 0 && answer == oldest.or(Some(element)),
            Call::Pop => answer == oldest && answer.is_some() == took_a_slot,
            Call::Len => answer == Some(used),
        }
    }
}

#[derive(Default)]
struct Shadow {
    capacity: usize,
    free: VecDeque<Slot>,
    used: VecDeque<Slot>,
    /// The address of the first link to change, since the queue starts empty.
    head_of_free: Option<usize>,
    /// At the start, and after each successful CAS.
    history: Vec<Moment>,
    calls: HashMap<ThreadId, OpenCall>,
}

thread_local! {
    static SHADOW: RefCell<Shadow> = RefCell::default();
}

pub(super) fn begin_run(capacity: usize) {
    let free = (0..capacity).map(|_| Slot::default()).collect();
    let history = vec![Moment { free: capacity, used: 0, oldest: None }];
    SHADOW.set(Shadow { capacity, free, history, ..Shadow::default() });
}

/// Makes a call on the real queue, and checks its answer: the element that came back, or the length.
pub(super) fn follow(call: Call, make: impl FnOnce() -> Option<usize>) {
    let own = thread::current().id();
    SHADOW.with_borrow_mut(|shadow| {
        let began = shadow.history.len() - 1;
        shadow.calls.insert(own, OpenCall { call, began, holds: None, found: None });
    });
    let answer = make();
    SHADOW.with_borrow_mut(|shadow| {
        let open = shadow.calls.remove(&own).expect("it began above");
        assert!(open.holds.is_none(), "{call:?} has kept its slot");
        let moments = &shadow.history[open.began..];
        let is_right = open.found.is_none_or(|found| answer == found)
            && moments.iter().any(|&moment| open.may_give(answer, moment));
        assert!(is_right, "impossible: {call:?} gave {answer:?} during {moments:?}");
        let was_never_full = moments.iter().all(|moment| moment.used < shadow.capacity);
        if open.found.is_none() && call.element().is_some() && was_never_full {
            Milestone::CrowdedOut.reach();
        }
    });
}

/// For each successful CAS, before any other thread runs.
pub(super) fn changed(link: usize, old: u64, new: u64) {
    SHADOW.with_borrow_mut(|Shadow { free, used, head_of_free, history, calls, .. }| {
        let open = calls.get_mut(&thread::current().id()).expect("only a call changes a link");
        match open.holds.take() {
            Some(slot) if open.call == Call::Pop => free.push_back(slot),
            Some(slot) => used.push_back(slot),
            None => {
                let is_free = link == *head_of_free.get_or_insert(link);
                let slot = if is_free { free.pop_front() } else { used.pop_front() };
                let mut slot = slot.expect("a call took a slot from an empty ring");
                slot.accesses.with_mut(|_| ());
                let found = mem::replace(&mut slot.element, open.call.element());
                (open.holds, open.found) = (Some(slot), Some(found));
                if new < old {
                    Milestone::Wrapped.reach();
                }
                if !is_free && open.call != Call::Pop {
                    Milestone::Evicted.reach();
                }
            }
        }
        let oldest = used.front().and_then(|slot| slot.element);
        history.push(Moment { free: free.len(), used: used.len(), oldest });
    });
}
