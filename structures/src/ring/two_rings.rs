//! A queue made of slots, and two [rings](super::numbers) of their numbers.
//!
//! ```text
//! push:  n = free.pop(), or fail;   write slot n;   used.push(n)
//! pop:   n = used.pop(), or fail;   read slot n;    free.push(n)
//! ```
//!
//! Invariants. Each number is in one ring, or is held by one call, which alone touches that slot. A slot
//! has an element while its number is in `used`, and none while it is in `free`. The CAS that pushes a
//! number and the load that pops it order the accesses to its slot. So a stalled call keeps one slot out
//! of use, and holds up nobody.

use core::{fmt, mem};

use cas_core::Backend;
use crossbeam_utils::CachePadded;

#[cfg(with_alloc)]
use super::heap::Heap;
use super::laps::Position;
use super::numbers::{Holding, Ring};
use super::slot::Slot;
use super::storage::Storage;
use crate::drop_each::drop_each;
use crate::link::Link;
use crate::link::turns::{Turn, Turns};
use crate::platform::width::Raw;
use crate::sync::SharedWord;

/// A [`RingQueue`](crate::RingQueue) on any storage, with any word for hints. Its methods are
/// documented there.
pub struct TwoRings<S: Storage, W: SharedWord<Raw>> {
    pushes: CachePadded<Side<S::Backend, W>>,
    pops: CachePadded<Side<S::Backend, W>>,
    pub(super) storage: S,
}

/// What one kind of call changes: the head of one ring, and the hint of the other.
struct Side<B: Backend, W> {
    head: Link<Position, B>,
    hint: W,
    turns: Turns,
}

impl<B: Backend, W: SharedWord<Raw>> Side<B, W> {
    const fn new() -> CachePadded<Self> {
        CachePadded::new(Self { head: Link::zero(), hint: W::ZERO, turns: Turns::new() })
    }
}

#[expect(missing_docs, reason = "they are the methods of `RingQueue`")]
impl<T, B: Backend, S: Storage<Element = T, Backend = B>, W: SharedWord<Raw>> TwoRings<S, W> {
    /// The places are new.
    pub(super) const fn on(storage: S) -> Self {
        Self { pushes: Side::new(), pops: Side::new(), storage }
    }

    #[inline(always)]
    fn ring(&self, holding: Holding) -> Ring<'_, T, B, W> {
        let (head, hint) = match holding {
            Holding::Free => (&self.pushes.head, &self.pops.hint),
            Holding::Used => (&self.pops.head, &self.pushes.hint),
        };
        Ring { holding, head, hint, places: self.storage.places(), laps: self.storage.laps() }
    }

    #[inline(always)]
    fn free(&self) -> Ring<'_, T, B, W> {
        self.ring(Holding::Free)
    }

    #[inline(always)]
    fn used(&self) -> Ring<'_, T, B, W> {
        self.ring(Holding::Used)
    }

    #[inline(always)]
    fn slot(&self, number: usize) -> &Slot<T> {
        &self.storage.places()[number].slot
    }

    #[inline(always)]
    pub fn push(&self, value: T) -> Result<(), T> {
        let turn = self.pushes.turns.begin();
        let Some(number) = self.free().pop(&turn) else { return Err(value) };
        // SAFETY: the number comes from `free`.
        unsafe { self.slot(number).put(value) };
        self.used().push(number, &turn);
        Ok(())
    }

    #[inline(always)]
    pub fn pop(&self) -> Option<T> {
        let turn = self.pops.turns.begin();
        let number = self.used().pop(&turn)?;
        // SAFETY: the number comes from `used`.
        let value = unsafe { self.slot(number).take() };
        self.free().push(number, &turn);
        Some(value)
    }

    #[inline]
    pub fn force_push(&self, value: T) -> Option<T> {
        let turn = self.pushes.turns.begin();
        let Some((number, from)) = self.any_slot(&turn) else { return Some(value) };
        // SAFETY: the number comes from `free`, or from `used` and then the element is taken first.
        let oldest = unsafe {
            let oldest = matches!(from, Holding::Used).then(|| self.slot(number).take());
            self.slot(number).put(value);
            oldest
        };
        self.used().push(number, &turn);
        oldest
    }

    /// Pops a free slot, or else the one that was oldest when none was free. Returns `None` if both rings
    /// were empty at one instant.
    #[inline]
    fn any_slot(&self, turn: &Turn<'_>) -> Option<(usize, Holding)> {
        let free = || Some((self.free().pop(turn)?, Holding::Free));
        // At first it leaves the consumers' cache line alone.
        if let Some(slot) = free() {
            return Some(slot);
        }
        let among_pops = self.pops.turns.begin();
        loop {
            let oldest = self.used().front(&among_pops);
            if let Some(slot) = free() {
                return Some(slot);
            }
            match oldest.number {
                Some(number) if self.used().take(oldest.head) => {
                    return Some((number, Holding::Used));
                }
                None if self.used().front_at(oldest.head) == Some(oldest) => return None,
                _ => among_pops.lost(),
            }
        }
    }

    pub fn capacity(&self) -> usize {
        self.storage.laps().len()
    }

    pub fn len(&self) -> usize {
        self.used().len(&self.pushes.turns.begin())
    }

    pub fn is_empty(&self) -> bool {
        self.used().front(&self.pops.turns.begin()).number.is_none()
    }

    pub fn is_full(&self) -> bool {
        self.free().front(&self.pushes.turns.begin()).number.is_none()
    }
}

#[cfg(with_alloc)]
impl<T, B: Backend, W: SharedWord<Raw>> TwoRings<Heap<T, B>, W> {
    /// Returns an empty queue whose positions wrap after `laps` times `capacity` pushes. With 0 it is as
    /// users get it.
    #[track_caller]
    pub fn wrapping_after(laps: u8, capacity: usize) -> Self {
        let mut queue = Self::on(Heap::new(capacity));
        let Heap { places, laps: ring } = &mut queue.storage;
        let start = ring.add_laps(Position(0), -i16::from(laps));
        for (index, place) in places.iter_mut().enumerate() {
            let entry = ring.entry(ring.add_laps(ring.advance(start, index), -1), index);
            place.entries = [Link::new(entry), Link::new(entry)];
        }
        for side in [&mut queue.pushes, &mut queue.pops] {
            side.head = Link::new(start);
            side.hint.store(start.0, core::sync::atomic::Ordering::SeqCst);
        }
        queue
    }
}

impl<S: Storage, W: SharedWord<Raw>> Drop for TwoRings<S, W> {
    fn drop(&mut self) {
        /// An element may be too large for the stack.
        struct InPlace<T>(*mut T);

        impl<T> Drop for InPlace<T> {
            fn drop(&mut self) {
                // SAFETY: no call is under way, and the walk below passes each number in `used` once, or its
                // slot's check has panicked.
                unsafe { self.0.drop_in_place() };
            }
        }

        if !mem::needs_drop::<S::Element>() {
            return;
        }
        let (used, mut head) = (self.used(), None);
        drop_each(|| {
            let at = *head.get_or_insert_with(|| used.head.load());
            let number = used.front_at(at)?.number?;
            head = Some(used.laps.advance(at, 1));
            Some(InPlace(self.slot(number).give_up()))
        });
    }
}

impl<S: Storage, W: SharedWord<Raw>> fmt::Debug for TwoRings<S, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TwoRings").finish_non_exhaustive()
    }
}
