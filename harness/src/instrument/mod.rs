//! Runs the shipping code one primitive step at a time, under a scheduler of shuttle's.
//!
//! [`Stepped<B>`] is a `cas_core::Backend` that calls the same functions of `cas_core::algorithm` as
//! `B` does, on registers that count each step and let the scheduler switch threads before it.
//! [`SteppedHost`] does the same for the hazard pointers of the stack and the queue, and fails a run
//! that touches a freed node, frees one twice or leaks one.
//! Simulated threads are coroutines on the caller's thread, so every run is sequentially consistent.
//!
//! Orderings are ignored, and with them the extra step that a shipping backend takes to release in a
//! CAS whose expected and new values are equal. That CAS ends after its read, far below the bound.

mod arena;
mod backend;
mod defect;
mod hashing;
mod host;
mod members;
mod registers;
mod resizing;
mod runner;
mod settings;
mod simulation;
mod slot;
#[cfg(test)]
mod tests;

pub(crate) use arena::Usage;
pub(crate) use backend::{Algorithm, BACKENDS, Stepped, with_backend};
pub(crate) use defect::Defect;
pub(crate) use hashing::Hashing;
pub(crate) use host::Conditions;
pub(crate) use members::SteppedHost;
pub(crate) use resizing::{Purpose, Resizes};
pub(crate) use runner::run_schedules;
pub(crate) use settings::{Scans, Settings, Switches};
pub(crate) use simulation::{Tally, fail, is_running, pause, race, with_purpose, without_switches};
