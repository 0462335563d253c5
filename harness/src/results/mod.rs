//! Results as they are saved: what `bench` and `steps` find, and `compare` and `report` open.
//!
//! The field names of these types are the keys of the JSON and CSV formats. A key that the first
//! release did not write has a default, so that its files still open.

mod advice;
mod bench;
mod claims;
pub(crate) mod counted;
mod groups;
mod noise;
mod open;
mod origin;
mod row;
mod sheet;
mod standing;
pub(crate) mod steps;
mod summary;
mod varied;
mod warning;

pub(crate) use self::bench::{BenchResults, Definition, KeyCounts, Settings, fields};
pub(crate) use self::claims::Finding;
pub(crate) use self::groups::grouped;
pub(crate) use self::noise::{Band, FEWEST_REPEATS, Verdict};
pub(crate) use self::open::Saved;
pub(crate) use self::origin::Origin;
pub(crate) use self::row::Row;
pub(crate) use self::standing::{Measure, Standing};
pub(crate) use self::summary::Summary;
pub(crate) use self::varied::Varied;
pub(crate) use self::warning::Warning;
