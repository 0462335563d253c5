//! Spans of eras, and which of them the open views hold.

use alloc::vec::Vec;

/// A node's life or a view's reach, with both ends. A view's `last` may be the lower.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) first: u64,
    pub(super) last: u64,
}

/// What a scan found. It stays true, since it counts all later views as one that never ends.
/// Only views that hold something of their own are kept, so both ends rise from each to the next.
#[derive(Default)]
pub(super) struct OpenViews(pub(super) Vec<Span>);

impl OpenViews {
    /// Begins a scan, once the era has reached `now`.
    pub(super) fn restart(&mut self, now: u64) {
        self.0.clear();
        self.0.push(Span { first: now, last: u64::MAX });
    }

    pub(super) fn add(&mut self, view: Span) {
        let at = self.0.partition_point(|other| other.last < view.last);
        if view.first < self.0[at].first {
            let covered = self.0[..at].partition_point(|other| other.first < view.first);
            self.0.drain(covered..at + usize::from(self.0[at].last == view.last));
            self.0.insert(covered, view);
        }
    }

    /// When the oldest view that holds `life` opened, if any holds it.
    #[inline]
    pub(super) fn holder(&self, life: Span) -> Option<u64> {
        let oldest = self.0.get(self.0.partition_point(|view| view.last < life.first))?;
        (oldest.first <= life.last).then_some(oldest.first)
    }

    /// Moves the items that are held to the front, in their order, and returns how many those are.
    pub(super) fn move_held_first<T>(&self, items: &mut [T], life: impl Fn(&T) -> Span) -> usize {
        let (mut held, horizon) = (0, self.horizon());
        for at in 0..items.len() {
            if life(&items[at]).last >= horizon && self.holder(life(&items[at])).is_some() {
                items.swap(held, at);
                held += 1;
            }
        }
        held
    }

    /// Every view from before this era has ended.
    pub(super) fn horizon(&self) -> u64 {
        self.0[0].first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_holder_is_found_among_any_three_views() {
        const NOW: u64 = 3;
        let spans = || (0..25).map(|n| Span { first: n / 5, last: n % 5 });
        let pairs = || spans().flat_map(|a| spans().map(move |b| (a, b)));
        for views in pairs().flat_map(|(a, b)| spans().map(move |c| [a, b, c])) {
            let mut open = OpenViews::default();
            open.restart(NOW);
            views.into_iter().for_each(|view| open.add(view));
            let all = || views.into_iter().chain([Span { first: NOW, last: u64::MAX }]);
            assert_eq!(Some(open.horizon()), all().map(|view| view.first).min());
            for life in spans() {
                let holders = all().filter(|it| it.first <= life.last && life.first <= it.last);
                assert_eq!(open.holder(life), holders.map(|view| view.first).min());
            }
        }
    }
}
