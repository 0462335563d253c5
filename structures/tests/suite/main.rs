//! The structures' promises, each tested on every backend.
//!
//! These tests share a process, and a view in one holds up reclamation in all. Whatever depends on
//! *when* memory is freed belongs in the `reclamation` binary.

#[macro_use]
#[path = "../fixtures/mod.rs"]
mod fixtures;

mod against_std;
mod auto_traits;
mod contended_map;
mod contended_sequences;
mod drops;
mod impossible_answers;
mod interface;
mod iteration;
mod panics;
mod reentrancy;
mod sizes;
mod thread_life;
mod unusual_hashes;
mod unusual_types;
#[cfg(feature = "rayon")]
mod with_rayon;
#[cfg(feature = "serde")]
mod with_serde;
