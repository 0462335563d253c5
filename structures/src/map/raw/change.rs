//! The two retry loops behind every change to a map.
//!
//! A CAS also fails when only a neighbour has changed. Both loops then repeat their decision
//! without asking the caller's closure again, so that a closure which itself changes neighbours
//! cannot keep them going for ever.
//!
//! Writers of one key take [turns](crate::link::turns). A search that has to start again counts as a loss too:
//! beside a busy writer, every entry that it comes to may be dead already.

use core::{mem, ptr};

use cas_core::Backend;

use super::draft::Draft;
use super::list::List;
use super::node::Node;
use super::order::Order;
use super::walk::Walk;
use crate::map::outcome::{Compute, Operation};
use crate::reclaim::machine::LaneHost;
use crate::reclaim::threads::Threads;

/// `Ok` with the removed entry, if there was one, or `Err` with an entry that was to stay.
type Removal<'l, N> = Result<Option<&'l N>, &'l N>;

impl<K, V, B: Backend, M: Threads, H: LaneHost> List<'_, K, V, B, M, H> {
    /// Does what `decide` says about the key's entry. If that entry changes first, it asks again,
    /// and hands back the draft that did not go in.
    #[inline]
    pub(crate) fn compute<'l, T>(
        &'l self,
        order: Order,
        key: K,
        mut decide: impl FnMut(
            Option<(&'l K, &'l V)>,
            Option<Draft<K, V, B, H>>,
        ) -> Operation<Draft<K, V, B, H>, T>,
    ) -> Compute<'l, K, V, T>
    where
        K: Eq,
    {
        let turn = self.table.turns(order).begin();
        let (mut key, mut earlier) = (Some(key), None);
        loop {
            let at = self.search(order, |other| Some(other) == key.as_ref(), || turn.lost());
            let old = at.entry().map(Node::pair);
            let operation = match earlier.take() {
                Some((entry, operation)) if at.is_at(entry) => operation,
                // One call, so that it is inlined.
                earlier => decide(old, earlier.and_then(|it| Operation::into_insert(it.1))),
            };
            let failed = match operation {
                Operation::Abort(result) => {
                    // First, because a panic in a local's destructor leaks the return value.
                    drop(key);
                    return Compute::Aborted(result);
                }
                Operation::Insert(draft) => {
                    let (put, count) = self.try_put(&at, order, &mut key, draft, &turn);
                    // Even after a loss the count has been used up, so its upkeep is due.
                    count.inspect(|&count| self.after_insert(count));
                    match (put, old) {
                        (Ok(new), Some(old)) => return Compute::Updated { old, new: new.pair() },
                        (Ok(new), None) => return Compute::Inserted(&new.key, &new.value),
                        (Err(draft), _) => Operation::Insert(draft),
                    }
                }
                Operation::Remove => {
                    let (key, value) = old.expect("Operation::Remove for a key that is absent");
                    if let Some(count) = self.try_remove(&at, &turn) {
                        self.after_removal(count);
                        return Compute::Removed(key, value);
                    }
                    Operation::Remove
                }
            };
            earlier = Some((at.entry(), failed));
            turn.lost();
        }
    }

    /// Removes the entry whose key `matches`, if `condemns` says so of that very entry.
    #[inline]
    pub(crate) fn remove_if(
        &self,
        order: Order,
        matches: impl Fn(&K) -> bool,
        mut condemns: impl FnMut(&K, &V) -> bool,
    ) -> Result<Option<(&K, &V)>, (&K, &V)> {
        let condemns = |node: &Node<K, V, B>| condemns(&node.key, &node.value);
        self.remove_node(order, matches, condemns, |count| self.after_removal(count))
            .map(|removed| removed.map(Node::pair))
            .map_err(Node::pair)
    }

    /// Removes the entries that a walk sees and `keeps` refuses. A replacement is judged again.
    pub(crate) fn retain(&self, mut keeps: impl FnMut(&K, &V) -> bool)
    where
        K: Eq,
    {
        let mut walk = self.walk();
        while let Some(judged) = walk.next_node() {
            if !keeps(&judged.key, &judged.value) {
                self.remove_walked(judged, |node| {
                    ptr::eq(node, judged) || !keeps(&node.key, &node.value)
                });
            }
        }
        self.shrink_fully();
    }

    pub(crate) fn drain(&self) -> Drain<'_, K, V, B, M, H> {
        Drain { list: self, walk: self.walk(), removed: 0 }
    }

    /// Removes the entry that has the key of `walked`, if `condemns` says so. The table must shrink
    /// later, or the walk would lose its heads. Other views see to that if the walk is cut short.
    fn remove_walked(
        &self,
        walked: &Node<K, V, B>,
        condemns: impl FnMut(&Node<K, V, B>) -> bool,
    ) -> Option<&Node<K, V, B>>
    where
        K: Eq,
    {
        let matches = |key: &K| ptr::eq(key, &walked.key) || *key == walked.key;
        let afterwards = |count| self.leave_shrinking_to_others(count);
        self.remove_node(walked.order, matches, condemns, afterwards).unwrap_or(None)
    }

    /// Removes the entry whose key `matches`, if `condemns` says so of that very entry. Then it
    /// gives `afterwards` the count for [`after_removal`](Self::after_removal).
    #[inline]
    fn remove_node(
        &self,
        order: Order,
        matches: impl Fn(&K) -> bool,
        mut condemns: impl FnMut(&Node<K, V, B>) -> bool,
        afterwards: impl FnOnce(usize),
    ) -> Removal<'_, Node<K, V, B>> {
        let turn = self.table.turns(order).begin();
        let mut condemned = None;
        loop {
            let at = self.search(order, &matches, || turn.lost());
            let Some(entry) = at.entry() else { return Ok(None) };
            if !at.is_at(condemned) && !condemns(entry) {
                return Err(entry);
            }
            if let Some(count) = self.try_remove(&at, &turn) {
                afterwards(count);
                return Ok(Some(entry));
            }
            condemned = Some(entry);
            turn.lost();
        }
    }
}

/// Removes each key that a walk sees, and yields the entry that came out.
pub(crate) struct Drain<'l, K, V, B: Backend, M: Threads, H: LaneHost> {
    list: &'l List<'l, K, V, B, M, H>,
    walk: Walk<'l, K, V, B, H>,
    /// The removals for which the table has yet to shrink.
    removed: usize,
}

impl<'l, K: Eq, V, B: Backend, M: Threads, H: LaneHost> Iterator for Drain<'l, K, V, B, M, H> {
    type Item = (&'l K, &'l V);

    fn next(&mut self) -> Option<Self::Item> {
        while let Some(walked) = self.walk.next_node() {
            if let Some(removed) = self.list.remove_walked(walked, |_| true) {
                self.removed += 1;
                return Some(removed.pair());
            }
        }
        if mem::take(&mut self.removed) > 0 {
            self.list.shrink_fully();
        }
        None
    }
}

impl<K, V, B: Backend, M: Threads, H: LaneHost> Drop for Drain<'_, K, V, B, M, H> {
    fn drop(&mut self) {
        if self.removed > 0 {
            self.list.shrink_for(self.removed);
        }
    }
}
