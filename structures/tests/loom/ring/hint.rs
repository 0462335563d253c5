//! The hint at a ring's tail, on loom.

use std::sync::Mutex;
use std::sync::atomic::Ordering;

use cas_structures::checking::SharedWord;

use crate::milestone::Milestone;
use crate::register::Register;
use crate::weaken::Weaken;

pub(super) struct Hint {
    register: Register,
    last_store: Mutex<Option<u64>>,
}

impl SharedWord<u64> for Hint {
    const ZERO: Self = Self { register: Register::zero(), last_store: Mutex::new(None) };

    fn load(&self, order: Ordering) -> u64 {
        self.register.atomic().load(Weaken::HintLoad.ordering(order))
    }

    fn store(&self, position: u64, order: Ordering) {
        self.register.atomic().store(position, Weaken::HintStore.ordering(order));
        let last = self.last_store.lock().unwrap().replace(position);
        if last.is_some_and(|last| position.wrapping_sub(last).cast_signed() < 0) {
            Milestone::HintSetBack.reach();
        }
    }

    fn add(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored");
    }

    fn max(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored");
    }

    fn and(&self, _: u64, _: Ordering) {
        unreachable!("a hint is only loaded and stored");
    }

    fn fetch_or(&self, _: u64, _: Ordering) -> u64 {
        unreachable!("a hint is only loaded and stored");
    }
}
