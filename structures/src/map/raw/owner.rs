//! What the owner of a table may do. While it has `&mut`, no view can be used and nothing is freed.

use core::marker::PhantomData;

use cas_core::Backend;

use super::list::{Found, List};
use super::node::Node;
use super::order::Order;
use super::table::Table;
use super::walk::Walk;
use crate::reclaim::boxes::Owned;
use crate::reclaim::threads::OneThread;

impl<K, V, B: Backend> Table<K, V, B> {
    pub(crate) fn get_mut(&mut self, order: Order, matches: impl Fn(&K) -> bool) -> Option<&mut V> {
        self.buckets.prepare();
        // SAFETY: the result borrows the table, and is the only reference to the value.
        unsafe {
            let (reach, first) = (self.pool.endless_reach(), self.buckets.live_head_for(order));
            self.find(reach, first, order, matches).map(|entry| &mut (*entry.as_ptr()).value)
        }
    }

    pub(crate) fn walk_mut(&mut self) -> WalkMut<'_, K, V, B> {
        self.buckets.prepare();
        // SAFETY: the walk borrows the table.
        WalkMut(
            unsafe { Walk::new(&self.buckets, self.len(), self.pool.endless_reach()) },
            PhantomData,
        )
    }

    /// Takes an entry out of the list at once.
    pub(crate) fn remove(&mut self, order: Order, matches: impl Fn(&K) -> bool) -> Option<(K, V)> {
        // The dead entries that a search unlinks and the buckets of a shrink go the usual way.
        let list = List::<K, V, B, OneThread>::pin(self);
        let entry = loop {
            let at = list.search(order, &matches, || {});
            let Found(entry, next) = at.found?;
            if at.link.compare_and_set(at.seen, next) {
                // SAFETY: the entry is out of the list and not retired, and no view can have a reference.
                break unsafe { Owned::new(entry) };
            }
        };
        list.after_removal(list.pinned.note().count_removed());
        let Node { key, value, .. } = entry.take(|memory| list.pinned.recycle(memory));
        // First, because a panic in a local's destructor leaks the return value.
        drop(list);
        Some((key, value))
    }
}

/// A walk that lends out the values.
pub(crate) struct WalkMut<'t, K, V, B: Backend>(Walk<'t, K, V, B>, PhantomData<&'t mut V>);

impl<'t, K, V, B: Backend> Iterator for WalkMut<'t, K, V, B> {
    type Item = (&'t K, &'t mut V);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let entry = self.0.next_entry()?.as_ptr();
        // SAFETY: the table is ours for `'t`, and the walk neither repeats the entry nor touches its value.
        Some(unsafe { (&(*entry).key, &mut (*entry).value) })
    }
}
