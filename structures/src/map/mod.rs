//! Shalev and Shavit's hash map (*Split-Ordered Lists: Lock-Free Extensible Hash Tables*, 2006).
//!
//! All entries lie in one sorted list, and buckets are shortcuts into it. Doubling or halving the
//! table moves no entry, so no operation ever waits for a resize.

// All unsafe code is in `raw`.
mod hash_map;
pub(crate) mod hasher;
pub(crate) mod hosted;
mod iter;
pub(crate) mod outcome;
#[cfg(with_rayon)]
mod parallel;
pub(crate) mod raw;
mod traits;
mod view;

pub use hash_map::HashMap;
pub use iter::{Drain, IntoIter, Iter, IterMut, Keys, Values};
#[cfg(with_rayon)]
pub use parallel::ParIter;
pub use view::{OwnedView, View};

pub use crate::reclaim::threads::{AnyThread, OneThread, Threads};
