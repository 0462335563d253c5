//! Algorithm 1 of Khanchandani and Wattenhofer, *Reducing Compare-and-Swap to Consensus Number One
//! Primitives* (arXiv:1802.03844), line for line, in the form for many registers that its
//! conclusion outlines.

use core::sync::atomic::Ordering::SeqCst;

use super::packing::{FALSE, TRUE, contender, id_and_count};
use super::{Cell, Mailbox, Register, Table};

/// Changes the value from `a` to `b` and returns `true`, or returns `false` if it is not `a`.
///
/// Wait-free: 10 steps at most.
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
    table.with_turn(|me| {
        me.mailbox.a.write((me.count, b), SeqCst);
        me.mailbox.r.write((me.count, FALSE), SeqCst);
        cell.p.max_write((seq + 1, contender(me.id, me.count)));
        cell.p.half_max(seq + 2);
        let (seq, leader) = cell.p.read();
        let (pid, cp) = id_and_count(leader);
        let winner = table.mailbox(pid);
        let (ca, val) = winner.a.read();
        if seq.is_multiple_of(2) && cp == ca {
            winner.r.max_write((ca, TRUE));
            cell.v.max_write((seq, val));
        }
        me.mailbox.r.read_second() == TRUE
    })
}
