//! Hazard pointers (Michael, *Hazard Pointers: Safe Memory Reclamation for Lock-Free Objects*,
//! 2004) for the stack and the queue.
//!
//! A node without a value is only memory, and may be reused once no thread names it in a
//! [hazard pointer](pointers). So all state belongs to threads, and none to a structure. A node's way
//! round:
//!
//! ```text
//! structure -> thread's retired list -> (scan) -> thread's spare nodes -> structure
//!                                                   \-> depot -> another thread, or the allocator
//! ```
//!
//! Nothing here waits for another thread. Apart from taking a [record](domain) for a thread and
//! giving it back, nothing runs a CAS or uses the result of a read-modify-write.

mod backlog;
mod depot;
mod domain;
mod host;
mod kind;
mod local;
mod names;
mod open_call;
mod pointers;
mod spare;
#[cfg(test)]
mod tests;

pub use domain::Domain;
pub use host::Host;
pub use local::Local;
pub(crate) use open_call::{Holder, OpenCall, Vacant, free, read};
pub(crate) use pointers::Other;
