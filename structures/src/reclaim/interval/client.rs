//! What a pool needs to know of its map, and of the machine.

use crate::reclaim::machine::Machine;
use crate::sync::SharedWord;

/// A machine on which maps run.
///
/// # Safety
///
/// An `Era` behaves as std's `AtomicU64` does.
pub unsafe trait LaneHost: Machine {
    /// A word that never wraps.
    type Era: SharedWord<u64>;

    /// The lane that the running thread tries first, in every map. Any number will do.
    fn favourite_lane() -> usize;

    /// Changes that number, if the machine can keep one.
    fn set_favourite_lane(index: usize);
}

/// A structure that has a pool.
pub(crate) trait Client {
    type Node;
    /// What it keeps in each lane, for all threads to see.
    type Note: Default + Sync;
    type Host: LaneHost;

    /// Whether dropping a node runs code of the user's. Such nodes must go soon.
    const HAS_DESTRUCTORS: bool;
}

pub(super) type Word<C> = <<C as Client>::Host as Machine>::Word;
pub(super) type Era<C> = <<C as Client>::Host as LaneHost>::Era;
