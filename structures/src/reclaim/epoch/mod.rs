//! Reclamation for one map, on a crossbeam-epoch collector of its own.
//!
//! A view hands out references, so a removed entry must wait for a *grace period*: until every view
//! that was open at its removal has ended. Each view borrows a *lane*, which holds the batch that it
//! retires nodes into. Nothing belongs to a thread.
//!
//! ```text
//! map -> lane's batch -> backlog: fresh -> in grace -> ripe -> dropped as a view ends -> spare -> map
//!                   \------------ if no other view is open ----------^
//! ```
//!
//! The collector times the grace periods. A map has one only while views overlap and nodes wait. Its
//! lanes then stay pinned in it between views, and pin anew when the bell rings.
//!
//! Each file uses only those in the rows below its own.
//!
//! | files | job |
//! |---|---|
//! | [`tidy`] | the work at the end of a view |
//! | [`pool`] | what a map calls: pin, allocate, retire |
//! | [`state`], [`backlog`] | what one lane holds, and what all share |
//! | [`pace`] | how large a batch is, and when a writer yields its core |
//! | [`batch`] | retired nodes |
//! | [`collector`], [`lanes`], [`bell`] | crossbeam-epoch; the table of lanes; their call to work |
//! | [`count`], [`dropping`] | the number of entries; destructors that call maps |
//!
//! Nothing here waits for another thread. Locks are only ever tried, and only inside a view, so a
//! thread that stalls with one delays nothing but the freeing of memory, as its view does anyway. It
//! uses native atomics on every backend.

mod backlog;
mod batch;
mod bell;
mod collector;
mod count;
mod dropping;
mod lanes;
mod pace;
mod pool;
mod state;
mod tidy;

/// What `lanes` and `bell` are built from. The loom tests compile them beside a module of their own.
mod sync {
    pub(super) use std::sync::atomic::{AtomicU8, AtomicUsize, AtomicUsize as AtomicCover};
}

pub(crate) use collector::Grace;
pub(crate) use count::Stripe;
pub(crate) use pool::{Pinned, Pool};
