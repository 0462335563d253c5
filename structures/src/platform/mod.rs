//! What differs between targets: where a call finds its hazard pointers and its lane, what std tells of
//! a panic, seeds, and hints to the processor.
//!
//! Bare metal also lacks `epoch`, rayon and serde. `build.rs` names the conditions for those.

#[cfg(not(target_has_atomic = "64"))]
compile_error!("cas-structures needs a target with 64-bit atomics");
#[cfg(all(target_os = "none", not(target_pointer_width = "64")))]
compile_error!("on bare metal, cas-structures needs a 64-bit target");

#[cfg_attr(target_os = "none", path = "bare.rs")]
#[cfg_attr(not(target_os = "none"), path = "threads.rs")]
mod chosen;
mod processor;

pub(crate) use chosen::{Dropping, TAKES_TURNS, fresh_seed, is_panicking, unless_it_panics};
pub(crate) use processor::{prefetch, stop_speculation};
