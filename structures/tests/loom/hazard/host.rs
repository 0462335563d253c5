//! A host whose threads are loom's, with a new domain for each run.

use std::alloc::Layout;
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

use cas_structures::checking::{Domain, Event, Host, Limits, Local, Machine};

use super::word::{self, LoomWord};
use crate::nodes;

/// Where a freed node's memory goes.
#[derive(Clone, Copy)]
pub(super) enum FreedTo {
    Allocator,
    Thread,
    Depot,
}

/// A thread's state, if it has one. It is dropped only on purpose, since a failed run must leak it.
pub(super) type State = ManuallyDrop<Option<Box<Local<LoomHost>>>>;

thread_local! {
    static DOMAIN: Cell<Option<&'static Domain<LoomHost>>> = const { Cell::new(None) };
    static FREED_TO: Cell<FreedTo> = const { Cell::new(FreedTo::Allocator) };
}

loom::thread_local! {
    static IDLE: Cell<State> = Cell::default();
}

pub(super) enum LoomHost {}

/// A domain takes half the stack of a loom thread, so it gets a frame to itself.
#[inline(never)]
fn new_domain() -> Box<Domain<LoomHost>> {
    Box::write(Box::new_uninit(), const { Domain::new() })
}

impl LoomHost {
    fn domain() -> &'static Domain<Self> {
        DOMAIN.get().expect("inside `run`")
    }

    /// Runs `test` in a new domain, and asserts that it leaves no node behind.
    ///
    /// # Safety
    ///
    /// When `test` returns, its threads have ended and it has dropped every [`State`].
    pub(super) unsafe fn run(freed_to: FreedTo, test: impl FnOnce()) {
        let domain = Box::into_raw(new_domain());
        // SAFETY: it is freed only below, when nothing refers to it.
        DOMAIN.set(Some(unsafe { &*domain }));
        FREED_TO.set(freed_to);
        word::begin_run();
        test();
        // Before the domain is dropped, which would empty the depot.
        nodes::assert_none_is_left();
        DOMAIN.set(None);
        // SAFETY: boxed above. Only states keep a reference to it, and the caller has dropped them.
        drop(unsafe { Box::from_raw(domain) });
    }

    /// Gives the running thread another state, and returns the one that it had.
    pub(super) fn swap_state(state: State) -> State {
        // A failed run's threads unwind after loom has dropped their thread-locals.
        if std::thread::panicking() {
            return State::default();
        }
        IDLE.with(|idle| idle.replace(state))
    }

    /// Does what a thread does when it exits. A later call is like that of a new thread.
    pub(super) fn exit() {
        drop(ManuallyDrop::into_inner(Self::swap_state(State::default())));
    }
}

// SAFETY: words and fences are loom's models of std's, and memory is std's. A
// weakened ordering breaks the contract, but `nodes` then panics before any harm is done.
unsafe impl Machine for LoomHost {
    type Word = LoomWord;

    fn limits() -> Limits {
        Limits::eager(match FREED_TO.get() {
            FreedTo::Allocator => 0,
            FreedTo::Thread => 8 * nodes::size(),
            // Too little for one node, while the depot has room for one.
            FreedTo::Depot => nodes::size().saturating_sub(1),
        })
    }

    #[track_caller]
    fn fence() {
        word::fence();
    }

    fn allocate(layout: Layout) -> NonNull<u8> {
        nodes::allocate(layout)
    }

    unsafe fn deallocate(node: NonNull<u8>, layout: Layout) {
        nodes::deallocate(node, layout);
    }

    fn observe(event: Event, address: usize) {
        nodes::observe(event, address);
    }
}

// SAFETY: a run has one domain.
unsafe impl Host for LoomHost {
    fn take_local() -> Box<Local<Self>> {
        ManuallyDrop::into_inner(Self::swap_state(State::default()))
            .unwrap_or_else(|| Local::new(Self::domain()))
    }

    fn put_local(local: Box<Local<Self>>) {
        assert!(Self::swap_state(ManuallyDrop::new(Some(local))).is_none());
    }
}
