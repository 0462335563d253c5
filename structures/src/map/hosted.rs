//! The map on a machine of a checker's.

use core::fmt;

use cas_core::Backend;

use super::raw::{List, Next, Table};
use super::view::View;
use crate::link::Bits;
use crate::reclaim::machine::LaneHost;
use crate::reclaim::threads::{OneThread, Threads};

/// A [`HashMap`](super::HashMap) whose reclamation runs on `H`.
pub struct HostedMap<K, V, B: Backend, S, H: LaneHost> {
    table: Table<K, V, B, H>,
    hasher: S,
}

impl<K, V, B: Backend, S, H: LaneHost> HostedMap<K, V, B, S, H> {
    /// Returns an empty map.
    pub fn with_hasher(hasher: S) -> Self {
        Self { table: Table::new(), hasher }
    }

    /// Returns a plain view or an owned one, as `M` says.
    pub fn pin<M: Threads>(&self) -> View<'_, K, V, B, S, M, H> {
        View::new(&self.table, &self.hasher)
    }

    /// As on a `HashMap`.
    #[expect(clippy::len_without_is_empty, reason = "no checker asks")]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    /// As on a `HashMap`.
    pub fn shrink_to_fit(&self) {
        List::<K, V, B, OneThread, H>::pin(&self.table).shrink_to_fit_and_free();
    }

    /// As on a `HashMap`.
    pub fn reclaim(&self) {
        List::<K, V, B, OneThread, H>::pin(&self.table).reclaim();
    }

    /// What `iter` wraps.
    pub fn walk<'v, M: Threads>(
        view: &'v View<'_, K, V, B, S, M, H>,
    ) -> impl Iterator<Item = (&'v K, &'v V)> + Clone {
        view.list.walk()
    }

    /// What `drain` wraps.
    pub fn drain<'v, M: Threads>(
        view: &'v View<'_, K, V, B, S, M, H>,
    ) -> impl Iterator<Item = (&'v K, &'v V)>
    where
        K: Eq,
    {
        view.list.drain()
    }
}

impl<K, V, B: Backend, S, H: LaneHost> fmt::Debug for HostedMap<K, V, B, S, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HostedMap").finish_non_exhaustive()
    }
}

/// Whether a link of a map that holds `bits` belongs to an entry or a head that has been removed.
pub fn is_dead(bits: u64) -> bool {
    Next::<()>::from_bits(bits).is_dead()
}

/// What that link would hold if its owner were live.
pub fn revived(bits: u64) -> u64 {
    Next::<()>::from_bits(bits).live().into_bits()
}
