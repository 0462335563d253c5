//! The [`paper`](super::paper)'s algorithm with three shortcuts: R is never reset, a winner that
//! sees its win sends itself no message, and nobody helps a round other than their own.

use core::sync::atomic::Ordering::Release;

use super::packing::{TRUE, contender, id_and_count};
use super::{Cell, Mailbox, Register, Table};

/// Changes the value from `a` to `b` and returns `true`, or returns `false` if it is not `a`.
///
/// Wait-free: 8 steps at most, and 6 for a change that meets no other thread.
#[inline]
pub fn compare_and_set<R: Register>(
    cell: &Cell<R>,
    table: &impl Table<Mailbox<R>>,
    a: u64,
    b: u64,
) -> bool {
    let (seq, val) = cell.v.read();
    if a != val {
        return false;
    }
    if a == b {
        return true;
    }
    table.with_turn(
        #[inline(always)]
        move |me| {
            let mine = contender(me.id, me.count);
            // Release pairs with a helper's read of A. A helper looks here only after it has read
            // this call's entry in P, which the next step writes.
            me.mailbox.a.write((me.count, b), Release);
            cell.p.max_write((seq + 1, mine));
            cell.p.half_max(seq + 2);
            let (round, leader) = cell.p.read();
            if round != seq + 2 {
                // A later round has begun, so V has moved, and whoever moved it left the verdict.
                return me.mailbox.r.read() == (me.count, TRUE);
            }
            // The id alone could be that of the slot's last holder, which won after V was read.
            if leader != mine {
                help(cell, table, round, leader);
                return false;
            }
            cell.v.max_write((round, b));
            true
        },
    )
}

/// Finishes the call of the round's winner.
#[cold]
fn help<R: Register>(cell: &Cell<R>, table: &impl Table<Mailbox<R>>, round: u64, leader: u64) {
    let (id, count) = id_and_count(leader);
    let winner = table.mailbox(id);
    let (announced, val) = winner.a.read();
    // With another count in A, the winner has returned, and V has moved already.
    if announced == count {
        // The verdict goes first: once V moves, a later round can wipe the win from P.
        winner.r.max_write((count, TRUE));
        cell.v.max_write((round, val));
    }
}
