//! Sorts rows into groups.

use std::hash::Hash;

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
