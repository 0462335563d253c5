//! The table of lanes. It only grows, so bits tell scans and searches which lanes to pass over.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::{Release, SeqCst};
use core::{hint, iter, slice};

use super::client::{Client, Word};
use super::lane::{Lane, State};
use crate::reclaim::{bits::ones, machine::LaneHost};
use crate::sync::{OnceBox, SharedWord};

pub(super) const BLOCK: usize = 32;

pub(super) struct Lanes<C: Client> {
    /// The lanes that are not parked. A view counts its own before it reads anything.
    crowd: Word<C>,
    first: Block<C>,
    more: OnceBox<Chunk<C>>,
}

/// It has as many blocks as there are before it.
struct Chunk<C: Client> {
    blocks: Box<[Block<C>]>,
    more: OnceBox<Self>,
}

struct Block<C: Client> {
    /// The lanes that are not parked. Only the holder of a lane changes its bit.
    awake: Word<C>,
    /// The lanes that a search has tried since they were last given back. The first block has none, so
    /// that giving its lanes back is one store.
    tried: Word<C>,
    lanes: [OnceBox<Lane<C>>; BLOCK],
}

impl<C: Client> Block<C> {
    const fn new() -> Self {
        let lanes = [const { OnceBox::new() }; BLOCK];
        Self { awake: SharedWord::ZERO, tried: SharedWord::ZERO, lanes }
    }
}

impl<C: Client> Lanes<C> {
    pub(super) const fn new() -> Self {
        Self { crowd: SharedWord::ZERO, first: Block::new(), more: OnceBox::new() }
    }

    fn blocks(&self) -> impl Iterator<Item = &Block<C>> {
        let chunks = iter::successors(self.more.get(), |chunk| chunk.more.get());
        iter::once(&self.first).chain(chunks.flat_map(|chunk| &chunk.blocks))
    }

    /// The block of a lane that exists, and its bit there.
    #[inline(never)]
    fn place_of(&self, index: usize) -> (&Block<C>, usize) {
        (self.blocks().nth(index / BLOCK).expect("the lane exists"), 1 << (index % BLOCK))
    }

    /// The lanes of the first block are made in order, and before all others.
    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Option<&Lane<C>> {
        if index < BLOCK {
            return self.first.lanes[index].get();
        }
        hint::cold_path();
        self.blocks().nth(index / BLOCK)?.lanes[index % BLOCK].get()
    }

    /// Takes the lowest free lane. Lock-free: it passes over one only because another borrower has it.
    #[cold]
    #[inline(never)]
    pub(super) fn take_any(&self, prepare: impl FnOnce()) -> &Lane<C> {
        prepare();
        let (mut blocks, mut more, mut number) = (slice::from_ref(&self.first), &self.more, 0);
        loop {
            for block in blocks {
                for at in ones(!block.tried.load(SeqCst) & u32::MAX as usize) {
                    let lane = block.lanes[at].get_or_init(|| Lane::new(number * BLOCK + at));
                    if number > 0 {
                        // First, so that a holder who is in the way finds the bit.
                        block.tried.fetch_or(1 << at, SeqCst);
                    }
                    if !lane.is_taken() && lane.try_take() {
                        // A map that lacks a thread's favourite says nothing about those that have it.
                        if lane.index > 0 || self.get(C::Host::favourite_lane()).is_some() {
                            C::Host::set_favourite_lane(lane.index);
                        }
                        return lane;
                    }
                }
                number += 1;
            }
            let empty = || (0..number).map(|_| Block::new()).collect();
            let chunk = more.get_or_init(|| Chunk { blocks: empty(), more: OnceBox::new() });
            (blocks, more) = (&chunk.blocks, &chunk.more);
        }
    }

    #[inline(always)]
    pub(super) fn give_back(&self, lane: &Lane<C>) {
        if lane.index < BLOCK {
            // Release pairs with `Lane::try_take` and `Lane::is_taken`.
            return lane.taken.store(0, Release);
        }
        hint::cold_path();
        lane.taken.store(0, SeqCst);
        let (Block { tried, .. }, bit) = self.place_of(lane.index);
        if tried.load(SeqCst) & bit != 0 {
            tried.and(!bit, SeqCst);
        }
    }

    /// Wakes or parks the lane `index`, whose `state` has no nodes.
    #[cold]
    pub(super) fn set_awake(&self, index: usize, state: &mut State<C>, is_awake: bool) {
        *state = State { is_awake, ..State::new() };
        let ((block, bit), sign) = (self.place_of(index), if is_awake { 1 } else { usize::MAX });
        block.awake.add(bit.wrapping_mul(sign), SeqCst);
        self.crowd.add(sign, SeqCst);
    }

    pub(super) fn crowd(&self) -> usize {
        self.crowd.load(SeqCst)
    }

    /// The lanes that are awake, from the index `from` on.
    pub(super) fn awake(&self, from: usize) -> impl Iterator<Item = &Lane<C>> {
        self.blocks().enumerate().skip(from / BLOCK).flat_map(move |(number, block)| {
            let wanted = usize::MAX << from.saturating_sub(number * BLOCK);
            ones(block.awake.load(SeqCst) & wanted).filter_map(|at| block.lanes[at].get())
        })
    }
}
