//! Shared words, a lock and a box that threads agree on. None runs a CAS or waits.

mod election;
mod once_box;
mod try_lock;
mod word;

pub(crate) use election::Election;
pub(crate) use once_box::OnceBox;
pub(crate) use try_lock::TryLock;
pub use word::SharedWord;
