//! The slots for [rounds that wrap](super::wrapping), and the guard that keeps those right.
//!
//! With rounds of b bits, a call is right while its register changes at most 2^(b-1) - 2 times. So all
//! calls stop changing registers before one that has stalled gets that far behind.
//!
//! Time is told by the *age*, to which a slot adds a tick before each period of its turns. A CAS notes the
//! age before it reads its register. A slot starts a period only if no such note is more than `PATIENCE`
//! ticks old. So beside its own change, a CAS overlaps at most that many periods, and those that the other
//! slots had started. A load writes nothing, so it just tries again if it finds that it has stalled.
//!
//! With the sizes that ship, a period is 4,096 turns and there are 32 slots, so `PATIENCE` is 2,016. All
//! slots may tick at once, so only (2,016 - 32) × 4,096 = 8,126,464 turns are sure to pass during a stall.

use core::cell;
use core::marker::PhantomData;
use core::sync::atomic::Ordering::SeqCst;

use super::steps::{self, Numbering};
use super::words::{Cell, Mailbox};
use super::wrapping::{Sizes, Word32, Wrapping};
use crate::algorithm::{Table, Turn};

/// The age is even, so that a note can be told from none by its lowest bit.
const TICK: u32 = 2;

/// `N` slots and their age. All words start at 0.
#[derive(Debug)]
pub struct Slots<W, S, const N: usize> {
    /// The ticks of all slots, wrapping around.
    pub age: W,
    /// The slots, by id.
    pub slots: [Slot<W>; N],
    /// The sizes of rounds and counts.
    pub sizes: PhantomData<fn() -> S>,
}

/// What one call at a time uses.
#[derive(Debug)]
pub struct Slot<W> {
    /// Its `count` is also where the slot keeps its count.
    pub mailbox: Mailbox<W>,
    /// The age at which the call began with its lowest bit set, or 0 between calls.
    pub began: W,
}

/// Some call has stalled for too long. The one that reports it has changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overdue;

impl<W: Word32, S: Sizes, const N: usize> Slots<W, S, N> {
    /// The most ticks that may pass during a call.
    pub const PATIENCE: u32 = {
        let changes = (1 << (S::ROUND_BITS - 1)) - 2;
        let patience = (changes - 1) / S::PERIOD - (N as u32 - 1);
        assert!(N <= 128 && S::ROUND_BITS <= 24 && S::PERIOD.is_power_of_two() && patience > 0);
        assert!((patience + 1) * S::PERIOD < 1 << (S::COUNT_BITS - 2), "counts are too narrow");
        patience
    };

    /// While no call overlaps more turns of others than this, none is refused.
    pub const MAX_STALL: u32 = Self::PATIENCE.saturating_sub(N as u32) * S::PERIOD;

    /// Either age may be the later one.
    #[inline(always)]
    fn are_far_apart(one: u64, other: u64) -> bool {
        (one as u32).wrapping_sub(other as u32).cast_signed().unsigned_abs() > Self::PATIENCE * TICK
    }

    /// Returns the value. Lock-free: an attempt takes `3 + PIECES` steps.
    #[inline]
    pub fn load<const PIECES: usize>(&self, cell: &Cell<W, PIECES>) -> u64 {
        loop {
            let began = self.age.read();
            if let Some((_, value)) = steps::try_read::<Wrapping<S>, W, PIECES>(cell)
                && !Self::are_far_apart(began, self.age.read())
            {
                return value;
            }
        }
    }

    /// Changes the value from `a` to `b` and returns `true`, or returns `false` if it is not `a`. No other
    /// call uses the slot `id` meanwhile.
    ///
    /// Wait-free: 23 steps at most with four pieces, and `N + 3` more before each period.
    ///
    /// # Errors
    ///
    /// If a call has overlapped more than [`MAX_STALL`](Self::MAX_STALL) turns.
    #[inline]
    pub fn compare_and_set<const PIECES: usize>(
        &self,
        id: u16,
        cell: &Cell<W, PIECES>,
        a: u64,
        b: u64,
    ) -> Result<bool, Overdue> {
        let held = Held { slots: self, id, refused: cell::Cell::new(false) };
        let began = &self.slots[usize::from(id)].began;
        began.write(self.age.read() | 1, SeqCst);
        let changed = steps::compare_and_set::<Wrapping<S>, W, PIECES>(cell, &held, a, b);
        began.write(0, SeqCst);
        if held.refused.get() { Err(Overdue) } else { Ok(changed) }
    }

    /// Tells whether `slot`, whose last turn had that count, may start a period.
    #[cold]
    fn may_start_period(&self, slot: &Slot<W>, count: u64) -> bool {
        // Only helpers raise it otherwise, so it would fall ever further behind the count.
        Wrapping::<S>::raise_count(&slot.mailbox.won, count);
        self.age.add(TICK.into());
        // A note that is far ahead of this shows that this very call has stalled.
        let age = self.age.read();
        let is_overdue = |began| began != 0 && Self::are_far_apart(began - 1, age);
        if self.slots.iter().any(|slot| is_overdue(slot.began.read())) {
            // Or enough refusals would bring the age round to the note. A CAS that has noted this tick
            // overlaps one more period for it, in place of the one that this slot has not started.
            self.age.add(TICK.wrapping_neg().into());
            return false;
        }
        true
    }
}

/// The table as one call sees it.
struct Held<'s, W, S, const N: usize> {
    slots: &'s Slots<W, S, N>,
    id: u16,
    refused: cell::Cell<bool>,
}

impl<W: Word32, S: Sizes, const N: usize> Table<Mailbox<W>> for Held<'_, W, S, N> {
    #[inline]
    fn with_turn(&self, call: impl FnOnce(Turn<'_, Mailbox<W>>) -> bool) -> bool {
        let slot = &self.slots.slots[usize::from(self.id)];
        let last = slot.mailbox.count.read() as u32;
        if (last / S::COUNT_STEP).is_multiple_of(S::PERIOD)
            && !self.slots.may_start_period(slot, last.into())
        {
            self.refused.set(true);
            return false;
        }
        let count = last.wrapping_add(S::COUNT_STEP).into();
        call(Turn { id: self.id, count, mailbox: &slot.mailbox })
    }

    #[inline]
    fn mailbox(&self, id: u16) -> &Mailbox<W> {
        &self.slots.slots[usize::from(id)].mailbox
    }
}
