//! How an algorithm reaches the per-thread state that all registers share.

/// The highest id that a slot may have.
pub const MAX_ID: u16 = (1 << 15) - 1;

/// The highest count that a slot may reach.
pub const MAX_COUNT: u64 = (1 << 48) - 1;

/// One call's use of a slot.
#[derive(Debug)]
pub struct Turn<'a, M> {
    /// The slot's id, at most [`MAX_ID`].
    pub id: u16,
    /// The number of this call among all that ever used the slot, from 1 to [`MAX_COUNT`].
    pub count: u64,
    /// The slot's mailbox, the same one that [`Table::mailbox`] returns for `id`.
    pub mailbox: &'a M,
}

/// The slots, each with a mailbox of type `M` that starts out as all zeros.
///
/// Every call on a register must go through the same table.
pub trait Table<M> {
    /// Runs `call` with a slot that no other call uses meanwhile, and returns its result.
    ///
    /// The count belongs to the slot and rises with every turn, also when the slot passes to
    /// another thread. If it started again, a helper that is still busy with an old call could
    /// tell a new one that it had won.
    fn with_turn(&self, call: impl FnOnce(Turn<'_, M>) -> bool) -> bool;

    /// Returns the mailbox of a slot that has had a turn.
    fn mailbox(&self, id: u16) -> &M;
}
