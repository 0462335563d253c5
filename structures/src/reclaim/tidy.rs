//! When batches are sealed, and who frees the ripe ones. All of it happens outside any pin.

use std::cell::Cell;
use std::{mem, thread, vec};

use super::grace;
use super::lane::{Retired, Spare, batch_len};
use super::pool::{Access, Pool};
use super::seat::Lease;

/// The ripe batches that an ordinary operation frees after it has sealed one: enough to work off a
/// backlog, few enough to keep its latency low.
const BATCHES_PER_TURN: usize = 4;

/// An operation during which this many batches piled up has held them up, and catches up.
const HELD_UP_BATCHES: usize = 8;

/// The batches that may wait, ripe or not, for each that a stalled operation keeps from ripening.
const BACKLOG_PER_OVERDUE_BATCH: u64 = 3;

/// Destructors that remove entries must collect too, or they could outrun the collecting. But each
/// may start on the next batch, so without a bound a long backlog would overflow the stack.
const MAX_NESTING: u32 = 4;

thread_local! {
    /// The batches whose destructors this thread is in the middle of.
    static NESTING: Cell<u32> = const { Cell::new(0) };
}

impl<N> Pool<N> {
    /// Frees all that no operation can reach, but for the open batches of other live threads.
    pub(crate) fn reclaim(&self) {
        let access = self.enter();
        for lease in self.lanes.iter().filter_map(|(index, _)| Lease::try_at(index)) {
            let idle = self.enter_with(lease);
            idle.seal(1);
            idle.free_spare();
        }
        access.seal(1);
        grace::hurry(&access.lease);
        // A bound, or other threads' removals could keep this one here for ever.
        access.collect(self.depot.backlog());
        access.free_spare();
        while self.depot.take_spare().is_some() {}
    }
}

impl<N> Access<'_, N> {
    #[inline(always)]
    pub(super) fn after_unpin(&self, backlog_at_start: usize) {
        let batch = batch_len::<N>();
        // SAFETY: the closure only reads a length.
        let retired = unsafe { self.with_nodes(|nodes| nodes.retired.len()) };
        let held_up = || self.pool.depot.backlog() >= backlog_at_start + HELD_UP_BATCHES * batch;
        if retired >= batch || held_up() {
            self.tidy(retired >= HELD_UP_BATCHES * batch || held_up());
        }
    }

    #[cold]
    #[inline(never)]
    fn tidy(&self, held_up: bool) {
        let sealed = self.seal(batch_len::<N>());
        if held_up {
            self.catch_up();
        } else if sealed {
            grace::advance(&self.lease);
        }
        if sealed {
            // With more threads than processors, some are descheduled while pinned, and batches ripen
            // in rare, large lots. To free a lot faster than it is reused would only mean allocating
            // it again, so a backlog in proportion to the delay may stay.
            let batches = (self.pool.depot.backlog() / batch_len::<N>()) as u64;
            let in_proportion = batches <= BACKLOG_PER_OVERDUE_BATCH * grace::overdue();
            self.collect(if in_proportion { 1 } else { BATCHES_PER_TURN });
        }
    }

    /// Frees the backlog, unless other threads are sealing batches: they work it off bit by bit, and
    /// could keep this one here for ever.
    fn catch_up(&self) {
        grace::hurry(&self.lease);
        let seals = self.pool.depot.seals();
        while self.collect_one() && self.pool.depot.seals() == seals {}
    }

    /// Seals the open batch if it has at least `least` nodes, and tells whether it did.
    fn seal(&self, least: usize) -> bool {
        // SAFETY: sealing only moves pointers.
        unsafe {
            self.with_nodes(|nodes| {
                // The backlog has changed, so the next empty pop may try again.
                nodes.empty_pops_to_pass = 0;
                let due = nodes.retired.len() >= least;
                if due {
                    self.pool.depot.seal(&mut nodes.retired);
                }
                due
            })
        }
    }

    fn free_spare(&self) {
        // SAFETY: spare memory holds no value.
        unsafe { self.with_nodes(|nodes| nodes.spare = Vec::new()) };
    }

    fn collect(&self, most_batches: usize) {
        (0..most_batches).all(|_| self.collect_one());
    }

    /// Empties a ripe batch, reuses or frees its memory, and tells whether there was one.
    fn collect_one(&self) -> bool {
        // During a panic, one more from a destructor would abort the program.
        if mem::needs_drop::<N>() && (NESTING.get() >= MAX_NESTING || thread::panicking()) {
            return false;
        }
        let Some(batch) = self.pool.depot.take_ripe() else { return false };
        let mut spare = self.empty(batch);
        // SAFETY: the closure only moves memory.
        unsafe {
            self.with_nodes(|nodes| {
                if nodes.spare.is_empty() {
                    mem::swap(&mut nodes.spare, &mut spare);
                }
            });
        }
        if !spare.is_empty() {
            self.pool.depot.offer_spare(spare);
        }
        true
    }

    /// Drops the nodes of a ripe batch, and returns as much of their memory as is worth keeping.
    fn empty(&self, batch: Vec<Retired<N>>) -> Vec<Spare<N>> {
        /// After a destructor has panicked, retires the rest again, where other threads can find it.
        struct Rest<'a, 'b, N> {
            access: &'a Access<'b, N>,
            batch: vec::IntoIter<Retired<N>>,
        }

        impl<N> Drop for Rest<'_, '_, N> {
            fn drop(&mut self) {
                NESTING.set(NESTING.get() - 1);
                // SAFETY: the closure only moves pointers.
                unsafe { self.access.with_nodes(|nodes| nodes.retired.extend(&mut self.batch)) };
                if thread::panicking() {
                    self.access.seal(batch_len::<N>());
                }
            }
        }

        // A sanitizer sees a use after free only if the memory is really freed.
        let keep = if cfg!(sanitized) { 0 } else { 2 * batch_len::<N>() };
        NESTING.set(NESTING.get() + 1);
        let mut rest = Rest { access: self, batch: batch.into_iter() };
        let spare = rest.batch.by_ref().take(keep).map(Retired::empty).collect();
        rest.batch.by_ref().for_each(drop);
        spare
    }
}
