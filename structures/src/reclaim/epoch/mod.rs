//! Reclamation for one map, on a crossbeam-epoch collector of its own.
//!
//! A view hands out references, so a removed entry must wait for a *grace period*: until every view
//! that was open at its removal has ended. Each view borrows a [lane](lanes), which holds a pinned
//! [participant] of the collector and the batch that is being retired. Nothing belongs to a thread.
//!
//! ```text
//! map -> lane's batch -> collector -> ripe batches -> dropped as some view ends -> spare -> map
//!                   \---- if no other view is open ----^
//! ```
//!
//! A lane stays pinned between views, which makes a view cheap. Now and then a view [tidies](tidy)
//! as it ends: it pins its lane anew, and *parks* the lanes that have fallen idle.
//!
//! Nothing here waits for another thread. It uses native atomics on every backend.

mod batch;
mod count;
mod dropping;
mod lanes;
mod participant;
mod pool;
mod tidy;

/// What `lanes` is built from. The loom tests compile that file beside a module of their own.
mod sync {
    pub(super) use std::sync::atomic::{AtomicU8, AtomicUsize};
}

pub(crate) use batch::Grace;
pub(crate) use count::Stripe;
pub(crate) use pool::{Pinned, Pool};
