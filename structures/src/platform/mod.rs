//! What differs between targets: where a call finds its hazard pointers and its lane, what std tells of
//! a panic, seeds, the width of a register, and hints to the processor.
//!
//! Bare metal also lacks `epoch`, rayon and serde, and a 32-bit chip the maps. `build.rs` names the
//! conditions for those.

#[cfg_attr(target_os = "none", path = "bare/mod.rs")]
#[cfg_attr(not(target_os = "none"), path = "threads.rs")]
mod chosen;
mod processor;
pub(crate) mod width;

#[cfg(not(narrow))]
pub(crate) use chosen::{Dropping, fresh_seed};
pub(crate) use chosen::{TAKES_TURNS, is_panicking, unless_it_panics};
#[cfg(with_alloc)]
pub(crate) use processor::prefetch;
pub(crate) use processor::stop_speculation;
