//! The `steps` command.

mod row;

pub use row::{Row, Schedule, SpaceRow};
