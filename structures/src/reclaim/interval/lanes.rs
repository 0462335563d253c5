//! The table of lanes. It only grows, so bits tell scans and searches which lanes to pass over.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::{Release, SeqCst};
use core::{iter, slice};

use super::{client::Client, client::Word, lane::Lane, lane::State};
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
    /// The lanes that a search has tried since they were given back. The first block does without.
    tried: Word<C>,
    lanes: [OnceBox<Lane<C>>; BLOCK],
}

const fn empty_block<C: Client>() -> Block<C> {
    Block { awake: SharedWord::ZERO, tried: SharedWord::ZERO, lanes: [const { OnceBox::new() }; _] }
}

impl<C: Client> Lanes<C> {
    pub(super) const fn new() -> Self {
        Self { crowd: SharedWord::ZERO, first: empty_block(), more: OnceBox::new() }
    }

    fn blocks(&self) -> impl Iterator<Item = &Block<C>> {
        let chunks = iter::successors(self.more.get(), |chunk| chunk.more.get());
        iter::once(&self.first).chain(chunks.flat_map(|chunk| &chunk.blocks))
    }

    fn block_of(&self, index: usize) -> Option<&Block<C>> {
        self.blocks().nth(index / BLOCK)
    }

    /// The lanes of the first block are made in order, and before all others.
    pub(super) fn near(&self, index: usize) -> Option<&Lane<C>> {
        self.first.lanes.get(index)?.get()
    }

    /// Takes the thread's favourite lane, or else calls `prepare` and takes the lowest that is free.
    #[inline(always)]
    pub(super) fn take(&self, prepare: impl FnOnce()) -> &Lane<C> {
        let favourite = self.near(C::Host::favourite_lane()).filter(|lane| lane.try_take());
        favourite.unwrap_or_else(|| self.take_other(prepare))
    }

    #[cold]
    #[inline(never)]
    fn take_other(&self, prepare: impl FnOnce()) -> &Lane<C> {
        let index = C::Host::favourite_lane();
        let favourite = self.block_of(index).and_then(|block| block.lanes[index % BLOCK].get());
        favourite.filter(|lane| index >= BLOCK && lane.try_take()).unwrap_or_else(|| {
            prepare();
            let lane = self.take_lowest();
            // A map that lacks a thread's favourite says nothing about those that have it.
            if lane.index > 0 || favourite.is_some() {
                C::Host::set_favourite_lane(lane.index);
            }
            lane
        })
    }

    /// Lock-free: it passes over a lane only because another borrower has it.
    fn take_lowest(&self) -> &Lane<C> {
        let (mut blocks, mut more, mut number) = (slice::from_ref(&self.first), &self.more, 0);
        loop {
            for block in blocks {
                for at in ones(!block.tried.load(SeqCst) & u32::MAX as usize) {
                    let lane = block.lanes[at].get_or_init(|| Lane::new(number * BLOCK + at));
                    // First, so that a holder who is in the way finds the bit.
                    (number > 0).then(|| block.tried.fetch_or(1 << at, SeqCst));
                    if !lane.is_taken() && lane.try_take() {
                        return lane;
                    }
                }
                number += 1;
            }
            let empty = || (0..number).map(|_| empty_block()).collect();
            let chunk = more.get_or_init(|| Chunk { blocks: empty(), more: OnceBox::new() });
            (blocks, more) = (&chunk.blocks, &chunk.more);
        }
    }

    #[inline(always)]
    pub(super) fn give_back(&self, lane: &Lane<C>) {
        // Release pairs with `Lane::try_take` and `Lane::is_taken`.
        if lane.index < BLOCK { lane.taken.store(0, Release) } else { self.give_back_far(lane) }
    }

    #[cold]
    #[inline(never)]
    fn give_back_far(&self, lane: &Lane<C>) {
        lane.taken.store(0, SeqCst);
        let (block, bit) = (self.block_of(lane.index), 1 << (lane.index % BLOCK));
        if let Some(block) = block.filter(|block| block.tried.load(SeqCst) & bit != 0) {
            block.tried.and(!bit, SeqCst);
        }
    }

    /// Wakes or parks the lane `index`, whose `state` has no nodes.
    #[cold]
    pub(super) fn set_awake(&self, index: usize, state: &mut State<C>, is_awake: bool) {
        *state = State::new(is_awake);
        let sign = if is_awake { 1 } else { usize::MAX };
        self.block_of(index).expect("the lane exists").awake.add(sign << (index % BLOCK), SeqCst);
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
