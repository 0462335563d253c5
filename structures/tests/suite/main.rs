//! The structures' promises, each tested on every backend.
//!
//! These tests share a process, and a view in one holds up reclamation in all. Whatever depends on
//! *when* memory is freed belongs in the `reclamation` binary. `--cfg races_only` leaves out the
//! tests that give a race detector nothing to find.

#[macro_use]
#[path = "../fixtures/mod.rs"]
mod fixtures;

#[cfg(not(races_only))]
mod against_std;
mod auto_traits;
mod contended_map;
mod contended_sequences;
mod drops;
mod impossible_answers;
#[cfg(not(races_only))]
mod interface;
mod iteration;
#[cfg(not(races_only))]
mod panics;
#[cfg(not(races_only))]
mod reentrancy;
#[cfg(not(races_only))]
mod sizes;
mod thread_life;
mod unusual_hashes;
#[cfg(not(races_only))]
mod unusual_types;
#[cfg(feature = "rayon")]
mod with_rayon;
#[cfg(feature = "serde")]
mod with_serde;
