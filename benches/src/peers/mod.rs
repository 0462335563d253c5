//! Other crates' structures as contenders, each called as its own documentation shows.

mod collections;
mod maps;

pub(crate) use collections::{LockfreeQueue, LockfreeStack, SccQueue, SccStack, SegQueue};
pub(crate) use maps::{DashMap, Papaya, SccMap};
