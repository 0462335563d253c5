//! Memory reclamation for all the structures.
//!
//! crossbeam-epoch decides *when* a node can no longer be reached ([`grace`]); the structure's own
//! [`Pool`] decides *who* frees it. So users' destructors run only inside calls on the structure
//! that held the value, dropping a structure drops all that it ever held, and no `'static` bound is
//! needed.
//!
//! An operation leases a [seat](seat), which gives it an epoch participant and, in each pool, a
//! lane that nobody else uses meanwhile. A node's way round:
//!
//! ```text
//! structure -> lane's retired batch -> depot, sealed -> (grace period) -> spare -> structure
//! ```
//!
//! No code here waits for another thread. One that stalls while it is pinned, or while it has the
//! depot, only delays the freeing of memory. This module uses native atomics on every backend.

mod depot;
mod directory;
mod grace;
pub(crate) mod hazard;
mod inbox;
mod lane;
mod pool;
mod seat;
mod tidy;

pub(crate) use pool::{Pinned, Pool};
