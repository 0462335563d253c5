//! The queues that never allocate, at capacities 1 and 2 and across the wrap of positions.
//!
//! A run fails if two calls use a slot without being ordered, or if a call gives an answer that the
//! queue's state did not allow at any moment of it.

mod backend;
mod hint;
mod races;
mod scenario;
mod shadow;
