//! A host for maps whose threads are loom's, and the accesses that it can weaken.

use std::alloc::Layout;
use std::cell::{Cell, RefCell};
use std::ptr::{self, NonNull};
use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Release};
use std::thread::panicking;

use cas_structures::checking::{Event, LaneHost, Limits, Machine, SharedWord};
use loom::cell::UnsafeCell;

use super::word::Word;
use crate::milestone::Milestone;
use crate::weaken::{Weaken, access};
use crate::{nodes, register};

thread_local! {
    /// For each flag that has been taken, by its address, a cell that stands for the state it guards.
    static GUARDED: RefCell<Vec<(usize, UnsafeCell<()>)>> = const { RefCell::new(Vec::new()) };
}

loom::thread_local! {
    static FAVOURITE_LANE: Cell<usize> = Cell::new(0);
}

#[derive(Clone, Copy)]
pub(super) enum LoomHost {}

impl LoomHost {
    pub(super) fn begin_run() {
        register::make_zeros(48);
        GUARDED.take();
    }
}

// SAFETY: words are models of std's, and memory is std's. A weakened ordering breaks the contract, but
// `nodes` then panics before any harm is done.
unsafe impl Machine for LoomHost {
    type Word = Word;

    fn limits() -> Limits {
        Limits::eager(0)
    }

    fn fence() {
        unreachable!("a map needs no fence");
    }

    fn allocate(layout: Layout) -> NonNull<u8> {
        nodes::allocate(layout)
    }

    unsafe fn deallocate(node: NonNull<u8>, layout: Layout) {
        nodes::deallocate(node, layout);
    }

    fn observe(event: Event, address: usize) {
        if matches!(event, Event::Made | Event::Read | Event::Freed) {
            nodes::observe(event, address);
        }
    }
}

// SAFETY: as above.
unsafe impl LaneHost for LoomHost {
    type Era = Word;

    fn favourite_lane() -> usize {
        FAVOURITE_LANE.with(Cell::get)
    }

    fn set_favourite_lane(index: usize) {
        // A failed run's threads unwind after loom has dropped their thread-locals.
        if !panicking() {
            FAVOURITE_LANE.with(|favourite| favourite.set(index));
        }
    }
}

/// Loom cannot see a lane's state. So whoever takes or gives back a flag counts as writing to that.
fn touch_state_behind(flag: &Word) {
    let address = ptr::from_ref(flag).addr();
    if !panicking() {
        GUARDED.with_borrow_mut(|cells| match cells.iter().find(|(flag, _)| *flag == address) {
            Some((_, state)) => state.with_mut(|_| ()),
            None => cells.push((address, UnsafeCell::new(()))),
        });
    }
}

/// Flags, counts and sets of bits.
impl SharedWord for Word {
    const ZERO: Self = Self::zero();

    #[track_caller]
    fn load(&self, order: Ordering) -> usize {
        let load =
            access(&[("lane.rs", Weaken::LaneLoadSeqCst), ("lanes.rs", Weaken::AloneLoadSeqCst)]);
        self.load(load.at_most(Acquire, order)) as usize
    }

    #[track_caller]
    fn store(&self, value: usize, order: Ordering) {
        let store = access(&[("lanes.rs", Weaken::LaneReturn), ("pool.rs", Weaken::BusyReturn)]);
        if store != Weaken::Nothing && order == Release {
            touch_state_behind(self);
        }
        self.write(store.ordering(order), |_| value as u64);
    }

    #[track_caller]
    fn add(&self, value: usize, order: Ordering) {
        let order = access(&[("lanes.rs", Weaken::WakeSeqCst)]).at_most(AcqRel, order);
        self.write(order, |held| held.wrapping_add(value as u64));
    }

    fn max(&self, value: usize, order: Ordering) {
        self.write(order, |held| held.max(value as u64));
    }

    fn and(&self, mask: usize, order: Ordering) {
        self.write(order, |held| held & mask as u64);
    }

    #[track_caller]
    fn fetch_or(&self, bits: usize, order: Ordering) -> usize {
        let take = access(&[("lane.rs", Weaken::LaneTake), ("pool.rs", Weaken::BusyTake)]);
        let order = access(&[("lane.rs", Weaken::LaneTakeSeqCst)]).at_most(AcqRel, order);
        let before = self.write(take.ordering(order), |held| held | bits as u64) as usize;
        if take != Weaken::Nothing && before & bits == 0 {
            touch_state_behind(self);
        } else if take == Weaken::BusyTake && !panicking() {
            Milestone::FoundBusy.reach();
        }
        before
    }
}

/// Eras.
impl SharedWord<u64> for Word {
    const ZERO: Self = Self::zero();

    #[track_caller]
    fn load(&self, order: Ordering) -> u64 {
        self.load(access(&[("lane.rs", Weaken::LaneLoadSeqCst)]).at_most(Acquire, order))
    }

    #[track_caller]
    fn store(&self, value: u64, order: Ordering) {
        self.write(access(&[("pool.rs", Weaken::FirstStore)]).ordering(order), |_| value);
    }

    fn add(&self, value: u64, order: Ordering) {
        self.write(order, |held| held + value);
    }

    #[track_caller]
    fn max(&self, value: u64, order: Ordering) {
        let overwrites = access(&[("reach.rs", Weaken::LastOverwrite)]).is_chosen();
        let order = access(&[("reach.rs", Weaken::LastRaiseSeqCst)]).at_most(AcqRel, order);
        self.write(order, |held| if overwrites { value } else { held.max(value) });
    }

    fn and(&self, mask: u64, order: Ordering) {
        self.write(order, |held| held & mask);
    }

    fn fetch_or(&self, bits: u64, order: Ordering) -> u64 {
        self.write(order, |held| held | bits)
    }
}
