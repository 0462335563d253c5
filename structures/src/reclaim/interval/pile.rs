//! Dead nodes that wait outside the lanes, where the next view of a lane cannot hold them up.
//! Held ones lie in heaps by holder, each checked in one step, so a stall adds nothing to a scan's cost.

use alloc::vec::Vec;

use super::client::{ALLOWANCE, Client, Dead};
use super::span::{OpenViews, Span};
use crate::reclaim::boxes::trim;

pub(super) struct Pile<C: Client> {
    pub(super) ripe: Vec<Dead<C>>,
    /// Lists of nodes that may be ripe. None is empty, and the oldest is judged first and never grows.
    loose: Vec<Vec<Dead<C>>>,
    /// Sorted by `holder`.
    held: Vec<Heap<C>>,
}

struct Heap<C: Client> {
    holder: u64,
    /// The latest birth and the earliest death. A view that holds this holds every node.
    common: Span,
    nodes: Vec<Dead<C>>,
}

impl<C: Client> Pile<C> {
    pub(super) const EMPTY: Self = Self { ripe: Vec::new(), loose: Vec::new(), held: Vec::new() };

    pub(super) fn is_empty(&self) -> bool {
        self.ripe.is_empty() && self.loose.is_empty() && self.held.is_empty()
    }

    /// Takes nodes that no scan has judged.
    pub(super) fn hand_in(&mut self, nodes: &mut Vec<Dead<C>>) {
        match &mut self.loose[..] {
            [_, .., newest] => newest.append(nodes),
            _ => self.loose.extend((!nodes.is_empty()).then(|| nodes.split_off(0))),
        }
    }

    /// Takes the first `count` of `nodes`, which `open` holds.
    pub(super) fn file(&mut self, nodes: &mut Vec<Dead<C>>, count: usize, open: &OpenViews) {
        for dead in nodes.drain(..count) {
            let holder = open.holder(dead.life).unwrap_or_default();
            let at = self.held.partition_point(|heap| heap.holder < holder);
            if self.held.get(at).is_none_or(|heap| heap.holder != holder) {
                let nodes = Vec::with_capacity(2 * count.min(ALLOWANCE));
                self.held.insert(at, Heap { holder, common: dead.life, nodes });
            }
            let Heap { common, nodes, .. } = &mut self.held[at];
            common.first = common.first.max(dead.life.first);
            common.last = common.last.min(dead.life.last);
            nodes.push(dead);
        }
    }

    /// Adds nodes that may be ripe to `to`: `most`, less those known to be. Tells whether more are left.
    pub(super) fn offer(&mut self, to: &mut Vec<Dead<C>>, most: usize, open: &OpenViews) -> bool {
        let released = self.held.extract_if(.., |heap| open.holder(heap.common).is_none());
        self.loose.extend(released.map(|heap| heap.nodes));
        let mut wanted = most.saturating_sub(self.ripe.len());
        while wanted > 0
            && let Some(list) = self.loose.first_mut()
        {
            let count = wanted.min(list.len());
            to.extend(list.drain(list.len() - count..));
            wanted -= count;
            list.is_empty().then(|| self.loose.remove(0));
        }
        !self.loose.is_empty()
    }

    /// Brings `nodes` towards `len`, by taking or adding ripe ones at its end. Tells whether any are left.
    pub(super) fn share_ripe(&mut self, nodes: &mut Vec<Dead<C>>, len: usize) -> bool {
        match len.checked_sub(nodes.len()) {
            Some(wanted) => nodes.extend(self.ripe.drain(self.ripe.len().saturating_sub(wanted)..)),
            None => self.ripe.extend(nodes.drain(len..)),
        }
        !self.ripe.is_empty()
    }

    pub(super) fn trim(&mut self) {
        trim(&mut self.ripe, if self.loose.len() + self.held.len() > 0 { ALLOWANCE } else { 0 });
        trim(&mut self.held, 1);
        trim(&mut self.loose, 1);
    }
}
