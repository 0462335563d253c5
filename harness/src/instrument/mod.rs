//! Fits the simulator of `cas-checker` to our own structures.
//!
//! The simulator steps their links. [`SteppedHost`] does the same for their reclamation, and fails a run
//! that touches a freed node, frees one twice or leaks one. A run's [`Monitor`](monitor::Monitor) keeps
//! the state for that, and follows a map's resizing.

mod arena;
mod defect;
mod hashing;
mod host;
mod lanes;
mod members;
mod monitor;
mod resizing;
mod sabotaged;
mod settings;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use arena::{Sighting, Usage};
pub(crate) use defect::Defect;
pub(crate) use hashing::Hashing;
pub(crate) use host::Conditions;
pub(crate) use members::SteppedHost;
pub(crate) use monitor::{Tally, run_schedules, with_purpose};
pub(crate) use resizing::{Purpose, Resizes};
pub(crate) use sabotaged::Sabotaged;
pub(crate) use settings::{Scans, Settings, Switches};
pub(crate) use words::WideWord;
