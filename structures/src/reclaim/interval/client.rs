//! What a pool knows of its map.

use super::span::Span;
use crate::reclaim::boxes::{Memory, Owned};
use crate::reclaim::machine::{LaneHost, Machine};

pub(crate) trait Client {
    type Node;
    /// What the map keeps in each lane, for all threads to see.
    type Note: Default + Sync;
    type Host: LaneHost;

    /// Whether dropping a node runs code of the user's. Such nodes must go soon.
    const HAS_DESTRUCTORS: bool;
}

pub(super) type Word<C> = <<C as Client>::Host as Machine>::Word;
pub(super) type Era<C> = <<C as Client>::Host as LaneHost>::Era;
pub(super) type Vacant<C> = Memory<<C as Client>::Node, <C as Client>::Host>;

/// A node that has left the map.
pub(super) struct Dead<C: Client> {
    pub(super) life: Span,
    pub(super) node: Owned<C::Node, C::Host>,
}
