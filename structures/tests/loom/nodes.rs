//! The nodes' memory, with a loom cell for each node that stands for all its bytes.
//!
//! Making, freeing and deallocating a node write to the cell, and every other touch reads it. A faulty
//! run panics before the real access, and memory goes back to the allocator only after a sound run.

use std::alloc::{self, Layout};
use std::cell::RefCell;
use std::ptr::NonNull;

use cas_structures::checking::Event;
use loom::cell::UnsafeCell;
use loom::thread::{self, ThreadId};

use crate::milestone::Milestone;

/// It starts as loom's own reports do, since the schedule decides which of the two a fault meets.
const TOUCHED_WHEN_FREE: &str = "Causality violation: a node is in use after it was freed";

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    Allocated,
    Live,
    FreedBy(ThreadId),
    Deallocated,
}

struct Node {
    memory: NonNull<u8>,
    layout: Layout,
    state: State,
    /// The calls on its link that have not returned.
    calls: usize,
    bytes: UnsafeCell<()>,
}

impl Node {
    fn read(&self) {
        assert!(self.state == State::Live, "{TOUCHED_WHEN_FREE}");
        self.bytes.with(|_| ());
    }

    fn write(&mut self, state: State) {
        assert!(self.calls == 0, "{TOUCHED_WHEN_FREE}");
        self.bytes.with_mut(|_| ());
        self.state = state;
    }
}

thread_local! {
    static NODES: RefCell<Vec<Node>> = const { RefCell::new(Vec::new()) };
}

/// Calls `f` on the node that `address` lies in, and tells whether there is one.
fn with_node(address: usize, f: impl FnOnce(&mut Node)) -> bool {
    // A second report would abort the process.
    std::thread::panicking()
        || NODES.with_borrow_mut(|nodes| {
            let holds = |node: &&mut Node| {
                address.wrapping_sub(node.memory.addr().get()) < node.layout.size()
            };
            nodes.iter_mut().find(holds).map(f).is_some()
        })
}

/// The size of this run's nodes, or 0 until the first is made.
pub(crate) fn size() -> usize {
    NODES.with_borrow(|nodes| nodes.first().map_or(0, |node| node.layout.size()))
}

pub(crate) fn allocate(layout: Layout) -> NonNull<u8> {
    assert!(layout.size() != 0);
    // SAFETY: the size is not 0.
    let memory = NonNull::new(unsafe { alloc::alloc(layout) }).expect("out of memory");
    let node =
        Node { memory, layout, state: State::Allocated, calls: 0, bytes: UnsafeCell::new(()) };
    NODES.with_borrow_mut(|nodes| nodes.push(node));
    memory
}

pub(crate) fn deallocate(memory: NonNull<u8>, layout: Layout) {
    assert!(with_node(memory.addr().get(), |node| {
        assert!(matches!(node.state, State::FreedBy(_)), "deallocated when {:?}", node.state);
        assert_eq!((node.memory, node.layout), (memory, layout));
        node.write(State::Deallocated);
    }));
}

pub(crate) fn observe(event: Event, address: usize) {
    assert!(with_node(address, |node| match event {
        Event::Made => {
            match node.state {
                State::Allocated => {}
                State::FreedBy(id) if id == thread::current().id() => Milestone::Reused.reach(),
                State::FreedBy(_) => Milestone::ReusedByAnother.reach(),
                state => panic!("made when {state:?}"),
            }
            node.write(State::Live);
        }
        Event::Read => node.read(),
        Event::Freed => {
            assert_eq!(node.state, State::Live, "freed twice");
            Milestone::Freed.reach();
            node.write(State::FreedBy(thread::current().id()));
        }
        _ => unimplemented!("{event:?}"),
    }));
}

/// Runs a call on a link. If that lies in a node, it reads the node from its start to its end.
pub(crate) fn during_call<T, R>(link: &T, call: impl FnOnce() -> R) -> R {
    let address = std::ptr::from_ref(link).addr();
    with_node(address, |node| {
        node.read();
        node.calls += 1;
    });
    let result = call();
    with_node(address, |node| {
        node.read();
        node.calls -= 1;
    });
    result
}

/// For the end of a run.
pub(crate) fn assert_none_is_left() {
    for node in NODES.take() {
        assert_eq!(node.state, State::Deallocated, "a node has leaked");
        // SAFETY: `allocate` got it with this layout, and the code under test has given it up.
        unsafe { alloc::dealloc(node.memory.as_ptr(), node.layout) };
    }
}
