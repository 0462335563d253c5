//! The pages that `--report` writes: one HTML file each, with its plots inline, and with no script
//! and no request.

mod bench;
mod page;
mod plot;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use self::{bench::bench, page::Origin, steps::steps};

/// The rows that share each key. Keys and rows keep the order in which they came.
fn grouped<'a, Row, Key: PartialEq>(
    rows: impl IntoIterator<Item = &'a Row>,
    key: impl Fn(&'a Row) -> Key,
) -> Vec<(Key, Vec<&'a Row>)> {
    let mut groups: Vec<(Key, Vec<_>)> = Vec::new();
    for row in rows {
        let key = key(row);
        match groups.iter_mut().find(|(other, _)| *other == key) {
            Some((_, group)) => group.push(row),
            None => groups.push((key, vec![row])),
        }
    }
    groups
}
