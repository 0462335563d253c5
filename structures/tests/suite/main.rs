//! The structures' promises, each tested on every backend.
//!
//! These tests share a process, and a view in one holds up reclamation in all. Whatever depends on
//! *when* memory is freed belongs in the `reclamation` binary.

#[macro_use]
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod against_std;
mod contended_map;
mod contended_sequences;
mod drops;
mod impossible_answers;
mod iteration;
