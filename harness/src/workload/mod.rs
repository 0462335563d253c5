//! Workloads: what the threads of a benchmark do. Each is a TOML file, the built-in ones included.

mod builtin;
mod command;
mod definition;
mod delimited;
mod description;
mod error;
mod fields;
mod key_file;
pub(crate) mod limits;
mod model;
mod parse;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;

pub use command::{Args, run};
pub use error::WorkloadError;
pub(crate) use key_file::KeyFile;
pub use model::Workload;
pub(crate) use model::{
    CollectionShape, Keys, MapShape, Occasional, RegisterShape, Shape, Traffic,
};
pub(crate) use sweep::Sweep;
pub(crate) use trace::{Choice, Meaning, Operation, Trace, TraceFlags};
