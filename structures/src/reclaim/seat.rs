//! Seats: epoch participants that belong to an operation rather than to a thread.
//!
//! crossbeam-epoch visits every registered participant once in 128 pins, so with one for each
//! thread, a thousand idle threads would slow the busy ones severalfold. Here there are only as many
//! as operations were ever under way at once, and those that fall out of use are deregistered. A
//! thread may keep one of the first few seats between operations, which saves it a locked
//! instruction on each. A nested operation leases a second seat, so re-entrancy shares no state.
//!
//! Invariant: only the one [`Lease`] of a seat, or the thread that keeps it, touches its `state`,
//! and no guard of its participant outlives the lease.

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_epoch::{Collector, Guard, LocalHandle};

use super::directory::{Directory, INLINE};
use super::once_box::OnceBox;

/// The seats that threads may keep. Even if all their threads are idle, visiting them is cheap.
const KEEPABLE: usize = INLINE;
const PINS_BETWEEN_SWEEPS: u32 = 1 << 14;

/// A collector of our own: its participants are seats only, and other crates' pins never delay it.
static COLLECTOR: OnceBox<Collector> = OnceBox::new();
static SEATS: Directory<Seat> = Directory::new();

#[repr(align(128))]
struct Seat {
    index: usize,
    leased: AtomicBool,
    state: UnsafeCell<State>,
}

#[derive(Default)]
struct State {
    participant: Option<LocalHandle>,
    pins: u32,
    pins_at_last_sweep: u32,
}

// SAFETY: `leased` gives `state` to one thread at a time. A `LocalHandle` is not `Send` because it
// shares plain counters with its guards; it uses nothing of the thread that registered it. A seat
// changes hands only while it has no guard, like an `Rc` that is sent without clones.
unsafe impl Sync for Seat {}
// SAFETY: as for `Sync`.
unsafe impl Send for Seat {}

impl Seat {
    fn at(index: usize) -> &'static Self {
        SEATS.get_or_init(index, || Self {
            index,
            leased: AtomicBool::new(false),
            state: UnsafeCell::default(),
        })
    }

    fn try_take(&self) -> bool {
        // The load is only a hint and pairs with nothing. Acquire pairs with `give_back`.
        !self.leased.load(Relaxed) && !self.leased.swap(true, Acquire)
    }

    fn give_back(&self) {
        // Release pairs with `try_take`, and hands over `state` and this seat's lane in every pool.
        self.leased.store(false, Release);
    }
}

struct ThisThread {
    /// A seat that is leased to this thread, but to none of its operations.
    kept: Cell<Option<&'static Seat>>,
    /// Whether `AT_EXIT` is still going to give `kept` back.
    may_keep: Cell<bool>,
    /// The seat that was free last time.
    favourite: Cell<Option<&'static Seat>>,
}

thread_local! {
    // Without a destructor, so that other thread-locals' destructors can still use it.
    static THREAD: ThisThread = const {
        ThisThread { kept: Cell::new(None), may_keep: Cell::new(false), favourite: Cell::new(None) }
    };
    static AT_EXIT: GiveBackAtExit = const { GiveBackAtExit };
}

struct GiveBackAtExit;

impl Drop for GiveBackAtExit {
    fn drop(&mut self) {
        THREAD.with(|thread| {
            thread.may_keep.set(false);
            if let Some(seat) = thread.kept.take() {
                seat.give_back();
            }
        });
    }
}

/// The sole use of one seat.
pub(super) struct Lease {
    seat: &'static Seat,
    not_send_or_sync: PhantomData<*mut ()>,
}

impl Lease {
    /// Lock-free: passes over a seat only because another operation has it.
    #[inline]
    pub(super) fn new() -> Self {
        let seat = THREAD.with(|thread| thread.kept.take()).unwrap_or_else(take_free_seat);
        Self { seat, not_send_or_sync: PhantomData }
    }

    /// Leases the seat `index` if it is free.
    pub(super) fn try_at(index: usize) -> Option<Self> {
        let seat = Seat::at(index);
        seat.try_take().then(|| Self { seat, not_send_or_sync: PhantomData })
    }

    #[inline]
    pub(super) fn index(&self) -> usize {
        self.seat.index
    }

    /// # Safety
    ///
    /// The guard must be dropped before the lease is.
    #[inline]
    pub(super) unsafe fn pin(&self) -> Guard {
        // SAFETY: the lease gives this thread the state, and nothing below uses this lease again:
        // a sweep takes only free seats, and the collector runs only the closures of `grace`.
        let state = unsafe { &mut *self.seat.state.get() };
        state.pins = state.pins.wrapping_add(1);
        if state.pins.is_multiple_of(PINS_BETWEEN_SWEEPS) {
            sweep();
        }
        state.participant.get_or_insert_with(register).pin()
    }
}

impl Drop for Lease {
    #[inline]
    fn drop(&mut self) {
        THREAD.with(|thread| {
            if self.seat.index < KEEPABLE && thread.may_keep.get() && thread.kept.get().is_none() {
                thread.kept.set(Some(self.seat));
            } else {
                self.seat.give_back();
            }
        });
    }
}

#[cold]
#[inline(never)]
fn take_free_seat() -> &'static Seat {
    THREAD.with(|thread| {
        if let Some(seat) = thread.favourite.get().filter(|seat| seat.try_take()) {
            return seat;
        }
        thread.may_keep.set(AT_EXIT.try_with(|_| ()).is_ok());
        let mut unused = 0;
        let existing = SEATS.iter().find_map(|(index, seat)| {
            unused = index + 1;
            seat.try_take().then_some(seat)
        });
        let seat = existing.or_else(|| (unused..).map(Seat::at).find(|seat| seat.try_take()));
        thread.favourite.set(seat);
        seat.expect("there is always another seat")
    })
}

#[cold]
fn register() -> LocalHandle {
    COLLECTOR.get_or_init(Collector::new).register()
}

/// Deregisters the participants of free seats that nobody has pinned since the last sweep.
#[cold]
#[inline(never)]
fn sweep() {
    for (_, seat) in SEATS.iter().filter(|&(index, seat)| index >= KEEPABLE && seat.try_take()) {
        // SAFETY: the seat was just taken.
        let state = unsafe { &mut *seat.state.get() };
        if state.pins == state.pins_at_last_sweep {
            state.participant = None;
        }
        state.pins_at_last_sweep = state.pins;
        seat.give_back();
    }
}
