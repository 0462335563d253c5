//! Shared words, a lock and a box that threads agree on. None runs a CAS or waits.

#[cfg(with_alloc)]
mod election;
#[cfg(with_alloc)]
mod once_box;
#[cfg(with_alloc)]
mod try_lock;
mod word;

#[cfg(not(narrow))]
pub(crate) use election::Election;
#[cfg(with_alloc)]
pub(crate) use once_box::OnceBox;
#[cfg(with_alloc)]
pub(crate) use try_lock::TryLock;
pub use word::SharedWord;
