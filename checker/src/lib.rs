//! Checks lock-free structures.

// Shared with cas-harness, which pins this crate's version. They may change in any release.
#[doc(hidden)]
pub mod order;
#[doc(hidden)]
pub mod simulator;
