//! A table of lanes, each of which one borrower at a time may take. It only grows.
//!
//! Invariant: only the one [`Lease`] of a lane touches its state, and a lane that a view has is
//! marked awake before the view reads anything.

use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Relaxed, Release, SeqCst};
use std::{hint, iter};

use super::sync::{AtomicU8, AtomicUsize};
use crate::bits::ones;
use crate::once_box::OnceBox;

pub(super) const CHUNK: usize = 16;

/// Free, and taken since the last sweep.
const USED: u8 = 0;
/// Free, and not taken since the last sweep.
const IDLE: u8 = 1;
/// Free, and to be woken before use.
const PARKED: u8 = 2;
const TAKEN: u8 = 3;

/// Each lane has an `S` that any thread may read, and a `T` for whoever has taken it.
pub(super) struct Lanes<S, T> {
    /// A bit for each lane that sweeps visit. Only the holder of a lane changes its bit.
    awake: AtomicUsize,
    lanes: [OnceBox<Lane<S, T>>; CHUNK],
    more: OnceBox<Self>,
}

#[repr(align(128))]
struct Lane<S, T> {
    status: AtomicU8,
    index: usize,
    shared: S,
    state: UnsafeCell<T>,
}

// SAFETY: by the invariant one thread at a time has the state.
unsafe impl<S: Sync, T: Send> Sync for Lane<S, T> {}

/// Why a lane could not be had.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Miss {
    Taken,
    /// It is parked, or does not exist.
    Unused,
}

/// The sole use of a lane.
pub(super) struct Lease<'a, S, T>(&'a Lane<S, T>);

impl<S, T> Lane<S, T> {
    /// Takes the lane if it is free, and tells whether it was parked.
    #[inline(always)]
    fn try_take(&self) -> Option<(Lease<'_, S, T>, bool)> {
        // It acquires from `Lease::end`, and is SeqCst for `Lanes::is_alone`.
        let status = self.status.swap(TAKEN, SeqCst);
        (status != TAKEN).then(|| (Lease(self), status == PARKED))
    }
}

impl<S: Default, T: Default> Lanes<S, T> {
    pub(super) fn new() -> Self {
        let lanes = [const { OnceBox::new() }; CHUNK];
        Self { awake: AtomicUsize::new(0), lanes, more: OnceBox::new() }
    }

    /// Takes the lane `index`, if it is free and not parked. Wait-free.
    #[inline(always)]
    pub(super) fn try_take(&self, index: usize) -> Result<Lease<'_, S, T>, Miss> {
        let chunk = if index < CHUNK {
            Some(self)
        } else {
            hint::cold_path();
            self.chunks().nth(index / CHUNK)
        };
        let lane = chunk.and_then(|chunk| chunk.lanes[index % CHUNK].get()).ok_or(Miss::Unused)?;
        let (lease, parked) = lane.try_take().ok_or(Miss::Taken)?;
        if parked {
            hint::cold_path();
            lease.end(PARKED);
            return Err(Miss::Unused);
        }
        Ok(lease)
    }

    /// Takes the first free lane, and calls `wake` on it if it was parked.
    /// Lock-free: it passes over a lane only because another borrower has it.
    pub(super) fn take_first(&self, wake: impl FnOnce(&mut T)) -> Lease<'_, S, T> {
        let (mut chunk, mut index) = (self, 0);
        loop {
            let lane = chunk.lanes[index % CHUNK].get_or_init(|| Lane {
                status: AtomicU8::new(PARKED),
                index,
                shared: S::default(),
                state: UnsafeCell::default(),
            });
            // The load is only a hint, and pairs with nothing.
            if lane.status.load(Relaxed) != TAKEN
                && let Some((mut lease, parked)) = lane.try_take()
            {
                if parked {
                    chunk.awake.fetch_or(1 << (index % CHUNK), SeqCst);
                    wake(lease.state());
                }
                return lease;
            }
            index += 1;
            if index % CHUNK == 0 {
                chunk = chunk.more.get_or_init(Self::new);
            }
        }
    }

    /// Parks the free lanes that were idle at the last sweep too, or `all` free ones. It shows each to
    /// `park`, and again in every sweep until that returns `true`. Returns how many lanes stay awake.
    pub(super) fn sweep(&self, all: bool, mut park: impl FnMut(&mut T) -> bool) -> usize {
        let mut awake = 0;
        for (chunk, index, lane) in self.awake() {
            awake += 1;
            // These only choose the lanes to take, and pair with nothing.
            let status = lane.status.load(Relaxed);
            if status == USED && !all {
                let _ = lane.status.compare_exchange(USED, IDLE, Relaxed, Relaxed);
            } else if status != TAKEN
                && let Some((mut lease, _)) = lane.try_take()
            {
                if park(lease.state()) {
                    chunk.awake.fetch_and(!(1 << index), SeqCst);
                    awake -= 1;
                }
                lease.end(PARKED);
            }
        }
        awake
    }

    /// Tells whether each other lane was free at some moment during the call. If so, its earlier
    /// borrowers have finished, and its later ones see all SeqCst writes from before the call.
    pub(super) fn is_alone(&self, ours: &Lease<'_, S, T>) -> bool {
        self.awake()
            .all(|(.., lane)| std::ptr::eq(lane, ours.0) || lane.status.load(SeqCst) != TAKEN)
    }

    /// What the lane `index` of the first chunk shares, if it exists. Lanes are made in order.
    #[inline]
    pub(super) fn shared(&self, index: usize) -> Option<&S> {
        Some(&self.lanes.get(index)?.get()?.shared)
    }

    fn chunks(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |chunk| chunk.more.get())
    }

    fn awake(&self) -> impl Iterator<Item = (&Self, usize, &Lane<S, T>)> {
        self.chunks().flat_map(|chunk| {
            let lane = move |index: usize| Some((chunk, index, chunk.lanes[index].get()?));
            ones(chunk.awake.load(SeqCst)).filter_map(lane)
        })
    }
}

impl<S, T> Lease<'_, S, T> {
    #[inline(always)]
    pub(super) fn state(&mut self) -> &mut T {
        // SAFETY: this is the lane's one lease, and it is borrowed mutably.
        unsafe { &mut *self.state_ptr() }
    }

    /// For a holder that keeps its own uses of the state apart.
    #[inline(always)]
    pub(super) fn state_ptr(&self) -> *mut T {
        self.0.state.get()
    }

    #[inline(always)]
    pub(super) fn shared(&self) -> &S {
        &self.0.shared
    }

    #[inline(always)]
    pub(super) fn index(&self) -> usize {
        self.0.index
    }

    /// Gives the lane back so that the next sweep parks it.
    pub(super) fn end_idle(self) {
        self.end(IDLE);
    }

    #[inline(always)]
    fn end(self, status: u8) {
        // Release pairs with `Lane::try_take` and `Lanes::is_alone`.
        std::mem::ManuallyDrop::new(self).0.status.store(status, Release);
    }
}

impl<S, T> Drop for Lease<'_, S, T> {
    #[inline(always)]
    fn drop(&mut self) {
        Self(self.0).end(USED);
    }
}
