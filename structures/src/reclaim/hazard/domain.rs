//! The records that hold every thread's hazard pointers, and which of them are taken.
//!
//! Records come in blocks, which are freed only with the domain. A thread takes the first free
//! one, and a scan passes over the free ones, so it costs what the live threads cost.

use alloc::boxed::Box;
use core::cell::UnsafeCell;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::{fmt, iter};

use crossbeam_utils::CachePadded;

use super::backlog::Backlog;
use super::depot::Depot;
use super::pointers::Pair;
use crate::reclaim::bits::ones;
use crate::reclaim::machine::Machine;
use crate::sync::OnceBox;
use crate::sync::SharedWord;

const BLOCK: usize = usize::BITS as usize;

/// What all threads share.
pub struct Domain<M: Machine> {
    first: Block<M>,
    pub(super) depot: CachePadded<Depot<M>>,
}

struct Block<M: Machine> {
    /// A bit for each record that has an [`Owner`].
    taken: M::Word,
    /// A bit for each record with leftovers, which only its owner changes. It is a hint, so it is
    /// Relaxed and pairs with nothing.
    with_leftovers: M::Word,
    records: [CachePadded<Record<M>>; BLOCK],
    more: OnceBox<Self>,
}

pub(super) struct Record<M: Machine> {
    pub(super) head: Pair<M>,
    pub(super) tail: Pair<M>,
    /// Nodes that the last owner had retired, and could not free when it left.
    leftovers: UnsafeCell<Option<Box<Backlog>>>,
}

// SAFETY: only a record's one owner touches `leftovers`, and those are `Send`.
unsafe impl<M: Machine> Sync for Record<M> {}

impl<M: Machine> Block<M> {
    const fn new() -> Self {
        Self {
            taken: M::Word::ZERO,
            with_leftovers: M::Word::ZERO,
            records: [const {
                let leftovers = UnsafeCell::new(None);
                CachePadded::new(Record { head: Pair::new(), tail: Pair::new(), leftovers })
            }; BLOCK],
            more: OnceBox::new(),
        }
    }

    fn try_take(&'static self, index: usize) -> Option<Owner<M>> {
        let bit = 1 << index;
        // Acquire pairs with `Owner::drop`, and hands over the hazard pointers and the leftovers.
        let free = self.taken.fetch_or(bit, Acquire) & bit == 0;
        free.then(|| Owner { record: &self.records[index], block: self, bit })
    }
}

impl<M: Machine> Domain<M> {
    /// Returns a domain without threads.
    #[expect(clippy::new_without_default, reason = "a host makes one, in a constant if it can")]
    pub const fn new() -> Self {
        Self { first: Block::new(), depot: CachePadded::new(Depot::new()) }
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = &Block<M>> {
        iter::successors(Some(&self.first), |block| block.more.get())
    }

    /// Lock-free: it passes over a record only because another thread has it.
    pub(super) fn take_record(&'static self) -> Owner<M> {
        let mut block = &self.first;
        loop {
            // The load is only a hint, and pairs with nothing.
            let mut free = ones(!block.taken.load(Relaxed));
            if let Some(owner) = free.find_map(|index| block.try_take(index)) {
                return owner;
            }
            block = block.more.get_or_init(Block::new);
        }
    }

    /// Takes a free record of the first block, so that no CAS has to add another.
    pub(super) fn take_numbered(&'static self, index: usize) -> Owner<M> {
        assert!(index < BLOCK, "the first block has no such record");
        self.first.try_take(index).expect("the record is free")
    }

    /// Moves the leftovers of all free records to `retired`.
    pub(super) fn adopt_leftovers(&'static self, retired: &mut Backlog) {
        for block in self.blocks() {
            let hinted = ones(block.with_leftovers.load(Relaxed));
            for mut owner in hinted.filter_map(|index| block.try_take(index)) {
                owner.take_leftovers(retired);
            }
        }
    }

    /// Shows `visit` what each hazard pointer names, or 0, and returns the number of hazard pointers.
    /// A node that was retired before the call and is not shown is out of every thread's reach.
    #[inline]
    pub(super) fn read_hazards(&self, mut visit: impl FnMut(usize)) -> usize {
        // Pairs with the fence in `Other::publish`. A record is taken before a hazard pointer of it is
        // published, so the same argument covers its block and its bit.
        M::fence();
        let mut hazards = 0;
        for block in self.blocks() {
            // Acquire pairs with `Owner::drop`: a thread that has left has finished reading.
            for index in ones(block.taken.load(Acquire)) {
                let Record { head, tail, .. } = &*block.records[index];
                for name in [head.names(), tail.names()].as_flattened() {
                    visit(*name);
                    hazards += 1;
                }
            }
        }
        hazards
    }
}

impl<M: Machine> fmt::Debug for Domain<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Domain").finish_non_exhaustive()
    }
}

/// The sole use of a record, whose hazard pointers are clear when it is taken and when it is given back.
pub(super) struct Owner<M: Machine> {
    pub(super) record: &'static Record<M>,
    block: &'static Block<M>,
    bit: usize,
}

impl<M: Machine> Owner<M> {
    pub(super) fn take_leftovers(&mut self, retired: &mut Backlog) {
        if let Some(mut leftovers) = self.leftovers().take() {
            retired.append(&mut leftovers);
            self.block.with_leftovers.add(self.bit.wrapping_neg(), Relaxed);
        }
    }

    /// The record has none, since this owner has taken them.
    pub(super) fn put_leftovers(&mut self, retired: Backlog) {
        *self.leftovers() = Some(Box::new(retired));
        self.block.with_leftovers.add(self.bit, Relaxed);
    }

    fn leftovers(&mut self) -> &mut Option<Box<Backlog>> {
        // SAFETY: this is the record's one owner.
        unsafe { &mut *self.record.leftovers.get() }
    }
}

impl<M: Machine> Drop for Owner<M> {
    fn drop(&mut self) {
        // Release pairs with `Block::try_take` and `Domain::read_hazards`.
        self.block.taken.add(self.bit.wrapping_neg(), Release);
    }
}
