//! Checks on the crate's own text.

mod dependencies;
mod imports;
