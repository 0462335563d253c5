//! A hash set: the [map](crate::map), without values.

mod hash_set;
mod iter;
#[cfg(with_rayon)]
mod parallel;
mod traits;
mod view;

pub use hash_set::HashSet;
pub use iter::{Drain, IntoIter, Iter};
#[cfg(with_rayon)]
pub use parallel::ParIter;
pub use view::{OwnedView, View};
