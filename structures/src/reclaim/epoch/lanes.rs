//! A table of lanes, each of which one borrower at a time may take. It only grows.
//!
//! Invariant: only the one [`Lease`] of a lane touches its state, and a lane that a view has is
//! marked awake before the view reads anything. Its *cover* says what protects those reads: a collector
//! in which it is pinned, or nothing but the lease itself. It changes only while the view has no
//! references, and before it reads again.

use std::cell::UnsafeCell;
use std::sync::atomic::Ordering::{Relaxed, Release, SeqCst};
use std::{hint, iter, ptr};

use super::sync::{AtomicCover, AtomicU8, AtomicUsize};
use crate::reclaim::bits::ones;
use crate::sync::OnceBox;

/// The lanes of the first chunk. Each later chunk has as many as all before it.
pub(super) const FIRST_CHUNK: usize = 16;
const BITS: usize = usize::BITS as usize;

/// Free, and taken since the last sweep.
const USED: u8 = 0;
/// Free, and not taken since the last sweep.
const IDLE: u8 = 1;
/// Free, not awake, and to be woken before use.
const PARKED: u8 = 2;
const TAKEN: u8 = 3;

/// The cover of a lane that is in no collector. A collector's is its address.
pub(super) const UNCOVERED: usize = 0;
/// The cover of a lane whose holder has no references, and so needs none.
const RESTING: usize = 1;

/// Each lane has an `S` that any thread may read, and a `T` for whoever has taken it.
pub(super) struct Lanes<S, T> {
    /// The index of this chunk's first lane.
    start: usize,
    lanes: Box<[OnceBox<Lane<S, T>>]>,
    /// A bit for each lane that sweeps visit. Only the holder of a lane changes its bit.
    awake: Box<[AtomicUsize]>,
    more: OnceBox<Self>,
}

#[repr(align(128))]
struct Lane<S, T> {
    status: AtomicU8,
    cover: AtomicCover,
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
        // It acquires from `Lease::end`, and is SeqCst for `is_unused_or_under`.
        let status = self.status.swap(TAKEN, SeqCst);
        (status != TAKEN).then(|| (Lease(self), status == PARKED))
    }

    /// Whether no view can be reading through the lane, but for one under `cover`.
    fn is_unused_or_under(&self, cover: usize) -> bool {
        self.status.load(SeqCst) != TAKEN || [RESTING, cover].contains(&self.cover.load(SeqCst))
    }
}

impl<S: Default, T: Default> Lanes<S, T> {
    pub(super) fn new() -> Self {
        Self::chunk(0)
    }

    fn chunk(start: usize) -> Self {
        let len = start.max(FIRST_CHUNK);
        let lanes = (0..len).map(|_| OnceBox::new()).collect();
        let awake = (0..len.div_ceil(BITS)).map(|_| AtomicUsize::new(0)).collect();
        Self { start, lanes, awake, more: OnceBox::new() }
    }

    /// Takes the lane `index`, if it is free and not parked. Wait-free.
    #[inline(always)]
    pub(super) fn try_take(&self, index: usize) -> Result<Lease<'_, S, T>, Miss> {
        let place = self.lanes.get(index).or_else(|| {
            hint::cold_path();
            self.chunks().find_map(|chunk| chunk.lanes.get(index - chunk.start))
        });
        let lane = place.and_then(OnceBox::get).ok_or(Miss::Unused)?;
        let (lease, parked) = lane.try_take().ok_or(Miss::Taken)?;
        if parked {
            hint::cold_path();
            lease.end(PARKED);
            return Err(Miss::Unused);
        }
        Ok(lease)
    }

    /// Takes the first free lane from `from` on, which is 0 or exists, and tells whether it had to be
    /// woken. It adds a chunk only if the lanes before `from` are taken too. Lock-free: it passes
    /// over a lane only because another borrower has it.
    pub(super) fn take_first(&self, mut from: usize) -> (Lease<'_, S, T>, bool) {
        let mut chunk = self;
        loop {
            for offset in from.saturating_sub(chunk.start)..chunk.lanes.len() {
                let lane = chunk.lanes[offset].get_or_init(|| Lane {
                    status: AtomicU8::new(PARKED),
                    cover: AtomicCover::new(UNCOVERED),
                    index: chunk.start + offset,
                    shared: S::default(),
                    state: UnsafeCell::default(),
                });
                // The load is only a hint, and pairs with nothing.
                if lane.status.load(Relaxed) != TAKEN
                    && let Some((lease, parked)) = lane.try_take()
                {
                    if parked {
                        chunk.awake[offset / BITS].fetch_or(1 << (offset % BITS), SeqCst);
                    }
                    return (lease, parked);
                }
            }
            if from > 0 && chunk.more.get().is_none() {
                (chunk, from) = (self, 0);
            } else {
                chunk = chunk.more.get_or_init(|| Self::chunk(chunk.start + chunk.lanes.len()));
            }
        }
    }

    /// Parks the free lanes that were idle at the last sweep too, or `all` free ones, and shows each to
    /// `park`. Sweeps pass over those until they are woken. Returns how many lanes are awake.
    pub(super) fn sweep(&self, all: bool, mut park: impl FnMut(&mut T)) -> usize {
        let mut awake = 0;
        for (word, bit, lane) in self.awake() {
            awake += 1;
            // These only choose the lanes to take, and pair with nothing.
            match lane.status.load(Relaxed) {
                TAKEN => {}
                USED if !all => _ = lane.status.compare_exchange(USED, IDLE, Relaxed, Relaxed),
                _ => {
                    let Some((mut lease, _)) = lane.try_take() else { continue };
                    lease.set_cover(UNCOVERED);
                    park(lease.state());
                    word.fetch_and(!bit, SeqCst);
                    lease.end(PARKED);
                    awake -= 1;
                }
            }
        }
        awake
    }

    /// If this tells the holder of a lane 1, then it [is alone](Self::is_alone).
    #[inline]
    pub(super) fn awake_count(&self) -> usize {
        let words = self.chunks().flat_map(|chunk| &chunk.awake);
        words.map(|word| word.load(SeqCst).count_ones() as usize).sum()
    }

    /// Tells whether each other lane was free or resting at some moment during the call. If so, its
    /// earlier reads are over, and its later ones see all SeqCst writes from before the call.
    pub(super) fn is_alone(&self, ours: &Lease<'_, S, T>) -> bool {
        self.are_others_unused_or_under(ours, RESTING)
    }

    /// Like [`is_alone`](Self::is_alone), but a lane may also have been pinned in the collector that
    /// `ours` is in. Then a grace period that begins there afterwards outlasts those earlier reads.
    pub(super) fn are_all_covered_like(&self, ours: &Lease<'_, S, T>) -> bool {
        ours.cover() != UNCOVERED && self.are_others_unused_or_under(ours, ours.cover())
    }

    fn are_others_unused_or_under(&self, ours: &Lease<'_, S, T>, cover: usize) -> bool {
        self.awake().all(|(.., lane)| ptr::eq(lane, ours.0) || lane.is_unused_or_under(cover))
    }

    /// What the lane `index` of the first chunk shares, if it exists. Lanes are made in order.
    #[inline]
    pub(super) fn shared(&self, index: usize) -> Option<&S> {
        Some(&self.lanes.get(index)?.get()?.shared)
    }

    fn chunks(&self) -> impl Iterator<Item = &Self> {
        iter::successors(Some(self), |chunk| chunk.more.get())
    }

    /// The lanes that are awake, each with its word and its bit in that.
    fn awake(&self) -> impl Iterator<Item = (&AtomicUsize, usize, &Lane<S, T>)> {
        let words =
            self.chunks().flat_map(|chunk| chunk.awake.iter().zip(chunk.lanes.chunks(BITS)));
        words.flat_map(|(word, lanes)| {
            ones(word.load(SeqCst)).filter_map(move |at| Some((word, 1 << at, lanes[at].get()?)))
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

    /// Says that the lane is pinned in the collector at this address, or with `UNCOVERED` that it may be
    /// in none. The holder has no references.
    pub(super) fn set_cover(&mut self, cover: usize) {
        self.0.cover.store(cover, SeqCst);
    }

    /// Runs `f`, during which the lane holds nothing back. The holder has no references, and takes none
    /// until this has returned or unwound.
    #[inline]
    pub(super) fn rest(&mut self, f: impl FnOnce(&mut T)) {
        struct Resume<'l, 'a, S, T>(&'l mut Lease<'a, S, T>, usize);

        impl<S, T> Drop for Resume<'_, '_, S, T> {
            #[inline]
            fn drop(&mut self) {
                self.0.set_cover(self.1);
            }
        }

        let cover = self.cover();
        // Release pairs with `Lane::is_unused_or_under`.
        self.0.cover.store(RESTING, Release);
        f(Resume(self, cover).0.state());
    }

    #[inline]
    fn cover(&self) -> usize {
        // Only holders write it, and the lease orders those. It pairs with nothing.
        self.0.cover.load(Relaxed)
    }

    /// Gives the lane back so that the next sweep parks it.
    pub(super) fn end_idle(self) {
        self.end(IDLE);
    }

    #[inline(always)]
    fn end(self, status: u8) {
        // Release pairs with `Lane::try_take` and `Lane::is_unused_or_under`.
        std::mem::ManuallyDrop::new(self).0.status.store(status, Release);
    }
}

impl<S, T> Drop for Lease<'_, S, T> {
    #[inline(always)]
    fn drop(&mut self) {
        Self(self.0).end(USED);
    }
}
