//! What one view at a time borrows.

use alloc::vec::Vec;
use core::{cell::UnsafeCell, sync::atomic::Ordering::Relaxed, sync::atomic::Ordering::SeqCst};

use super::client::{Client, Dead, Era, Vacant, Word};
use super::span::{OpenViews, Span};
use crate::{reclaim::machine::LaneHost, sync::SharedWord};

/// A lookup writes only to the first cache line, and a scan reads only that.
#[repr(C, align(128))]
pub(super) struct Lane<C: Client> {
    pub(super) taken: Word<C>,
    /// Both only rise, also from one view to the next.
    pub(super) first: Era<C>,
    pub(super) last: Era<C>,
    /// 0, unless the lane is *in debt*: it has work that others must see to if it falls idle. Only its
    /// holder writes it. To others it is a hint, so it is Relaxed and pairs with nothing.
    pub(super) overdue_at: Era<C>,
    pub(super) note: C::Note,
    pub(super) state: UnsafeCell<State<C>>,
    pub(super) index: usize,
    /// Whether one of the threads that share the lane's view is using its state.
    pub(super) busy: Word<C>,
    /// What they retire into other lanes meanwhile. It is read after the sharing, so pairs with nothing.
    pub(super) retired_elsewhere: Word<C>,
}

// SAFETY: only the lane's holder touches the state.
unsafe impl<C: Client> Sync for Lane<C> where State<C>: Send {}

/// What the holder of a lane has to itself. A *parked* lane, which scans pass over, has a new one.
#[repr(C)]
pub(super) struct State<C: Client> {
    /// The lane looks for work once it has retired so many more nodes. It may fall below 0.
    pub(super) room: isize,
    pub(super) is_awake: bool,
    /// Whether work is left over for the end of the next view.
    pub(super) is_behind: bool,
    /// Whether it expects more nodes with destructors, and so stays in debt.
    pub(super) gathers: bool,
    /// The length of `retired` that calls for a scan.
    pub(super) due_at: usize,
    /// Since the lane last looked for work, while garbage waited.
    pub(super) views: usize,
    /// The births and deaths since the lane last moved the era.
    pub(super) changes: usize,
    pub(super) retired: Vec<Dead<C>>,
    pub(super) spares: Vec<Vacant<C>>,
    pub(super) open: OpenViews,
}

impl<C: Client> State<C> {
    pub(super) fn new(is_awake: bool) -> Self {
        let (is_behind, gathers, due_at, views, changes, room) = (false, false, 1, 0, 0, 1);
        let (retired, spares, open) = Default::default();
        Self { room, is_awake, is_behind, gathers, due_at, views, changes, retired, spares, open }
    }
}

impl<C: Client> Lane<C> {
    pub(super) fn new(index: usize) -> Self {
        let [first, last, overdue_at] = [SharedWord::ZERO; 3];
        let [taken, busy, retired_elsewhere] = [SharedWord::ZERO; 3];
        let (note, state) = (C::Note::default(), UnsafeCell::new(State::new(false)));
        Self { taken, first, last, overdue_at, note, state, index, busy, retired_elsewhere }
    }

    /// Wait-free. It acquires from `Lanes::give_back`.
    pub(super) fn try_take(&self) -> bool {
        C::Host::try_set(&self.taken, SeqCst)
    }

    pub(super) fn is_taken(&self) -> bool {
        self.taken.load(SeqCst) != 0
    }

    pub(super) fn span(&self) -> Span {
        Span { first: self.first.load(SeqCst), last: self.last.load(SeqCst) }
    }

    pub(super) fn is_overdue(&self, now: u64) -> bool {
        (1..=now).contains(&self.overdue_at.load(Relaxed))
    }
}
