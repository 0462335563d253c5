//! A first-in, first-out ring of slots' numbers. It has an entry for each number, so it never overflows.
//!
//! Invariants. Pushes take the positions in order, each by one CAS on the entry there. The *tail* is the
//! first position that none has taken. Pops follow them, each by one CAS on the head. A call that pushes
//! holds a number, so the ring is not full, and the entry that it replaces has been popped.
//!
//! No word holds the tail. The *hint* is a position that the tail has reached, and a thread that stalled
//! before it stored one can set it back by any distance. All this holds while no call stalls for a whole
//! circle of positions. Where one can, the [slots](super::slot) keep memory safe.

use core::sync::atomic::Ordering::{Acquire, Release};

use cas_core::Backend;

use super::laps::{Entry, Laps, Position};
use super::storage::Place;
use crate::link::Link;
use crate::link::turns::Turn;
use crate::platform::width::Raw;
use crate::sync::SharedWord;

/// Which entry of each place a ring uses.
#[derive(Clone, Copy)]
pub(super) enum Holding {
    /// The slots without an element. This ring starts full.
    Free,
    /// The slots with an element, oldest first. This ring starts empty.
    Used,
}

/// The parts of one ring, for the length of a call.
pub(super) struct Ring<'q, T, B: Backend, W> {
    pub(super) holding: Holding,
    pub(super) head: &'q Link<Position, B>,
    pub(super) hint: &'q W,
    pub(super) places: &'q [Place<T, B>],
    pub(super) laps: Laps,
}

/// A head, and the number that was there, or `None` if the ring was empty.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Front {
    pub(super) head: Position,
    pub(super) number: Option<usize>,
}

impl<T, B: Backend, W: SharedWord<Raw>> Ring<'_, T, B, W> {
    #[inline(always)]
    fn entry(&self, at: Position) -> &Link<Entry, B> {
        &self.places[self.laps.index(at)].entries[self.holding as usize]
    }

    /// Both heads start at 0, so a full ring pops what was pushed a lap before its head.
    #[inline(always)]
    fn popped_by(&self, head: Position) -> Position {
        match self.holding {
            Holding::Free => self.laps.add_laps(head, -1),
            Holding::Used => head,
        }
    }

    /// Returns `None` if the ring has come round since its head was `head`.
    #[inline(always)]
    pub(super) fn front_at(&self, head: Position) -> Option<Front> {
        let (at, entry) = (self.popped_by(head), self.entry(head).load());
        let number = self.laps.number(entry, at);
        (number.is_some() || self.laps.awaits(entry, at)).then_some(Front { head, number })
    }

    #[inline(always)]
    pub(super) fn front(&self, turn: &Turn<'_>) -> Front {
        loop {
            match self.front_at(self.head.load()) {
                Some(front) => return front,
                None => turn.lost(),
            }
        }
    }

    /// Pops the number at `head`, which has one, unless another call has.
    #[inline(always)]
    pub(super) fn take(&self, head: Position) -> bool {
        self.head.compare_and_set(head, self.laps.advance(head, 1))
    }

    #[inline(always)]
    pub(super) fn pop(&self, turn: &Turn<'_>) -> Option<usize> {
        loop {
            let Front { head, number } = self.front(turn);
            if number.is_none() || self.take(head) {
                return number;
            }
            turn.lost();
        }
    }

    #[inline(always)]
    pub(super) fn push(&self, number: usize, turn: &Turn<'_>) {
        let mut tail = self.hint();
        loop {
            let (link, new) = (self.entry(tail), self.laps.entry(tail, number));
            let old = link.load();
            if self.laps.awaits(old, tail) && link.compare_and_set(old, new) {
                // Release pairs with `hint`.
                return self.hint.store(self.laps.advance(tail, 1).0, Release);
            }
            turn.lost();
            tail = search(self.places, self.laps, self.holding, tail);
        }
    }

    /// The count of numbers in the ring at the last load of the head, around which the tail stood still.
    pub(super) fn len(&self, turn: &Turn<'_>) -> usize {
        let mut tail = self.hint();
        loop {
            let head = self.head.load();
            if self.laps.awaits(self.entry(tail).load(), tail) {
                return self.laps.distance(self.popped_by(head), tail);
            }
            turn.lost();
            tail = search(self.places, self.laps, self.holding, tail);
        }
    }

    #[inline(always)]
    fn hint(&self) -> Position {
        // Acquire pairs with `push`, so all pushes before that position happen before this call.
        Position(self.hint.load(Acquire))
    }
}

/// Given a position that the tail has passed, returns one that it has reached: the tail itself, unless
/// there was a push meanwhile. It loads at most 2 ⌈log2 len⌉ + 1 entries.
#[cold]
#[inline(never)]
fn search<T, B: Backend>(
    places: &[Place<T, B>],
    laps: Laps,
    holding: Holding,
    passed: Position,
) -> Position {
    let entry = |at| places[laps.index(at)].entries[holding as usize].load();
    // However old `passed` is, the tail is within a lap of the last push at its index.
    let mut passed = laps.origin(entry(passed), laps.index(passed));
    let mut leap = |steps| {
        let at = laps.advance(passed, steps);
        (!laps.awaits(entry(at), at)).then(|| passed = at).is_some()
    };
    // The tail is seldom far, so the leaps double before they halve.
    let mut steps = 1;
    while steps < laps.len() && leap(steps) {
        steps *= 2;
    }
    while steps > 1 {
        steps /= 2;
        leap(steps);
    }
    laps.advance(passed, 1)
}
