//! CAS from 64-bit `max` and `or`. This variant of the [`simulated`](super::simulated) algorithm is
//! this project's own, not the paper's.
//!
//! Any contender may win a round, so max-write on P becomes `max`. Closing a later round early is
//! harmless, so half-max becomes an `or` of one bit. A winner cannot return before the value
//! moves, so a second look at `head` replaces the count in P. The value is cut into 16-bit pieces
//! that each carry their round, so that a late helper's `max` changes nothing.

use core::sync::atomic::Ordering::Release;

use super::packing::{CLOSED, bid, piece, round_and_bits, round_and_id};
use super::{Table, Word};

/// The last round of a register. Every change of its value takes one round.
pub const MAX_ROUND: u64 = (1 << 48) - 1;

/// One simulated CAS register for values of `16 * PIECES` bits, with `PIECES` from 1 to 4.
#[derive(Debug)]
pub struct Cell<W, const PIECES: usize = 4> {
    /// P: `round:48 | closed:1 | id:15`.
    pub p: W,
    /// The latest round whose value is complete.
    pub head: W,
    /// The values of the latest even and odd round, as pieces of the form `round:48 | bits:16`.
    pub banks: [[W; PIECES]; 2],
}

/// One slot's entries in A and R.
#[derive(Debug, Default)]
pub struct Mailbox<W> {
    /// The value that the slot's latest call wants to write.
    pub value: W,
    /// The count of that call.
    pub count: W,
    /// R: the count of the latest call that a helper has told of its win.
    pub won: W,
}

impl<const PIECES: usize> Cell<u64, PIECES> {
    /// The words of a register that holds `value` after `round` changes. A new one has had 0.
    pub const fn at_round(round: u64, value: u64) -> Self {
        assert!(round <= MAX_ROUND, "a round has 48 bits");
        let mut banks = [[0; PIECES]; 2];
        let mut k = 0;
        while k < PIECES {
            banks[round as usize % 2][k] = piece(round, value, k);
            k += 1;
        }
        Self { p: 0, head: round, banks }
    }

    /// Builds a register by calling `word` on P, the head and the banks, in that order.
    pub fn map<W>(self, mut word: impl FnMut(u64) -> W) -> Cell<W, PIECES> {
        Cell {
            p: word(self.p),
            head: word(self.head),
            banks: self.banks.map(|bank| bank.map(&mut word)),
        }
    }
}

impl<W: Word, const PIECES: usize> Cell<W, PIECES> {
    /// Returns the value. Lock-free: an attempt takes `1 + PIECES` steps, and fails only if the
    /// value changes during it.
    #[inline]
    pub fn load(&self) -> u64 {
        loop {
            if let Some((_, value)) = self.try_read() {
                return value;
            }
        }
    }

    /// Returns the round and the value, or `None` if the value changed during the call.
    #[inline]
    fn try_read(&self) -> Option<(u64, u64)> {
        let round = self.head.read();
        let mut value = 0;
        for (k, word) in self.banks[round as usize % 2].iter().enumerate() {
            let (written_in, bits) = round_and_bits(word.read(), k);
            if written_in != round {
                return None;
            }
            value |= bits;
        }
        Some((round, value))
    }

    #[inline]
    fn publish(&self, round: u64, value: u64) {
        for (k, word) in self.banks[round as usize % 2].iter().enumerate() {
            word.max(piece(round, value, k));
        }
        self.head.max(round);
    }
}

/// Changes the value from `a` to `b` and returns `true`, or returns `false` if it is not `a`.
///
/// Wait-free: 19 steps at most with four pieces.
///
/// # Panics
///
/// If the value should change and the register is at [`MAX_ROUND`]. It keeps its value.
#[inline]
pub fn compare_and_set<W: Word, const PIECES: usize>(
    cell: &Cell<W, PIECES>,
    table: &impl Table<Mailbox<W>>,
    a: u64,
    b: u64,
) -> bool {
    // If the value changed during the call, it differed from `a` before the change or after it.
    let Some((seq, val)) = cell.try_read() else {
        return false;
    };
    if a != val {
        return false;
    }
    if a == b {
        return true;
    }
    assert!(seq < MAX_ROUND, "this MaxOr register has used up its 2^48 rounds");
    table.with_turn(|me| {
        // Release pairs with a helper's reads of these words below: one that sees a later call's
        // announcement also sees that the head has moved past this slot's earlier call.
        me.mailbox.value.write(b, Release);
        me.mailbox.count.write(me.count, Release);
        cell.p.max(bid(seq + 1, me.id));
        cell.p.or(CLOSED);
        let (round, id) = round_and_id(cell.p.read());
        if round != seq + 1 {
            // A later round has begun, so the head has moved, and whoever moved it left the verdict.
            return me.mailbox.won.read() == me.count;
        }
        if id == me.id {
            // The bid could be that of the slot's last holder, which won after the value was read
            // above. Then the head has moved. If it moved for this call, a helper left the verdict.
            if cell.head.read() >= round {
                return me.mailbox.won.read() == me.count;
            }
            cell.publish(round, b);
            return true;
        }
        let winner = table.mailbox(id);
        let val = winner.value.read();
        let count = winner.count.read();
        // While the head is behind, the winner has not returned, so this is its announcement.
        if cell.head.read() < round {
            winner.won.max(count);
            cell.publish(round, val);
        }
        false
    })
}
