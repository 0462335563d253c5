//! The list and the table under a map, and all its unsafe code. What this module exports is safe.
//!
//! Each file uses only those in the rows below its own.
//!
//! | files | job |
//! |---|---|
//! | [`change`], [`owner`], [`upkeep`] | insert, replace and remove; the same with `&mut`; the end of a view, and its share of shrinking |
//! | [`grow`] | make the table larger |
//! | [`list`] | search the list, and link and unlink its parts |
//! | [`table`], [`walk`] | own the memory; pass over all entries |
//! | [`shrink`] | make the table smaller |
//! | [`buckets`], [`draft`], [`count`] | the bucket heads; an entry on its way in; the number of entries |
//! | [`node`], [`shape`] | the bits of a link, and of the table's size |
//! | [`order`], [`origin`] | a place in the list; an entry's birth and rank |

mod buckets;
mod change;
mod count;
mod draft;
mod grow;
mod list;
mod node;
mod order;
mod origin;
mod owner;
mod shape;
mod shrink;
mod table;
mod upkeep;
mod walk;

pub(super) use change::Drain;
pub(super) use list::List;
pub(super) use node::Next;
pub(super) use order::Order;
pub(super) use owner::WalkMut;
pub(super) use table::{IntoEntries, Table};
pub(super) use walk::Walk;
