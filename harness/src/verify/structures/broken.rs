//! Structures with one mistake each, which the checks must catch.
//!
//! All are right on one thread. Those with links of their own use indices into a fixed array, so that
//! their mistakes give wrong answers and not undefined behaviour.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::mem;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use cas_core::Backend;
use cas_structures::map::OneThread;
use parking_lot::Mutex;

use super::call::{Call, Reply};
use super::maker::stepped_map;
use super::map::Map;
use super::subject::Subject;
use crate::instrument::{Hashing, Sabotaged, SteppedHost};

/// The backend beneath every broken structure.
type B = Sabotaged;
type Link = <B as Backend>::Cell;

fn load(link: &Link) -> usize {
    B::load(link, SeqCst) as usize
}

fn cas(link: &Link, expected: usize, new: usize) -> bool {
    B::compare_and_set(link, expected as u64, new as u64, SeqCst)
}

/// The index that ends a list.
const END: usize = 0;

/// More than a program has in use at once.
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

    /// Links `values` in new nodes, and returns the first and the last. Both are `END` if there are none.
    fn chain(&self, values: impl Iterator<Item = u64>) -> (usize, usize) {
        let nodes = Vec::from_iter(values.map(|value| self.allocate(value)));
        nodes.windows(2).for_each(|pair| self.set_next(pair[0], pair[1]));
        (nodes.first().map_or(END, |&node| node), nodes.last().map_or(END, |&node| node))
    }

    fn set_next(&self, node: usize, next: usize) {
        cas(&self.next[node], load(&self.next[node]), next);
    }

    fn value(&self, node: usize) -> Option<u64> {
        (node != END).then(|| self.values[node].load(SeqCst))
    }

    fn values(&self, nodes: &[usize]) -> Reply {
        Reply::Values(nodes.iter().filter_map(|&node| self.value(node)).collect())
    }

    /// The nodes from `first` on. Bounded, since the links may have come to form a cycle.
    fn list(&self, first: usize) -> Vec<usize> {
        let nodes = std::iter::successors(Some(first), |&node| Some(load(&self.next[node])));
        nodes.take_while(|&node| node != END).take(NODES).collect()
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
        let (pushed, bottom) = nodes.chain(call.pushed().rev());
        loop {
            let first = load(top);
            match call {
                Call::PushAll(_, 0) => return Reply::Nothing,
                Call::Push(_) | Call::PushAll(..) => {
                    nodes.set_next(bottom, first);
                    if cas(top, first, pushed) {
                        return Reply::Nothing;
                    }
                }
                Call::Pop if cas(top, first, load(&nodes.next[first])) => {
                    // The mistake: another pop may still hold this node and its old successor.
                    nodes.free.lock().extend((first != END).then_some(first));
                    return Reply::Value(nodes.value(first));
                }
                Call::TakeAll if cas(top, first, END) => {
                    let taken = nodes.list(first);
                    nodes.free.lock().extend(&taken);
                    return nodes.values(&taken);
                }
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
        if let Call::Push(_) | Call::PushAll(..) = call {
            let (first, last) = nodes.chain(call.pushed());
            loop {
                let old = load(tail);
                // The mistake: when this fails, Michael and Scott move the tail on.
                if first == END || cas(&nodes.next[old], END, first) && cas(tail, old, last) {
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
                Call::TakeAll => {
                    let taken = nodes.list(first);
                    if taken.last().is_none_or(|&last| cas(head, dummy, last)) {
                        return nodes.values(&taken);
                    }
                }
                Call::Pop if first != END && !cas(head, dummy, first) => {}
                _ => return Reply::Value(nodes.value(first)),
            }
        }
    }

    fn len(&self) -> usize {
        self.nodes.count(&self.head) - 1
    }
}

/// A shipping structure whose calls go through a function that makes a mistake in some.
pub(super) struct Altered(pub(super) Box<dyn Subject>, pub(super) Alteration);

pub(super) type Alteration = fn(&dyn Subject, Call) -> Reply;

impl Subject for Altered {
    fn call(&self, call: Call) -> Reply {
        self.1(&*self.0, call)
    }

    fn len(&self) -> usize {
        self.0.len()
    }
}

pub(super) fn pop_in_two_steps(queue: &dyn Subject, call: Call) -> Reply {
    let none = Reply::Value(None);
    if call != Call::Pop {
        return queue.call(call);
    }
    let seen = queue.call(Call::Peek);
    if seen == none || queue.call(call) == none { none } else { seen }
}

pub(super) fn wait_for_slot(ring: &dyn Subject, call: Call) -> Reply {
    loop {
        match (call, ring.call(call)) {
            (Call::ForcePush(value), Reply::Value(Some(back))) if back == value => {}
            (_, reply) => return reply,
        }
    }
}

pub(super) fn push_one_by_one(sequence: &dyn Subject, call: Call) -> Reply {
    let Call::PushAll(..) = call else { return sequence.call(call) };
    call.pushed().for_each(|value| drop(sequence.call(Call::Push(value))));
    Reply::Nothing
}

pub(super) fn replace_in_two_steps(map: &dyn Subject, call: Call) -> Reply {
    let Call::Insert(key, _) = call else { return map.call(call) };
    let old = map.call(Call::Remove(key));
    map.call(call);
    old
}

pub(super) fn drain_in_two_steps(map: &dyn Subject, call: Call) -> Reply {
    if call != Call::Drain {
        return map.call(call);
    }
    let Reply::Entries(mut seen) = map.call(Call::Iterate) else {
        unreachable!("it yields entries")
    };
    seen.retain(|&(key, _)| map.call(Call::Remove(key)) != Reply::Value(None));
    Reply::Entries(seen)
}

/// The shipping map, for a defect that frees nodes too early or links them wrongly. All that a thread can
/// then reach stays allocated: nodes lie in the arena, and own no memory if their hashes differ, and a
/// view that never ends holds every part of the table.
pub(super) fn contained_map(hashing: Hashing) -> Box<dyn Subject> {
    let map = stepped_map::<B>(Hashing::Spread(hashing.salt()));
    mem::forget(map.pin::<OneThread>());
    Box::new(map)
}

/// The shipping map, with hashes that collide.
pub(super) struct RunSplittingMap(Map<B, SteppedHost>, Hashing);

impl RunSplittingMap {
    pub(super) fn new(hashing: Hashing) -> Self {
        let hashing = Hashing::Colliding(hashing.salt());
        Self(stepped_map(hashing), hashing)
    }
}

impl Subject for RunSplittingMap {
    fn call(&self, call: Call) -> Reply {
        if call != Call::Iterate {
            return self.0.call(call);
        }
        let (view, mut latest) = (self.0.pin::<OneThread>(), None);
        let entries = view.entries().filter(|&(key, _)| {
            let (hash, starts) = (self.1.hash_one(key), SteppedHost::extensions());
            // The mistake: after a new start it skips all of the hash that it last yielded.
            let skips = latest.is_some_and(|(old, then)| old == hash && then != starts);
            latest = if skips { latest } else { Some((hash, starts)) };
            !skips
        });
        Reply::Entries(entries.collect())
    }

    fn len(&self) -> usize {
        self.0.len()
    }
}
