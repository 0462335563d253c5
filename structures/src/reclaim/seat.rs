//! Seats: epoch participants that belong to an operation rather than to a thread.
//!
//! crossbeam-epoch visits every registered participant once in 128 pins, so with one for each
//! thread, a thousand idle threads would slow the busy ones severalfold. Here there are only as many
//! as operations were ever under way at once, and those that fall out of use are deregistered. A
//! thread may keep one of the first few seats between operations, which saves it a locked
//! instruction on each. A nested operation leases a second seat, so re-entrancy shares no state.
//!
//! Invariant: only the one [`Lease`] of a seat, or the thread that keeps it, touches its `state`
//! and `afterwards`, and no guard of its participant outlives the lease.

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_epoch::{Collector, Guard, LocalHandle};

use super::directory::{Directory, INLINE};
use crate::once_box::OnceBox;

/// The seats that threads may keep. Even if all their threads are idle, visiting them is cheap.
const KEEPABLE: usize = INLINE;
const PINS_BETWEEN_SWEEPS: u32 = 1 << 14;

/// Any thread may take the seat.
const FREE: u8 = 0;
/// Only the thread that keeps the seat may take it, so that needs no locked instruction.
const KEPT: u8 = 1;
const LEASED: u8 = 2;

/// A collector of our own: its participants are seats only, and other crates' pins never delay it.
static COLLECTOR: OnceBox<Collector> = OnceBox::new();
static SEATS: Directory<Seat> = Directory::new();

#[repr(align(128))]
struct Seat {
    index: usize,
    status: AtomicU8,
    /// The status once the lease has ended.
    afterwards: Cell<u8>,
    state: UnsafeCell<State>,
}

#[derive(Default)]
struct State {
    participant: Option<LocalHandle>,
    /// 0 if there is no participant.
    pins_until_sweep: u32,
    /// What the last sweep found in `pins_until_sweep`.
    last_swept_at: u32,
}

// SAFETY: `status` gives the cells to one thread at a time. A `LocalHandle` is not `Send` because it
// shares plain counters with its guards; it uses nothing of the thread that registered it. A seat
// changes hands only while it has no guard, like an `Rc` that is sent without clones.
unsafe impl Sync for Seat {}
// SAFETY: as for `Sync`.
unsafe impl Send for Seat {}

impl Seat {
    fn at(index: usize) -> &'static Self {
        SEATS.get_or_init(index, || Self {
            index,
            status: AtomicU8::new(FREE),
            afterwards: Cell::new(FREE),
            state: UnsafeCell::default(),
        })
    }

    #[inline]
    fn try_take(&self) -> bool {
        // The load is only a hint and pairs with nothing. Acquire pairs with `give_back`.
        self.status.load(Relaxed) == FREE
            && self.status.compare_exchange(FREE, LEASED, Acquire, Relaxed).is_ok()
    }

    /// For the thread that keeps the seat. Relaxed, pairing with nothing: until that thread frees the
    /// seat, no other writes its status.
    #[inline]
    fn try_take_kept(&self) -> bool {
        let idle = self.status.load(Relaxed) == KEPT;
        if idle {
            self.status.store(LEASED, Relaxed);
        }
        idle
    }

    #[inline]
    fn give_back(&self) {
        // Release pairs with `try_take`, and hands over the cells and this seat's lane in every pool.
        self.status.store(self.afterwards.get(), Release);
    }
}

thread_local! {
    // These two have no destructor, so that other thread-locals' destructors can still use them.
    static KEEPS: Cell<Option<&'static Seat>> = const { Cell::new(None) };
    /// The seat that was free last time.
    static FAVOURITE: Cell<Option<&'static Seat>> = const { Cell::new(None) };
    static AT_EXIT: FreeAtExit = const { FreeAtExit };
}

struct FreeAtExit;

impl Drop for FreeAtExit {
    fn drop(&mut self) {
        if let Some(seat) = KEEPS.take() {
            // If a view in another thread-local has the seat now, the end of that lease frees it.
            seat.afterwards.set(FREE);
            if seat.try_take_kept() {
                seat.give_back();
            }
        }
    }
}

/// The sole use of one seat.
pub(super) struct Lease {
    seat: &'static Seat,
    not_send_or_sync: PhantomData<*mut ()>,
}

impl Lease {
    /// Lock-free: passes over a seat only because another operation has it. A thread's first lease
    /// registers a destructor, for which the C library may take a lock.
    #[inline(always)]
    pub(super) fn new() -> Self {
        let seat = KEEPS.get().filter(|seat| seat.try_take_kept()).unwrap_or_else(take_free_seat);
        Self { seat, not_send_or_sync: PhantomData }
    }

    /// Leases the seat `index` if it is free.
    pub(super) fn try_at(index: usize) -> Option<Self> {
        let seat = Seat::at(index);
        seat.try_take().then(|| Self { seat, not_send_or_sync: PhantomData })
    }

    #[inline(always)]
    pub(super) fn index(&self) -> usize {
        self.seat.index
    }

    /// # Safety
    ///
    /// The guard must be dropped before the lease is.
    #[inline(always)]
    pub(super) unsafe fn pin(&self) -> Guard {
        // SAFETY: the lease gives this thread the state, and nothing below uses this lease again:
        // a sweep takes only free seats, and the collector runs only the closures of `grace`.
        let state = unsafe { &mut *self.seat.state.get() };
        let Some(left) = state.pins_until_sweep.checked_sub(1) else { return state.pin_slowly() };
        state.pins_until_sweep = left;
        // SAFETY: without a participant the countdown is 0.
        unsafe { state.participant.as_ref().unwrap_unchecked() }.pin()
    }
}

impl Drop for Lease {
    #[inline(always)]
    fn drop(&mut self) {
        self.seat.give_back();
    }
}

impl State {
    #[cold]
    #[inline(never)]
    fn pin_slowly(&mut self) -> Guard {
        if self.participant.is_some() {
            sweep();
        }
        let register = || COLLECTOR.get_or_init(Collector::new).register();
        let guard = self.participant.get_or_insert_with(register).pin();
        self.pins_until_sweep = PINS_BETWEEN_SWEEPS;
        guard
    }
}

#[inline(never)]
fn take_free_seat() -> &'static Seat {
    FAVOURITE.get().filter(|seat| seat.try_take()).unwrap_or_else(find_free_seat)
}

#[cold]
#[inline(never)]
fn find_free_seat() -> &'static Seat {
    let mut unused = 0;
    let existing = SEATS.iter().find_map(|(index, seat)| {
        unused = index + 1;
        seat.try_take().then_some(seat)
    });
    let seat = existing.or_else(|| (unused..).map(Seat::at).find(|seat| seat.try_take()));
    let seat = seat.expect("there is always another seat");
    // Once `AT_EXIT` is gone, nothing would free a kept seat.
    if seat.index < KEEPABLE && AT_EXIT.try_with(|_| ()).is_ok() && KEEPS.get().is_none() {
        seat.afterwards.set(KEPT);
        KEEPS.set(Some(seat));
    } else {
        FAVOURITE.set(Some(seat));
    }
    seat
}

/// Deregisters the participants of free seats that nobody has pinned since the last sweep.
fn sweep() {
    for (_, seat) in SEATS.iter().filter(|&(index, seat)| index >= KEEPABLE && seat.try_take()) {
        // SAFETY: the seat was just taken.
        let state = unsafe { &mut *seat.state.get() };
        if state.pins_until_sweep == state.last_swept_at {
            *state = State::default();
        }
        state.last_swept_at = state.pins_until_sweep;
        seat.give_back();
    }
}
