//! The list and the table under a map, and all its unsafe code. What this module exports is safe.
//!
//! Each file uses only those in the rows below its own.
//!
//! | files | job |
//! |---|---|
//! | [`change`], [`owner`], [`upkeep`] | insert, replace and remove; the same with `&mut`; the end of a view |
//! | [`shrink`], then [`grow`] | resize the table |
//! | [`list`] | search the list, and link and unlink its parts |
//! | [`table`], [`walk`] | own the memory; pass over all entries |
//! | [`buckets`], [`shrinking`], [`draft`] | the bucket heads; how far a shrink has come; an entry on its way in |
//! | [`node`], [`shape`], [`order`] | the bits of a link, of the table's size and of a place in the list |

mod buckets;
mod change;
mod draft;
mod grow;
mod list;
mod node;
mod order;
mod owner;
mod shape;
mod shrink;
mod shrinking;
mod table;
mod upkeep;
mod walk;

pub(super) use change::Drain;
pub(super) use list::List;
pub(super) use order::Order;
pub(super) use owner::WalkMut;
pub(super) use table::{IntoEntries, Table};
pub(super) use walk::Walk;
