//! Runs code one primitive step at a time, under a scheduler of shuttle's.
//!
//! [`Stepped<B>`] is a `cas_core::Backend` that calls the same functions of `cas_core::algorithm` as
//! `B` does, on registers that count each step and tell an [`Observer`] of it, who may let another
//! thread run. Simulated threads are coroutines on the caller's thread, so every run is sequentially
//! consistent.
//!
//! Orderings are ignored, and with them the extra step that a shipping backend takes to release in a
//! CAS whose expected and new values are equal. That CAS ends after its read, far below the bound.

mod algorithms;
mod backend;
mod counts;
mod freezer;
mod observer;
mod owners;
mod registers;
mod runner;
mod schedules;
mod simulation;
mod slot;
mod staggerer;
#[cfg(test)]
mod tests;

pub use algorithms::Steppable;
pub use backend::Stepped;
pub use counts::Counts;
pub use observer::{Access, Observer};
pub use runner::{Failure, run_schedules};
pub use schedules::Schedules;
pub(crate) use simulation::message;
pub use simulation::{Settings, Simulation, fail, pause, race, without_switches};
