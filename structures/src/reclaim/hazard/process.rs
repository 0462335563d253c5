//! The host of the structures that users get: real threads, std's atomics, the global allocator.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};
use std::sync::atomic::{self, AtomicUsize, Ordering};

use cas_core::slots::lifelines::{Lifeline, Lifelines};

use super::domain::Domain;
use super::host::Host;
use super::local::Local;
use super::machine::{Limits, Machine, Word};

impl Word for AtomicUsize {
    const ZERO: Self = Self::new(0);

    #[inline(always)]
    fn load(&self, order: Ordering) -> usize {
        self.load(order)
    }

    #[inline(always)]
    fn store(&self, value: usize, order: Ordering) {
        self.store(value, order);
    }

    #[inline(always)]
    fn add(&self, value: usize, order: Ordering) {
        self.fetch_add(value, order);
    }

    #[inline(always)]
    fn fetch_or(&self, bits: usize, order: Ordering) -> usize {
        self.fetch_or(bits, order)
    }
}

/// The running program.
#[derive(Debug)]
pub(crate) enum Process {}

static DOMAIN: Domain<Process> = Domain::new();

/// For the threads whose `AT_EXIT` never runs.
static LIFELINES: Lifelines = Lifelines::new(|address| {
    // SAFETY: `join_domain` took the address from a state that stays. Its thread has ended without
    // dropping it, and this runs once.
    drop(unsafe { Box::<Local<Process>>::from_raw(ptr::with_exposed_provenance_mut(address)) });
});

/// A thread's state, or `None` before its first call, during a call, and after `AT_EXIT`.
type Idle = ManuallyDrop<Cell<Option<Box<Local<Process>>>>>;

thread_local! {
    // These three have no destructor, so that other thread-locals' destructors can still use them.
    static IDLE: Idle = const { ManuallyDrop::new(Cell::new(None)) };
    static HAS_CALLED: Cell<bool> = const { Cell::new(false) };
    static LIFELINE: Cell<Option<Lifeline>> = const { Cell::new(None) };
    static AT_EXIT: DropAtExit = const { DropAtExit };
}

struct DropAtExit;

impl Drop for DropAtExit {
    fn drop(&mut self) {
        if let Some(line) = LIFELINE.take() {
            line.cut();
        }
        drop(IDLE.with(|idle| idle.take()));
    }
}

/// Only a thread's first state is kept. A later one serves a single call: one from inside another
/// (a backend may call a structure), or one that comes after `AT_EXIT`.
#[cold]
#[inline(never)]
fn join_domain() -> Box<Local<Process>> {
    let mut local = Local::new(&DOMAIN);
    local.stays = !HAS_CALLED.replace(true) && AT_EXIT.try_with(|_| ()).is_ok();
    if !local.stays {
        return local;
    }
    let local = Box::into_raw(local);
    LIFELINE.set(Some(LIFELINES.hold(local.expose_provenance())));
    // SAFETY: it has just left its box, and nobody else uses it while this thread lives.
    unsafe { Box::from_raw(local) }
}

#[cold]
#[inline(never)]
fn leave_domain(local: Box<Local<Process>>) {
    drop(local);
}

// SAFETY: all is std's own.
unsafe impl Machine for Process {
    type Word = AtomicUsize;

    #[inline(always)]
    fn limits() -> Limits {
        // A sanitizer sees a use after free only if the memory is really freed.
        if cfg!(sanitized) { Limits::eager(0) } else { Limits::SHIPPING }
    }

    #[inline(always)]
    fn fence() {
        atomic::fence(Ordering::SeqCst);
    }

    #[inline]
    fn allocate(layout: Layout) -> NonNull<u8> {
        assert!(layout.size() != 0, "a node has a link");
        // SAFETY: the size is not 0.
        let memory = unsafe { alloc::alloc(layout) };
        NonNull::new(memory).unwrap_or_else(|| alloc::handle_alloc_error(layout))
    }

    #[inline]
    unsafe fn deallocate(node: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { alloc::dealloc(node.as_ptr(), layout) }
    }
}

// SAFETY: there is one domain.
unsafe impl Host for Process {
    #[inline(always)]
    fn take_local() -> Box<Local<Self>> {
        IDLE.with(|idle| idle.take()).unwrap_or_else(join_domain)
    }

    #[inline(always)]
    fn put_local(local: Box<Local<Self>>) {
        if local.stays {
            // What it replaces is `None`, since only one state of a thread stays.
            std::mem::forget(IDLE.with(|idle| idle.replace(Some(local))));
        } else {
            leave_domain(local);
        }
    }

    fn find_ended_threads() {
        LIFELINES.clean_up_abandoned();
    }
}
