//! What a pool knows of its map, and the sizes that follow from that.

use super::span::Span;
use crate::reclaim::boxes::{Memory, Owned};
use crate::reclaim::machine::{LaneHost, Machine};

/// The nodes that the end of a view drops at most, besides as many as it retired itself.
pub(super) const ALLOWANCE: usize = 256;
/// While garbage waits, a scan comes after so many views, or as many as are open if that is more. A value
/// needs four at worst: one finds it held, it stays in that lane for `OVERDUE_ERAS`, and one takes it from
/// there. With the views that lanes have yet to report, that is under 1,024.
pub(super) const PERIOD: usize = 160;
/// A lane that is in debt hands its nodes in, or loses them, after so many eras without a scan of its own.
pub(super) const OVERDUE_ERAS: u64 = 2;
/// A lane that no view has taken for so many eras is parked.
pub(super) const IDLE_ERAS: u64 = 16;

pub(crate) trait Client {
    type Node;
    /// What the map keeps in each lane, for all threads to see.
    type Note: Default + Sync;
    type Host: LaneHost;

    /// Whether dropping a node runs code of the user's. Such nodes must go soon.
    const HAS_DESTRUCTORS: bool;

    /// The nodes that share the cost of a scan. Those with destructors may own far more than their size.
    fn batch() -> usize {
        let bytes = Self::Host::limits().retired_bytes.min(16 << 10);
        bytes.div_ceil(size_of::<Self::Node>()).min(if Self::HAS_DESTRUCTORS { 32 } else { 128 })
    }

    /// The batch of a lane that does not write beside others. It keeps a small map small.
    fn small_batch(entries: usize) -> usize {
        (entries / 16).max(448 / size_of::<Self::Node>()).clamp(1, Self::batch())
    }

    /// The spares that a lane keeps.
    fn spares(batch: usize) -> usize {
        let fit = Self::Host::limits().spare_bytes.min(32 << 10).div_ceil(size_of::<Self::Node>());
        fit.min(4 * batch)
    }

    /// The spares that the depot keeps: enough for what a stalled view holds, and in a small map two.
    fn depot(entries: usize) -> usize {
        let is_wanted = Self::spares(1) > 0 && entries >= 2 * Self::batch();
        if is_wanted { entries + entries.min(1 << 16) } else { 0 }
    }

    /// Whether so many nodes should go even if only lookups follow, which makes work for readers.
    fn are_urgent(nodes: usize) -> bool {
        nodes > if Self::HAS_DESTRUCTORS { 0 } else { 2 * Self::batch() }
    }
}

pub(super) type Word<C> = <<C as Client>::Host as Machine>::Word;
pub(super) type Era<C> = <<C as Client>::Host as LaneHost>::Era;
pub(super) type Vacant<C> = Memory<<C as Client>::Node, <C as Client>::Host>;

/// A node that has left the map.
pub(super) struct Dead<C: Client> {
    pub(super) life: Span,
    pub(super) node: Owned<C::Node, C::Host>,
}
