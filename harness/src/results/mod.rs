//! Results as they are saved: what `bench` and `steps` find, and `compare` and `report` open.
//!
//! The field names of these types are the keys of the JSON and CSV formats. A key that the first
//! release did not write has a default, so that its files still open.

mod bench;
mod noise;
mod open;
mod origin;
mod ranking;
mod row;
mod sheet;
pub(crate) mod steps;
mod warning;

use std::hash::Hash;

pub(crate) use self::bench::{BenchResults, Definition, KeyCounts, Settings, fields};
pub(crate) use self::noise::{FEWEST_REPEATS, Verdict};
pub(crate) use self::open::Saved;
pub(crate) use self::origin::Origin;
pub(crate) use self::row::Row;
pub(crate) use self::warning::Warning;

/// The rows that share each key. Keys and rows keep the order in which they came.
pub(crate) fn grouped<'a, Row, Key: Copy + Eq + Hash>(
    rows: impl IntoIterator<Item = &'a Row>,
    key: impl Fn(&'a Row) -> Key,
) -> Vec<(Key, Vec<&'a Row>)> {
    let (mut groups, mut places) = (Vec::new(), hashbrown::HashMap::new());
    for row in rows {
        let place = *places.entry(key(row)).or_insert_with_key(|&key| {
            groups.push((key, Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(row);
    }
    groups
}
