//! Structures with one mistake each, which the checks must catch.
//!
//! All are right on one thread. Those with links of their own use indices into a fixed array, so that
//! their mistakes give wrong answers and not undefined behaviour.

use std::collections::VecDeque;
use std::mem::{self, ManuallyDrop};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use cas_core::{Backend, Simulated};
use cas_structures::HashMap;
use parking_lot::Mutex;

use super::call::{Call, Reply};
use super::subject::{SteppedQueue, Subject};
use crate::instrument::{Defect, Hashing, Stepped, SteppedHost};

/// The backend beneath every broken structure.
type B = Stepped<Simulated>;
type Link = <B as Backend>::Cell;

fn load(link: &Link) -> usize {
    B::load(link, SeqCst) as usize
}

fn cas(link: &Link, expected: usize, new: usize) -> bool {
    B::compare_and_set(link, expected as u64, new as u64, SeqCst)
}

/// The index that ends a list.
const END: usize = 0;

/// More than a short program pushes.
const NODES: usize = 64;

struct Nodes {
    next: Box<[Link]>,
    values: [AtomicU64; NODES],
    /// Popped nodes, oldest first.
    free: Mutex<VecDeque<usize>>,
    used: AtomicUsize,
}

impl Nodes {
    fn new() -> Self {
        let (free, used) = (Mutex::default(), AtomicUsize::new(END + 1));
        Self { next: B::zeroed_cells(NODES), values: [const { AtomicU64::new(0) }; _], free, used }
    }

    fn allocate(&self, value: u64) -> usize {
        let node = self.free.lock().pop_front().unwrap_or_else(|| self.used.fetch_add(1, SeqCst));
        self.values[node].store(value, SeqCst);
        node
    }

    fn value(&self, node: usize) -> Option<u64> {
        (node != END).then(|| self.values[node].load(SeqCst))
    }

    /// The values from `first` on. Bounded, since the links may have come to form a cycle.
    fn list(&self, first: usize) -> Vec<u64> {
        let nodes = std::iter::successors(Some(first), |&node| Some(load(&self.next[node])));
        nodes.map_while(|node| self.value(node)).take(NODES).collect()
    }

    /// The number of nodes from `start` on, counted while `start` stays as it is.
    fn count(&self, start: &Link) -> usize {
        loop {
            let first = load(start);
            let count = self.list(first).len();
            if load(start) == first {
                return count;
            }
        }
    }
}

pub(super) struct AbaStack {
    top: Link,
    nodes: Nodes,
}

impl AbaStack {
    pub(super) fn new() -> Self {
        Self { top: B::ZERO, nodes: Nodes::new() }
    }
}

impl Subject for AbaStack {
    fn call(&self, call: Call) -> Reply {
        let Self { top, nodes } = self;
        let pushed = if let Call::Push(value) = call { nodes.allocate(value) } else { END };
        loop {
            let first = load(top);
            match call {
                Call::Push(_) => {
                    let next = &nodes.next[pushed];
                    if cas(next, load(next), first) && cas(top, first, pushed) {
                        return Reply::Nothing;
                    }
                }
                Call::Pop if cas(top, first, load(&nodes.next[first])) => {
                    // The mistake: another pop may still hold this node and its old successor.
                    nodes.free.lock().extend((first != END).then_some(first));
                    return Reply::Value(nodes.value(first));
                }
                Call::TakeAll if cas(top, first, END) => return Reply::Values(nodes.list(first)),
                Call::Peek => return Reply::Value(nodes.value(first)),
                Call::IsEmpty => return Reply::Bool(first == END),
                Call::Len => return Reply::Count(self.len()),
                _ => {}
            }
        }
    }

    fn len(&self) -> usize {
        self.nodes.count(&self.top)
    }
}

pub(super) struct WaitingQueue {
    head: Link,
    tail: Link,
    nodes: Nodes,
}

impl WaitingQueue {
    pub(super) fn new() -> Self {
        let nodes = Nodes::new();
        let dummy = nodes.allocate(0) as u64;
        Self { head: B::cell(dummy), tail: B::cell(dummy), nodes }
    }
}

impl Subject for WaitingQueue {
    fn call(&self, call: Call) -> Reply {
        let Self { head, tail, nodes } = self;
        if let Call::Push(value) = call {
            let pushed = nodes.allocate(value);
            loop {
                let last = load(tail);
                // The mistake: when this fails, Michael and Scott move the tail on.
                if cas(&nodes.next[last], END, pushed) {
                    cas(tail, last, pushed);
                    return Reply::Nothing;
                }
            }
        }
        loop {
            let dummy = load(head);
            let first = load(&nodes.next[dummy]);
            match call {
                Call::IsEmpty => return Reply::Bool(first == END),
                Call::Len => return Reply::Count(self.len()),
                Call::Pop if first != END && !cas(head, dummy, first) => {}
                _ => return Reply::Value(nodes.value(first)),
            }
        }
    }

    fn len(&self) -> usize {
        self.nodes.count(&self.head) - 1
    }
}

pub(super) struct TwoStepQueue(SteppedQueue<Simulated>);

impl TwoStepQueue {
    pub(super) fn new() -> Self {
        Self(SteppedQueue::new())
    }
}

impl Subject for TwoStepQueue {
    fn call(&self, call: Call) -> Reply {
        match call {
            Call::Pop => Reply::Value(self.0.peek().and_then(|seen| self.0.pop().map(|_| seen))),
            _ => self.0.call(call),
        }
    }

    fn len(&self) -> usize {
        self.0.len()
    }
}

pub(super) struct TwoStepMap(HashMap<u64, u64, B, Hashing>);

impl TwoStepMap {
    pub(super) fn new(hashing: Hashing) -> Self {
        Self(hashing.new_map())
    }
}

impl Subject for TwoStepMap {
    fn call(&self, call: Call) -> Reply {
        let Call::Insert(key, _) = call else {
            return self.0.call(call);
        };
        let old = self.0.call(Call::Remove(key));
        self.0.call(call);
        old
    }

    fn len(&self) -> usize {
        self.0.len()
    }
}

/// The shipping map with [`Defect::BlindMarkOfHeads`]. One of its views never ends and it is never
/// dropped, so it frees nothing.
pub(super) struct BlindlyShrinkingMap(ManuallyDrop<HashMap<u64, u64, B, Hashing>>);

impl BlindlyShrinkingMap {
    pub(super) fn new(hashing: Hashing) -> Self {
        SteppedHost::inject(Defect::BlindMarkOfHeads);
        let map = ManuallyDrop::new(hashing.new_map());
        mem::forget(map.pin());
        Self(map)
    }
}

impl Subject for BlindlyShrinkingMap {
    fn call(&self, call: Call) -> Reply {
        self.0.call(call)
    }

    fn len(&self) -> usize {
        self.0.len()
    }
}
