//! Bare metal has no threads, so each call borrows a state from a static pool. An interrupt handler's
//! call then gets another than the call that it has suspended. Nothing here runs a CAS.
//!
//! A state is made by its first borrower and never dropped. Its hazard pointers stay set between
//! borrowers, who act as one thread, since each sees all that the last one did.

use alloc::boxed::Box;
use core::cell::Cell;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU64, AtomicUsize};
use core::{mem, ptr};

use cas_core::slots::Permits;

use crate::reclaim::Process;
use crate::reclaim::hazard::{Domain, Host, Local};
use crate::reclaim::machine::LaneHost;

/// A handler that paused for a turn would be waiting for the code that it has interrupted.
pub(crate) const TAKES_TURNS: bool = false;

type State = Box<Local<Process>>;

static DOMAIN: Domain<Process> = Domain::new();
static TAKEN: Permits = Permits::new();
static HOMES: [Home; Permits::COUNT] = [const { Home(Cell::new(None)) }; _];

/// Empty before its first borrower, and during a call.
struct Home(Cell<Option<State>>);

// SAFETY: only the holder of its permit touches a home. A state holds plain memory, and cells of
// backends, which are `Send`.
unsafe impl Sync for Home {}

#[cold]
#[inline(never)]
fn make_state(permit: usize) -> State {
    let mut local = Local::numbered(&DOMAIN, permit);
    local.home = Some(permit);
    local
}

// SAFETY: there is one domain.
unsafe impl Host for Process {
    #[inline]
    fn take_local() -> State {
        let Some(permit) = TAKEN.take() else {
            panic!("on bare metal, cas-structures supports at most 64 calls in progress at once");
        };
        HOMES[permit].0.take().unwrap_or_else(|| make_state(permit))
    }

    #[inline]
    fn put_local(local: State) {
        let permit = local.home.expect("every state has a home");
        // What it replaces is `None`.
        mem::forget(HOMES[permit].0.replace(Some(local)));
        TAKEN.give_back(permit);
    }

    /// Every call that has returned is such a thread.
    fn find_ended_threads() {
        for permit in (0..Permits::COUNT).filter(|&permit| TAKEN.try_take(permit)) {
            match HOMES[permit].0.take() {
                Some(mut local) => {
                    local.reclaim();
                    Self::put_local(local);
                }
                None => TAKEN.give_back(permit),
            }
        }
    }
}

// SAFETY: it is core's.
unsafe impl LaneHost for Process {
    type Era = AtomicU64;

    /// So every view searches from the first lane on.
    #[inline(always)]
    fn favourite_lane() -> usize {
        0
    }

    fn set_favourite_lane(_: usize) {}
}

/// Marks a call as running a map's destructors, so that those cannot set off ever more. Nothing tells a
/// nested call from one on another core, so all count against one limit.
pub(crate) struct Dropping(());

/// It guards no data, so it is Relaxed and pairs with nothing.
static DROPPING: AtomicUsize = AtomicUsize::new(0);
const MOST_DROPPING: usize = 8;

impl Dropping {
    /// Returns `None` if none may run now.
    pub(crate) fn begin(_map: usize) -> Option<Self> {
        DROPPING.fetch_add(1, Relaxed);
        let dropping = Self(());
        (DROPPING.load(Relaxed) <= MOST_DROPPING).then_some(dropping)
    }
}

impl Drop for Dropping {
    fn drop(&mut self) {
        DROPPING.fetch_sub(1, Relaxed);
    }
}

/// Nothing here is random. Calls that race differ by their stacks.
pub(crate) fn fresh_seed() -> u64 {
    // It guards no data, so it is Relaxed and pairs with nothing.
    static CALLS: AtomicU64 = AtomicU64::new(0);
    CALLS.fetch_add(1, Relaxed);
    let calls = CALLS.load(Relaxed);
    calls.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ ptr::from_ref(&calls).addr() as u64
}

/// Without std, nothing tells.
#[inline]
pub(crate) fn is_panicking() -> bool {
    false
}

/// Without std, nothing catches a panic.
#[inline]
pub(crate) fn unless_it_panics<T>(call: impl FnOnce() -> T) -> Option<T> {
    Some(call())
}
