#![doc = include_str!("../README.md")]

mod check;
mod subject;
mod summary;
mod violation;

// Shared with cas-harness, which pins this crate's version. They may change in any release.
#[doc(hidden)]
pub mod order;
#[doc(hidden)]
pub mod simulator;

pub use cas_core::Backend;
pub use check::Check;
pub use simulator::Steppable;
pub use subject::Subject;
pub use summary::{BackendSummary, Summary};
pub use violation::{Violation, ViolationKind};
