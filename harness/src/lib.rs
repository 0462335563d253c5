//! Benchmarks, step counts and correctness checks for `cas-core` and `cas-structures`.
//!
//! Each subcommand of the `cas-harness` binary is a module with an `Args` and a `run`.

pub mod allocator;
mod backends;
pub mod bench;
pub mod compare;
pub mod engine;
mod error;
pub mod explain;
mod instrument;
mod interrupt;
mod memory;
mod names;
pub mod output;
pub mod report;
mod results;
pub mod steps;
mod text;
pub mod verify;
pub mod workload;

pub use error::Error;
pub use names::{BackendKind, Structure};
