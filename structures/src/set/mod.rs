//! A hash set: the [map](crate::map), without values.

mod hash_set;
mod iter;
#[cfg(feature = "rayon")]
mod parallel;
mod traits;
mod view;

pub use hash_set::HashSet;
pub use iter::{Drain, IntoIter, Iter};
#[cfg(feature = "rayon")]
pub use parallel::ParIter;
pub use view::{OwnedView, View};
