//! The algorithm, for words of any width.

use core::sync::atomic::Ordering::Release;

use super::words::{Cell, Mailbox, Packing};
use crate::algorithm::{Table, Word};

/// How rounds and counts follow each other in words of type `W`.
pub(super) trait Numbering<W> {
    const PACKING: Packing;

    fn next(round: u64) -> u64;

    fn has_reached(head: u64, round: u64) -> bool;

    /// One step: raises a head, a P or a piece to `bits`, unless it is later.
    fn raise_round(word: &W, bits: u64);

    /// One step: raises a verdict to `count`, unless it is later.
    fn raise_count(word: &W, count: u64);
}

/// Returns the round and the value, or `None` if the value changed during the call.
#[inline]
pub(super) fn try_read<N: Numbering<W>, W: Word, const PIECES: usize>(
    cell: &Cell<W, PIECES>,
) -> Option<(u64, u64)> {
    let round = cell.head.read();
    let mut value = 0;
    for (k, word) in cell.banks[N::PACKING.bank(round)].iter().enumerate() {
        let (written_in, bits) = N::PACKING.round_and_bits(word.read(), k);
        if written_in != round {
            return None;
        }
        value |= bits;
    }
    Some((round, value))
}

#[inline]
fn publish<N: Numbering<W>, W: Word, const PIECES: usize>(
    cell: &Cell<W, PIECES>,
    round: u64,
    value: u64,
) {
    for (k, word) in cell.banks[N::PACKING.bank(round)].iter().enumerate() {
        N::raise_round(word, N::PACKING.piece(round, value, k));
    }
    N::raise_round(&cell.head, round);
}

#[inline]
pub(super) fn compare_and_set<N: Numbering<W>, W: Word, const PIECES: usize>(
    cell: &Cell<W, PIECES>,
    table: &impl Table<Mailbox<W>>,
    a: u64,
    b: u64,
) -> bool {
    // If the value changed during the call, it differed from `a` before the change or after it.
    let Some((seq, val)) = try_read::<N, W, PIECES>(cell) else {
        return false;
    };
    if a != val {
        return false;
    }
    if a == b {
        return true;
    }
    let round = N::next(seq);
    table.with_turn(|me| {
        // Release pairs with a helper's reads of these words below: one that sees a later call's
        // announcement also sees that the head has moved past this slot's earlier call.
        me.mailbox.value.write(b, Release);
        me.mailbox.count.write(me.count, Release);
        N::raise_round(&cell.p, N::PACKING.bid(round, me.id));
        cell.p.or(N::PACKING.closed());
        let (latest, id) = N::PACKING.round_and_id(cell.p.read());
        if latest != round {
            // A later round has begun, so the head has moved, and whoever moved it left the verdict.
            return me.mailbox.won.read() == me.count;
        }
        if id == me.id {
            // The bid could be that of the slot's last holder, which won after the value was read
            // above. Then the head has moved. If it moved for this call, a helper left the verdict.
            if N::has_reached(cell.head.read(), round) {
                return me.mailbox.won.read() == me.count;
            }
            publish::<N, W, PIECES>(cell, round, b);
            return true;
        }
        let winner = table.mailbox(id);
        let val = winner.value.read();
        let count = winner.count.read();
        // While the head is behind, the winner has not returned, so this is its announcement.
        if !N::has_reached(cell.head.read(), round) {
            N::raise_count(&winner.won, count);
            publish::<N, W, PIECES>(cell, round, val);
        }
        false
    })
}
