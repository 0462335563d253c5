//! What a view does as it ends: its share of the shrinking and of reclamation.

use cas_core::Backend;

use super::list::List;
use crate::map::threads::Threads;

impl<K, V, B: Backend, M: Threads> List<'_, K, V, B, M> {
    /// Ends the view and begins another.
    pub(crate) fn refresh(&mut self) {
        self.pinned.refresh(M::SHARED);
        self.continue_shrinking();
    }

    /// Frees all that no other view can reach.
    pub(crate) fn reclaim(&mut self) {
        // A segment that still waits may keep its twin from being given up.
        for _ in 0..2 {
            self.shrink_fully();
            self.pinned.reclaim();
        }
        self.shrink_fully();
    }

    /// Shrinks, and frees the buckets unless another view can reach them.
    pub(crate) fn shrink_to_fit_and_free(&mut self) {
        // Twice, for the same reason.
        for _ in 0..2 {
            self.shrink_to_fit();
            self.pinned.end_graces();
        }
        self.continue_shrinking();
    }

    #[cold]
    #[inline(never)]
    fn tidy(&mut self) {
        self.pinned.tidy();
        if self.is_shrinking() {
            self.shrink_a_little();
            self.pinned.leave_work(self.is_shrinking());
        }
    }
}

impl<K, V, B: Backend, M: Threads> Drop for List<'_, K, V, B, M> {
    #[inline(always)]
    fn drop(&mut self) {
        if self.pinned.count_view(M::SHARED) {
            self.tidy();
        }
    }
}
