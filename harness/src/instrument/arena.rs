//! The memory of one run's nodes, and what has become of each.
//!
//! The memory stays allocated until the run is over, so a stray access lands in a node. The node
//! that was given back last is given out first, so reuse is immediate and the same in every process.

use std::alloc::Layout;
use std::cell::UnsafeCell;
use std::ptr::NonNull;
use std::rc::Rc;
use std::{fmt, mem};

/// The nodes in the first chunk. Each further chunk has twice as many as the last.
const CHUNK_NODES: usize = 16;

/// The number of a chunk's first node.
fn first_of(chunk: usize) -> usize {
    (CHUNK_NODES << chunk) - CHUNK_NODES
}

/// Memory is made of these, which aligns it.
type Grain = u128;

/// Who acts on a node: a racing thread, or `None` for the one that starts the race.
#[derive(Clone, Copy, Debug)]
pub(super) struct Actor(pub(super) Option<usize>);

impl fmt::Display for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(thread) => write!(f, "thread {thread}"),
            None => write!(f, "the main thread"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// With the allocator.
    Vacant,
    /// Allocated, but not made or already freed.
    Spare,
    /// In a structure, on its way in, or retired.
    Live,
}

#[derive(Debug)]
struct Node {
    state: State,
    /// How often it has been made.
    lives: u64,
    freed_by: Option<Actor>,
}

/// One life of one node, as a thread that read it has seen it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    node: usize,
    life: u64,
}

/// Numbers of nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Usage {
    /// Made, and not yet freed.
    pub(crate) live: usize,
    /// Those and the spare ones.
    pub(crate) allocated: usize,
}

/// Serves nodes of one layout. An error describes a misuse.
#[derive(Debug, Default)]
pub(super) struct Arena {
    /// Whether memory that was given back is never given out again.
    pub(super) is_wasteful: bool,
    layout: Option<Layout>,
    /// Not boxes, since moving one would invalidate the pointers into it.
    chunks: Vec<Rc<[UnsafeCell<Grain>]>>,
    nodes: Vec<Node>,
    vacant: Vec<usize>,
    usage: Usage,
    peak: Usage,
}

impl Arena {
    /// The size of a node, or 0 before the first.
    pub(super) fn node_bytes(&self) -> usize {
        self.layout.map_or(0, |layout| layout.size())
    }

    /// The highest usage since the last call.
    pub(super) fn take_peak(&mut self) -> Usage {
        mem::replace(&mut self.peak, self.usage)
    }

    pub(super) fn allocate(&mut self, layout: Layout) -> NonNull<u8> {
        assert_eq!(*self.layout.get_or_insert(layout), layout, "a run has one kind of node");
        assert!(layout.align() <= align_of::<Grain>(), "a node needs no more alignment");
        let grains = self.grains();
        let node = self.vacant.pop().unwrap_or_else(|| {
            if self.nodes.len() == first_of(self.chunks.len()) {
                let len = (CHUNK_NODES << self.chunks.len()) * grains;
                self.chunks.push((0..len).map(|_| UnsafeCell::new(0)).collect());
            }
            self.nodes.push(Node { state: State::Vacant, lives: 0, freed_by: None });
            self.nodes.len() - 1
        });
        self.nodes[node].state = State::Spare;
        self.usage.allocated += 1;
        self.peak.allocated = self.peak.allocated.max(self.usage.allocated);
        let chunk = (node / CHUNK_NODES + 1).ilog2() as usize;
        NonNull::from_ref(&self.chunks[chunk][(node - first_of(chunk)) * grains..]).cast()
    }

    pub(super) fn deallocate(&mut self, address: usize, layout: Layout) -> Result<(), String> {
        let node = self.change(address, State::Spare, State::Vacant, "deallocated")?;
        self.vacant.extend((!self.is_wasteful).then_some(node));
        self.usage.allocated -= 1;
        match self.layout == Some(layout) {
            true => Ok(()),
            false => Err(format!("deallocated node {node} with another layout than its own")),
        }
    }

    /// Tells whether the memory has held a node before.
    pub(super) fn make(&mut self, address: usize) -> Result<bool, String> {
        let node = self.change(address, State::Spare, State::Live, "made")?;
        self.nodes[node].lives += 1;
        self.usage.live += 1;
        self.peak.live = self.peak.live.max(self.usage.live);
        Ok(self.nodes[node].lives > 1)
    }

    pub(super) fn free(&mut self, address: usize, actor: Actor) -> Result<(), String> {
        let node = self.change(address, State::Live, State::Spare, "freed")?;
        self.nodes[node].freed_by = Some(actor);
        self.usage.live -= 1;
        Ok(())
    }

    pub(super) fn read(&self, address: usize) -> Result<Sighting, String> {
        self.sight(self.node_at(address)?, None, "read")
    }

    /// Checks a reference to a part of a node.
    pub(super) fn lend(&self, address: usize) -> Result<Sighting, String> {
        let (node, _) = self.locate(address).ok_or("got a reference that leads to no node")?;
        self.sight(node, None, "got a reference into")
    }

    /// Checks that reference again, later.
    pub(super) fn revisit(&self, seen: Sighting) -> Result<Sighting, String> {
        self.sight(seen.node, Some(seen), "still had a reference into")
    }

    /// Checks a step on the register at `address`, which may lie outside the arena. A thread reads a
    /// node before it uses its link, so `seen` shows if the node has been freed and made again since.
    pub(super) fn step(&self, address: usize, seen: Option<Sighting>) -> Result<(), String> {
        let Some((node, _)) = self.locate(address) else { return Ok(()) };
        self.sight(node, seen, "took a step on the link in").map(drop)
    }

    pub(super) fn contains(&self, address: usize) -> bool {
        self.locate(address).is_some()
    }

    pub(super) fn check_empty(&self) -> Result<(), String> {
        match self.usage.allocated {
            0 => Ok(()),
            left => Err(format!("a leak: of the nodes, {left} remained allocated at the end")),
        }
    }

    fn grains(&self) -> usize {
        self.node_bytes().div_ceil(size_of::<Grain>())
    }

    /// The node that `address` lies in, and how far in.
    fn locate(&self, address: usize) -> Option<(usize, usize)> {
        let stride = self.grains() * size_of::<Grain>();
        let mut offsets =
            self.chunks.iter().map(|chunk| address.wrapping_sub(chunk.as_ptr().addr())).enumerate();
        let (chunk, offset) =
            offsets.find(|&(chunk, offset)| offset < (CHUNK_NODES << chunk) * stride)?;
        let node = first_of(chunk) + offset / stride;
        (node < self.nodes.len()).then_some((node, offset % stride))
    }

    fn node_at(&self, address: usize) -> Result<usize, String> {
        match self.locate(address) {
            Some((node, 0)) => Ok(node),
            _ => Err("followed a pointer that leads to no node".to_owned()),
        }
    }

    fn change(&mut self, at: usize, from: State, to: State, verb: &str) -> Result<usize, String> {
        let node = self.node_at(at)?;
        let found = match self.nodes[node].state {
            state if state == from => {
                self.nodes[node].state = to;
                return Ok(node);
            }
            State::Vacant => "deallocated",
            State::Spare => "freed",
            State::Live => "in use",
        };
        Err(format!("{verb} node {node}, which was already {found}"))
    }

    fn sight(&self, node: usize, seen: Option<Sighting>, verb: &str) -> Result<Sighting, String> {
        let Node { state, lives: life, .. } = self.nodes[node];
        if state == State::Live && seen.is_none_or(|seen| seen.node != node || seen.life == life) {
            return Ok(Sighting { node, life });
        }
        let by = self.nodes[node].freed_by.map_or("nobody".to_owned(), |actor| actor.to_string());
        Err(format!("touched a freed node: it {verb} node {node}, which {by} had freed"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAYOUT: Layout = Layout::new::<[u64; 3]>();
    const ACTOR: Actor = Actor(Some(1));

    fn make(arena: &mut Arena) -> usize {
        let address = arena.allocate(LAYOUT).addr().get();
        arena.make(address).unwrap();
        address
    }

    #[test]
    fn a_freed_node_may_not_be_touched_even_once_it_is_reused() {
        let arena = &mut Arena::default();
        let address = (0..=CHUNK_NODES).map(|_| make(arena)).last().unwrap();
        let seen = arena.read(address).ok();
        assert_eq!(arena.step(address + 16, seen), Ok(()));
        let lent = arena.lend(address + 8).unwrap();
        assert!(arena.revisit(lent).is_ok());

        arena.free(address, ACTOR).unwrap();
        assert!(arena.read(address).unwrap_err().contains("node 16, which thread 1 had freed"));
        assert!(arena.step(address + 16, None).is_err() && arena.lend(address + 8).is_err());

        arena.deallocate(address, LAYOUT).unwrap();
        assert_eq!(make(arena), address);
        assert!(arena.step(address + 16, seen).is_err() && arena.revisit(lent).is_err());
        assert_eq!(arena.step(address + 16, arena.read(address).ok()), Ok(()));
    }

    #[test]
    fn a_node_is_freed_once_and_then_deallocated_once() {
        let arena = &mut Arena::default();
        let address = make(arena);
        assert!(arena.make(address).is_err() && arena.deallocate(address, LAYOUT).is_err());
        assert!(arena.read(address + 8).is_err());
        arena.free(address, ACTOR).unwrap();
        assert!(arena.free(address, ACTOR).is_err() && arena.check_empty().is_err());
        arena.deallocate(address, LAYOUT).unwrap();
        assert!(arena.deallocate(address, LAYOUT).is_err() && arena.check_empty().is_ok());
    }
}
