//! The structures' promises, each tested on every backend.
//!
//! These tests run side by side. Whatever counts memory belongs in the `reclamation` binary.
//! `--cfg races_only` leaves out the tests that give a race detector nothing to find.

#[macro_use]
#[path = "../fixtures/mod.rs"]
mod fixtures;

#[cfg(not(races_only))]
mod against_std;
mod auto_traits;
mod batches;
mod bounded;
#[cfg(not(races_only))]
mod capacity;
mod contended_limited;
mod contended_map;
mod contended_sequences;
#[cfg(not(races_only))]
mod cost;
mod draining;
mod drops;
mod epoch;
#[cfg(not(races_only))]
mod hasher_seed;
mod impossible_answers;
#[cfg(not(races_only))]
mod interface;
mod interning;
mod iteration;
#[cfg(not(any(races_only, sanitized)))]
mod large_entries;
#[cfg(not(races_only))]
mod limited_alone;
#[cfg(not(races_only))]
mod limited_stalls;
mod new_starts;
mod owned_views;
#[cfg(not(races_only))]
mod owner;
#[cfg(not(races_only))]
mod panics;
mod recipes;
#[cfg(not(races_only))]
mod reentrancy;
#[cfg(not(races_only))]
mod rings;
mod shrinking;
// ThreadSanitizer puts a signal off until the thread calls its runtime.
#[cfg(all(target_os = "linux", not(races_only)))]
mod signals;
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
