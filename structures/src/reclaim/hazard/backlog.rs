//! Nodes that are out of their structures, but that other threads may still be reading.

use alloc::vec::Vec;
use core::ptr::NonNull;

use super::kind::{CLASSES, Kind};

/// It frees nothing by itself, so dropping one that is not empty is a leak.
pub(super) struct Backlog {
    /// Nodes that are plain memory of a class. A scan frees these without a pass to sort them.
    pub(super) bins: [Vec<NonNull<u8>>; CLASSES],
    pub(super) others: Vec<Retired>,
}

// SAFETY: what is left in a retired node is a backend's cell at most, which is `Send` and `'static`.
unsafe impl Send for Backlog {}

#[derive(Clone, Copy)]
pub(super) struct Retired {
    pub(super) node: NonNull<u8>,
    pub(super) kind: &'static Kind,
}

impl Backlog {
    pub(super) const fn new() -> Self {
        Self { bins: [const { Vec::new() }; CLASSES], others: Vec::new() }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, node: NonNull<u8>, kind: &'static Kind) {
        match kind.class {
            Some(class) if kind.destructor.is_none() => self.bins[class].push(node),
            _ => self.others.push(Retired { node, kind }),
        }
    }

    pub(super) fn append(&mut self, other: &mut Self) {
        self.bins.iter_mut().zip(&mut other.bins).for_each(|(ours, theirs)| ours.append(theirs));
        self.others.append(&mut other.others);
    }

    #[inline]
    pub(super) fn addresses(&self) -> impl Iterator<Item = usize> {
        let others = self.others.iter().map(|retired| &retired.node);
        self.bins.iter().flatten().chain(others).map(|node| node.addr().get())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.addresses().next().is_none()
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.bins.iter_mut().for_each(Vec::shrink_to_fit);
        self.others.shrink_to_fit();
    }
}
