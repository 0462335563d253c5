//! The algorithms, written against their primitives alone.
//!
//! Programs that want atomics need nothing from this module. It is for running the algorithms on
//! other registers (a model checker's, a step counter's, new hardware's), and for use without std.
//!
//! Each method of [`Register`] and [`Word`] is one atomic step. Those that write return nothing,
//! so an algorithm never learns whether a write took effect, and no CAS is within its reach.
//!
//! | the paper | here |
//! |---|---|
//! | V, the value and its sequence number | [`Cell::v`] |
//! | P, where a round's winner is decided | [`Cell::p`] |
//! | A\[id\], the value that a call announces | [`Mailbox::a`] |
//! | R\[id\], where a helper leaves the verdict | [`Mailbox::r`] |
//! | id and c | [`Turn::id`] and [`Turn::count`] |

mod cell;
pub mod max_or;
mod packing;
pub mod paper;
mod primitives;
pub mod simulated;
mod table;

pub use cell::{Cell, Mailbox};
pub use primitives::{Pair, Register, Word};
pub use table::{MAX_COUNT, MAX_ID, Table, Turn};
