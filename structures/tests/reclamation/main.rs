//! When memory is freed and when removed values are dropped.
//!
//! The allocator's counts are global, so each test runs [`alone`](fixtures::alone).

#[macro_use]
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod allocator;
mod backlog;
mod destructors;
mod fork;
mod key_destructors;
mod memory;
mod no_allocation;
mod owned_views;
mod sequence_memory;
mod stalls;
mod steady;
mod table_memory;
mod uneven_load;
mod views;
