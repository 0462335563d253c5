//! The records that hold every thread's hazard pointers, and which of them are taken.
//!
//! Records come in blocks, which are freed only with the domain. A scan passes over the free records, so
//! it costs what the live threads cost.
//!
//! A call from a thread-local's destructor may have to take a record and give it back. That must not
//! cost more beside many threads, so it finds a free record by a hint, and mostly puts off its scan.

use alloc::boxed::Box;
use core::cell::UnsafeCell;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::{fmt, iter, ptr};

use crossbeam_utils::CachePadded;

use super::backlog::Backlog;
use super::depot::Depot;
use super::pointers::Pair;
use crate::platform::width::atomic::{AtomicIsize, AtomicPtr};
use crate::reclaim::bits::ones;
use crate::reclaim::machine::Machine;
use crate::sync::OnceBox;
use crate::sync::SharedWord;

const BLOCK: usize = usize::BITS as usize;

/// One scan may be put off for so many taken records. Those of the first block do not count, so a program
/// that needs no other puts off none.
const RECORDS_A_CALL: usize = 8;

/// What all threads share.
pub struct Domain<M: Machine> {
    first: Block<M>,
    pub(super) depot: CachePadded<Depot<M>>,
    /// Null, or the block in which a record was last given back.
    vacancy: AtomicPtr<Block<M>>,
    /// How many more scans may be put off. It is a hint, so it is Relaxed and pairs with nothing.
    respite: AtomicIsize,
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
    leftovers: UnsafeCell<Option<Box<Leftovers>>>,
}

/// Nodes that a record's last owner had retired, and did not free when it left.
pub(super) struct Leftovers {
    pub(super) retired: Backlog,
    /// The bytes that the next owner may add before it scans.
    pub(super) credit: isize,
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

    fn take_any(&'static self) -> Option<Owner<M>> {
        // The load is only a hint, and pairs with nothing.
        ones(!self.taken.load(Relaxed)).find_map(|index| self.try_take(index))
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
        Self {
            first: Block::new(),
            depot: CachePadded::new(Depot::new()),
            vacancy: AtomicPtr::new(ptr::null_mut()),
            respite: AtomicIsize::new(0),
        }
    }

    #[inline]
    fn blocks(&self) -> impl Iterator<Item = &Block<M>> {
        iter::successors(Some(&self.first), |block| block.more.get())
    }

    /// Lock-free: it passes over a record only because another thread has it.
    pub(super) fn take_record(&'static self) -> Owner<M> {
        // SAFETY: blocks live as long as the domain. Acquire pairs with `expect_vacancy`.
        let vacancy = unsafe { self.vacancy.load(Acquire).as_ref() };
        if let Some(owner) = vacancy.and_then(Block::take_any) {
            return owner;
        }
        let mut block = &self.first;
        loop {
            if let Some(owner) = block.take_any() {
                return owner;
            }
            block = block.more.get_or_init(Block::new);
        }
    }

    /// Says that `owner`, whose record is in this domain, is about to be dropped.
    pub(super) fn expect_vacancy(&self, owner: &Owner<M>) {
        // Release pairs with `take_record`, which may not have seen the block yet.
        self.vacancy.store(ptr::from_ref(owner.block).cast_mut(), Release);
    }

    /// Tells whether an owner may leave its retired nodes as leftovers, without a scan. Between two
    /// adoptions, so many may that each call's share of the next scan is constant.
    pub(super) fn may_put_off_scan(&self) -> bool {
        self.respite.fetch_sub(1, Relaxed) > 0
    }

    /// Takes a free record of the first block, so that no CAS has to add another.
    pub(super) fn take_numbered(&'static self, index: usize) -> Owner<M> {
        assert!(index < BLOCK, "the first block has no such record");
        self.first.try_take(index).expect("the record is free")
    }

    /// Moves the leftovers of all free records to `retired`.
    pub(super) fn adopt_leftovers(&'static self, retired: &mut Backlog) {
        let mut crowd = 0;
        for block in self.blocks() {
            let hinted = ones(block.with_leftovers.load(Relaxed));
            for mut owner in hinted.filter_map(|index| block.try_take(index)) {
                if let Some(mut left) = owner.take_leftovers() {
                    retired.append(&mut left.retired);
                }
            }
            if !ptr::eq(block, &self.first) {
                // The load is only a hint, and pairs with nothing.
                crowd += block.taken.load(Relaxed).count_ones() as usize;
            }
        }
        self.respite.store((crowd / RECORDS_A_CALL).cast_signed(), Relaxed);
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
    pub(super) fn take_leftovers(&mut self) -> Option<Leftovers> {
        let leftovers = self.leftovers().take()?;
        self.block.with_leftovers.add(self.bit.wrapping_neg(), Relaxed);
        Some(*leftovers)
    }

    /// The record has none, since this owner has taken them.
    pub(super) fn put_leftovers(&mut self, leftovers: Leftovers) {
        *self.leftovers() = Some(Box::new(leftovers));
        self.block.with_leftovers.add(self.bit, Relaxed);
    }

    fn leftovers(&mut self) -> &mut Option<Box<Leftovers>> {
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
