//! With std, a thread keeps its state from its first call until it exits.
//!
//! All of its hazard pointers' state is in one thread-local. Where those rest on the system's keys (Android, OpenBSD,
//! illumos, windows-gnu), even one without a destructor is torn down, in any order, so a destructor
//! cannot count on finding a second one.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicU64;
use std::{mem, ptr, thread};

use cas_core::slots::lifelines::{Lifeline, Lifelines};

use crate::reclaim::Process;
use crate::reclaim::hazard::{Domain, Host, Local};
use crate::reclaim::machine::LaneHost;

pub(crate) const TAKES_TURNS: bool = true;

type State = Box<Local<Process>>;

static DOMAIN: Domain<Process> = Domain::new();

/// For the threads whose `THREAD` is never dropped.
static LIFELINES: Lifelines = Lifelines::new(|address| {
    // SAFETY: `join_domain` took the address from a state that has a home. Its thread has ended
    // without dropping it, and this runs once.
    drop(unsafe { State::from_raw(ptr::with_exposed_provenance_mut(address)) });
});

struct Thread {
    /// `None` before the first call and during a call. So a thread that exits inside a call, as
    /// `process::exit` lets it, does not drop the state that the call is using.
    idle: Cell<Option<State>>,
    has_called: Cell<bool>,
    lifeline: Cell<Option<Lifeline>>,
}

thread_local! {
    static THREAD: Thread = const {
        Thread { idle: Cell::new(None), has_called: Cell::new(false), lifeline: Cell::new(None) }
    };
}

impl Drop for Thread {
    fn drop(&mut self) {
        if let Some(line) = self.lifeline.take() {
            line.cut();
        }
    }
}

/// Only a thread's first state gets a home. A later one serves a single call: one from inside another
/// (a backend may call a structure), or one that comes after `THREAD` is gone.
#[cold]
#[inline(never)]
fn join_domain() -> State {
    if THREAD.try_with(|thread| thread.has_called.replace(true)).unwrap_or(true) {
        return Local::for_one_call(&DOMAIN);
    }
    let local = Box::into_raw(Local::new(&DOMAIN));
    THREAD.with(|thread| thread.lifeline.set(Some(LIFELINES.hold(local.expose_provenance()))));
    // SAFETY: it has just left its box, and nobody else uses it while this thread lives.
    let mut local = unsafe { Box::from_raw(local) };
    local.home = Some(0);
    local
}

#[cold]
#[inline(never)]
fn leave_domain(local: State) {
    drop(local);
}

// SAFETY: there is one domain.
unsafe impl Host for Process {
    #[inline(always)]
    fn take_local() -> State {
        THREAD.try_with(|thread| thread.idle.take()).ok().flatten().unwrap_or_else(join_domain)
    }

    #[inline(always)]
    fn put_local(local: State) {
        if local.home.is_none() {
            return leave_domain(local);
        }
        // The call found `THREAD` alive as it began. Through that, the compiler sees that the next call
        // takes the same state.
        let local = ManuallyDrop::new(Some(local));
        // What it replaces is `None`, since only one state of a thread has a home.
        let _ = THREAD
            .try_with(|thread| mem::forget(thread.idle.replace(ManuallyDrop::into_inner(local))));
    }

    fn find_ended_threads() {
        LIFELINES.clean_up_abandoned();
    }
}

/// The addresses of some maps, innermost first, and 0 for none. The length bounds the nesting.
type Maps = [usize; 4];

// These have no destructors, so that other thread-locals' destructors can still use them.
thread_local! {
    static FAVOURITE_LANE: Cell<usize> = const { Cell::new(0) };
    static DROPPING: Cell<Maps> = const { Cell::new([0; _]) };
}

// SAFETY: it is std's.
unsafe impl LaneHost for Process {
    type Era = AtomicU64;

    #[inline(always)]
    fn favourite_lane() -> usize {
        FAVOURITE_LANE.get()
    }

    // Out of line, it could ask the dynamic linker for the thread-local.
    #[inline]
    fn set_favourite_lane(index: usize) {
        FAVOURITE_LANE.set(index);
    }

    /// Here an `or` that has a result takes 2 ns longer.
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    #[inline(always)]
    fn try_set(flag: &Self::Word, order: std::sync::atomic::Ordering) -> bool {
        flag.swap(1, order) == 0
    }
}

/// Marks a thread as running one map's destructors, so that those cannot set off ever more.
pub(crate) struct Dropping(Maps);

impl Dropping {
    /// Returns `None` if none may run now: inside that map's destructors, too deep inside those of
    /// others, or during a panic, when one more would abort the program.
    #[inline]
    pub(crate) fn begin(map: usize) -> Option<Self> {
        let outer @ [a, b, c, deepest] = DROPPING.get();
        let allowed = deepest == 0 && !outer.contains(&map) && !is_panicking();
        allowed.then(|| Self(DROPPING.replace([map, a, b, c])))
    }
}

impl Drop for Dropping {
    #[inline]
    fn drop(&mut self) {
        // `LocalKey::set` may stay out of line, and then calls through a pointer.
        _ = DROPPING.try_with(|maps| maps.set(self.0));
    }
}

/// Std asks the system for random bytes.
pub(crate) fn fresh_seed() -> u64 {
    RandomState::new().hash_one(())
}

#[inline]
pub(crate) fn is_panicking() -> bool {
    thread::panicking()
}

#[inline]
pub(crate) fn unless_it_panics<T>(call: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(call)).ok()
}
