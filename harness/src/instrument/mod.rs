//! Runs the shipping code one primitive step at a time, under a scheduler of shuttle's.
//!
//! [`Stepped<B>`] is a `cas_core::Backend` that calls the same functions of `cas_core::algorithm` as
//! `B` does, on registers that count each step and let the scheduler switch threads before it.
//! Simulated threads are coroutines on the caller's thread, so every run is sequentially consistent.
//!
//! Orderings are ignored, and with them the extra step that a shipping backend takes to release in a
//! CAS whose expected and new values are equal. That CAS ends after its read, far below the bound.

mod backend;
mod hashing;
mod registers;
mod runner;
mod simulation;
#[cfg(test)]
mod tests;

pub(crate) use backend::{Algorithm, BACKENDS, Stepped, with_backend};
pub(crate) use hashing::Hashing;
pub(crate) use runner::run_schedules;
pub(crate) use simulation::{Settings, Tally, pause, race};
