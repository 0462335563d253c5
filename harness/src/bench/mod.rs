//! The `bench` command.

mod row;

pub use row::Row;
