//! The two retry loops behind every change to a map.
//!
//! A CAS also fails when only a neighbour has changed. Both loops then repeat their decision
//! without asking the caller's closure again, so that a closure which itself changes neighbours
//! cannot keep them going for ever.

use std::ptr;

use cas_core::Backend;

use super::list::List;
use super::node::Node;
use super::order::Order;
use crate::backoff::Backoff;
use crate::map::outcome::{Compute, Operation};
use crate::map::threads::Threads;

/// `Ok` with the removed entry, if there was one, or `Err` with an entry that was to stay.
type Removal<'l, N> = Result<Option<&'l N>, &'l N>;

impl<K, V, B: Backend, M: Threads> List<'_, K, V, B, M> {
    /// Does what `decide` says about the key's entry. If that entry changes first, it asks again,
    /// and hands back the value that did not go in.
    #[inline]
    pub(crate) fn compute<'l, T>(
        &'l self,
        order: Order,
        mut key: K,
        mut decide: impl FnMut(Option<(&'l K, &'l V)>, Option<V>) -> Operation<V, T>,
    ) -> Compute<'l, K, V, T>
    where
        K: Eq,
    {
        let mut backoff = Backoff::new();
        let mut earlier = None;
        loop {
            let at = self.search(order, |other| *other == key);
            let old = at.entry().map(Node::pair);
            let operation = match earlier.take() {
                Some((entry, operation)) if at.is_at(entry) => operation,
                Some((_, Operation::Insert(unused))) => decide(old, Some(unused)),
                _ => decide(old, None),
            };
            let failed = match operation {
                Operation::Abort(result) => {
                    // First, because a panic in a local's destructor leaks the return value.
                    drop(key);
                    return Compute::Aborted(result);
                }
                Operation::Insert(value) => match (self.try_put(&at, order, key, value), old) {
                    (Ok(new), Some(old)) => return Compute::Updated { old, new: new.pair() },
                    (Ok(new), None) => return Compute::Inserted(&new.key, &new.value),
                    (Err((unused_key, value)), _) => {
                        key = unused_key;
                        Operation::Insert(value)
                    }
                },
                Operation::Remove => {
                    let (key, value) = old.expect("Operation::Remove for a key that is absent");
                    if let Some(count) = self.try_remove(&at) {
                        self.after_removal(count);
                        return Compute::Removed(key, value);
                    }
                    Operation::Remove
                }
            };
            earlier = Some((at.entry(), failed));
            backoff.spin();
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

    /// Removes the entry that has the key of `walked`, if `condemns` says so. The table must shrink
    /// later, or the walk would lose its heads.
    pub(super) fn remove_walked(
        &self,
        walked: &Node<K, V, B>,
        condemns: impl FnMut(&Node<K, V, B>) -> bool,
    ) -> Option<&Node<K, V, B>>
    where
        K: Eq,
    {
        let matches = |key: &K| ptr::eq(key, &walked.key) || *key == walked.key;
        self.remove_node(walked.order, matches, condemns, |_| {}).unwrap_or(None)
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
        let mut backoff = Backoff::new();
        let mut condemned = None;
        loop {
            let at = self.search(order, &matches);
            let Some(entry) = at.entry() else { return Ok(None) };
            if !at.is_at(condemned) && !condemns(entry) {
                return Err(entry);
            }
            if let Some(count) = self.try_remove(&at) {
                afterwards(count);
                return Ok(Some(entry));
            }
            condemned = Some(entry);
            backoff.spin();
        }
    }
}
