//! Checks on the crate's own text.

mod imports;
