//! The array beneath a queue, on the heap.

use alloc::vec::Vec;
use core::fmt;

use cas_core::Backend;

use super::laps::Laps;
use super::slot::Slot;
use super::storage::{Place, Storage};
use crate::link::Link;

/// Places in one allocation.
pub struct Heap<T, B: Backend> {
    pub(super) places: Vec<Place<T, B>>,
    pub(super) laps: Laps,
}

impl<T, B: Backend> Heap<T, B> {
    #[track_caller]
    pub(super) fn new(capacity: usize) -> Self {
        let (laps, mut places) = (Laps::of(capacity), Vec::<Place<T, B>>::new());
        if let Err(error) = places.try_reserve_exact(capacity) {
            panic!("no room for a capacity of {capacity}: {error}");
        }
        for index in 0..capacity {
            // SAFETY: it is reserved, and both fields are written. A whole place may not fit on the stack.
            unsafe {
                let place = places.as_mut_ptr().add(index);
                (&raw mut (*place).entries).write([const { Link::zero() }; 2]);
                Slot::new_at(&raw mut (*place).slot);
                places.set_len(index + 1);
            }
        }
        Self { places, laps }
    }
}

impl<T, B: Backend> Storage for Heap<T, B> {
    type Element = T;
    type Backend = B;

    #[inline(always)]
    fn places(&self) -> &[Place<T, B>] {
        &self.places
    }

    #[inline(always)]
    fn laps(&self) -> Laps {
        self.laps.through(&self.places)
    }
}

impl<T, B: Backend> fmt::Debug for Heap<T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heap").finish_non_exhaustive()
    }
}
