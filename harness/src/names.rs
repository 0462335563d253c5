//! The names of the structures, the backends and the other crates, as flags, files and results spell them.

use std::fmt;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// What a workload is written for. The bounded queue and the ring queue run those of a queue.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum Structure {
    /// Bare registers, changed by load and CAS
    Register,
    /// The Treiber stack
    Stack,
    /// The Michael-Scott queue
    Queue,
    /// The split-ordered hash map
    Map,
}

/// What a structure is built on: a `cas_core::Backend`, or a lock.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum BackendKind {
    /// The processor's CAS
    Native,
    /// The paper's algorithm, with shortcuts
    Simulated,
    /// The paper's algorithm, line for line
    Paper,
    /// CAS from 64-bit max and or
    #[value(alias = "max_or", alias = "maxor")]
    MaxOr,
    /// A parking_lot lock around a sequential structure
    Lock,
}

/// Another crate, which `bench --against` runs beside the backends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Peer {
    /// The bounded queue of crossbeam-queue
    #[value(alias = "array-queue", alias = "array_queue")]
    Arrayqueue,
    /// Its chained map
    #[value(alias = "kovan_map", alias = "kovan")]
    KovanMap,
    /// Its map
    Papaya,
    /// Its map
    Dashmap,
    /// Its stack, queue and map
    Scc,
    /// The queue of crossbeam-queue
    #[value(alias = "seg-queue", alias = "seg_queue", alias = "crossbeam-queue")]
    Segqueue,
    /// Its stack and queue
    Lockfree,
    /// Its bounded queue
    Lfqueue,
    /// Its pooled queue
    #[value(alias = "nblf_queue", alias = "nblf")]
    NblfQueue,
}

impl Peer {
    /// Returns the crate's name in the registry.
    pub(crate) fn package(self) -> String {
        match self {
            Self::Segqueue | Self::Arrayqueue => "crossbeam-queue".into(),
            _ => self.to_string(),
        }
    }

    /// Returns the version that the workspace's manifest pins.
    pub(crate) fn version(self) -> &'static str {
        match self {
            Self::KovanMap => "0.2.0",
            Self::Papaya => "0.2.5",
            Self::Dashmap => "6.2.1",
            Self::Scc => "3.9.8",
            Self::Segqueue | Self::Arrayqueue => "0.3.14",
            Self::Lockfree => "0.5.1",
            Self::Lfqueue => "0.8.1",
            Self::NblfQueue => "0.3.0",
        }
    }
}

/// What the column `backend` of a benchmark names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged, expecting = "a row's `backend` is unknown to this version")]
pub(crate) enum Contender {
    Backend(BackendKind),
    Peer(Peer),
}

impl From<BackendKind> for Contender {
    fn from(backend: BackendKind) -> Self {
        Self::Backend(backend)
    }
}

pub(crate) fn write_name(value: &impl ValueEnum, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.pad(value.to_possible_value().expect("no variant is hidden").get_name())
}

impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_name(self, f)
    }
}

impl fmt::Display for BackendKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_name(self, f)
    }
}

impl fmt::Display for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_name(self, f)
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Backend(backend) => backend.fmt(f),
            Self::Peer(peer) => peer.fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_peer_gives_the_version_that_is_built() {
        for peer in Peer::value_variants() {
            let pin = format!("{} = \"={}\"", peer.package(), peer.version());
            assert!(include_str!("../../Cargo.toml").lines().any(|line| line == pin), "{pin}");
        }
    }
}
