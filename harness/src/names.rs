//! The names of the structures and backends, as flags, files and results spell them.

use std::fmt;

use clap::ValueEnum;
use serde::Serialize;

/// What a workload runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, ValueEnum)]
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
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum BackendKind {
    /// The processor's CAS
    Native,
    /// The paper's algorithm, with shortcuts
    Simulated,
    /// The paper's algorithm, line for line
    Paper,
    /// CAS from 64-bit max and or
    #[value(alias = "max_or")]
    MaxOr,
    /// A parking_lot lock around a sequential structure
    Lock,
}

fn write_name(value: &impl ValueEnum, f: &mut fmt::Formatter<'_>) -> fmt::Result {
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
