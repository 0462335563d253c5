//! `bench`, `workloads`, `compare` and `report`, run as a user runs them, outside the checkout.

mod bounded;
mod contenders;
mod desk;
#[cfg(unix)]
mod plots;
mod programs;
mod running;
mod saved;
mod traces;
mod trouble;
mod varying;
