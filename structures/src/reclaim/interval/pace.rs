//! How many nodes a lane gathers, keeps and drops at a time, and how often it looks for work.

use alloc::vec::Vec;

use super::client::Client;
use crate::reclaim::machine::Machine;

/// The nodes that the end of a view drops at most, besides as many as it retired itself.
pub(super) const ALLOWANCE: usize = 256;

/// While garbage waits, a scan comes after so many views, or as many as are open if that is more.
///
/// A value needs four scans at worst: one finds it held, it stays in that lane for `OVERDUE_ERAS`, and one
/// takes it from there. With the views that `is_time_to_look` has yet to report, that is under 1,024.
pub(super) const PERIOD: usize = 100;

/// A lane that is in debt hands its nodes in, or loses them, after so many eras without a scan of its own.
pub(super) const OVERDUE_ERAS: u64 = 2;

/// A lane that no view has taken for so many eras is parked.
pub(super) const IDLE_ERAS: u64 = 16;

/// Whether the lane `index` should report its `views` and look for work, while garbage waits. The higher
/// a lane, the more views are open, and the faster theirs add up.
pub(super) fn is_time_to_look<C: Client>(views: usize, index: usize) -> bool {
    if C::HAS_DESTRUCTORS { views * (index + 1) >= 64 } else { views >= 256 }
}

/// `most`, or fewer if so many nodes would take more than `bytes`.
fn within<C: Client>(most: usize, bytes: usize) -> usize {
    most.min(bytes.div_ceil(size_of::<C::Node>()))
}

/// The nodes that share the cost of a scan. Those with destructors may own far more than their size.
pub(super) fn batch<C: Client>() -> usize {
    let most = if C::HAS_DESTRUCTORS { 32 } else { 128 };
    within::<C>(most, C::Host::limits().retired_bytes.min(16 << 10))
}

/// A batch that keeps a small map small. It suits a map's only lane, which needs no scan.
pub(super) fn small_batch<C: Client>(entries: usize) -> usize {
    (entries / 16).max(4).min(batch::<C>())
}

/// The spares that a lane keeps.
pub(super) fn spares<C: Client>(batch: usize) -> usize {
    within::<C>(4 * batch, C::Host::limits().spare_bytes.min(32 << 10))
}

/// The spares that the depot keeps: enough to replace what a stalled view holds, and in a small map two.
pub(super) fn depot<C: Client>(entries: usize) -> usize {
    let is_wanted = C::Host::limits().spare_bytes > 0 && entries >= 2 * batch::<C>();
    if is_wanted { entries + entries.min(1 << 16) } else { 0 }
}

/// Whether so many nodes should go even if only lookups follow. A few batches without destructors can
/// wait for the next writes, which spares the readers all work.
pub(super) fn are_urgent<C: Client>(nodes: usize) -> bool {
    nodes > if C::HAS_DESTRUCTORS { 0 } else { 2 * batch::<C>() }
}

/// Gives back the room that a list once needed, if that is far more than for `usual` more items.
pub(super) fn trim<T>(list: &mut Vec<T>, usual: usize) {
    if list.capacity() > 4 * (list.len() + usual) {
        list.shrink_to(list.len() + usual);
    }
}
