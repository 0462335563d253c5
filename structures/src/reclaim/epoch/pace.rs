//! How many nodes a lane gathers, keeps and drops at a time, and when a writer yields its core.

use std::mem;

/// The nodes that the end of a view drops at most, besides as many as it retired itself.
pub(super) const ALLOWANCE: usize = 256;

/// `most`, or fewer if so many nodes would take more than `bytes`.
const fn within<N>(most: usize, bytes: usize) -> usize {
    let fit = bytes.div_ceil(size_of::<N>());
    if fit < most { fit } else { most }
}

/// The batch of a map's only lane. It is ripe at once, so only nodes without destructors wait at all,
/// and few in a small map.
#[inline]
pub(super) fn lone_batch<N>(entries: impl FnOnce() -> usize) -> usize {
    match (mem::needs_drop::<N>(), cfg!(sanitized)) {
        (true, _) => 1,
        (false, true) => within::<N>(4, 16 << 10),
        (false, false) => within::<N>((entries() / 16).clamp(4, 64), 16 << 10),
    }
}

/// The batch of a lane with company. It takes a round of tidying, which more nodes must share.
pub(super) const fn shared_batch<N>() -> usize {
    let most = match (mem::needs_drop::<N>(), cfg!(sanitized)) {
        (true, true) => 1,
        (false, true) => 4,
        (true, false) => 32,
        (false, false) => 128,
    };
    within::<N>(most, 16 << 10)
}

/// The nodes whose memory a lane keeps for reuse. A sanitizer sees a use after free only if the memory is
/// really freed.
pub(super) const fn spares<N>(batch: usize) -> usize {
    if cfg!(sanitized) { 0 } else { within::<N>(4 * batch, 32 << 10) }
}

/// Whether so many nodes should go soon even if only lookups follow. A few batches without destructors
/// can wait for the next writes, which spares the readers all work.
pub(super) const fn are_urgent<N>(nodes: usize) -> bool {
    nodes > if mem::needs_drop::<N>() { 0 } else { 4 * shared_batch::<N>() }
}

/// A thread that loses its core inside a view holds everything back for a whole time slice. So a writer
/// that sees nothing ripen offers its own core, again and again as its pile grows.
#[derive(Default)]
pub(super) struct Courtesy {
    /// How often the backlog had ripened when `piled` was 0.
    ripenings: usize,
    piled: usize,
    piled_at_last_yield: usize,
    yields: u8,
}

impl Courtesy {
    /// More than pass in a grace period if all threads have cores.
    const FIRST_BATCHES: usize = 4;
    /// If so many have freed nothing, a view is simply held long, and more would only slow the writer.
    const MOST_YIELDS: u8 = 24;

    /// Hears that the lane has `retired` more nodes, and how often the backlog has ripened so far.
    pub(super) fn should_yield<N>(&mut self, retired: usize, ripenings: usize) -> bool {
        if self.ripenings != ripenings {
            *self = Self { ripenings, ..Self::default() };
            return false;
        }
        self.piled += retired;
        let first = Self::FIRST_BATCHES * shared_batch::<N>();
        let next = self.piled_at_last_yield + self.piled_at_last_yield / 8;
        let due = retired > 0 && self.piled >= next.max(first) && self.yields < Self::MOST_YIELDS;
        if due {
            (self.piled_at_last_yield, self.yields) = (self.piled, self.yields + 1);
        }
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_writer_yields_a_few_times_beside_a_long_view_and_never_while_nodes_ripen() {
        let (mut courtesy, batch) = (Courtesy::default(), shared_batch::<String>());
        let mut yields = |ripenings: fn(usize) -> usize| {
            (0..100_000).filter(|&n| courtesy.should_yield::<String>(batch, ripenings(n))).count()
        };
        assert_eq!(yields(|_| usize::MAX), 24);
        assert_eq!(yields(|round| round / 4), 0);
        assert_eq!(yields(|_| usize::MAX), 24);
    }
}
