//! The file of `--keys`: one key a line.

use std::path::Path;

use hashbrown::HashMap;

use super::delimited::Grid;
use super::fields::excerpt;
use super::{Operation, WorkloadError, limits};
use crate::{memory, text};

/// The most that a distinct key takes beyond its text, while the file is read.
const KEY_BYTES: usize = 176;

/// The lines of a file, without blank ones and without space at either end.
#[derive(Debug, PartialEq)]
pub(crate) struct KeyFile {
    /// Each key once, in the order of first appearance.
    pub(crate) distinct: Vec<String>,
    /// For each line, its key's place in `distinct`.
    pub(crate) lines: Vec<u32>,
    /// What the user should know of how it was read.
    pub(crate) notes: Vec<String>,
}

impl KeyFile {
    pub(crate) fn load(path: &Path) -> Result<Self, WorkloadError> {
        let text = text::read(path, limits::KEY_FILE_BYTES).map_err(WorkloadError)?;
        let keys = || text.content.lines().map(str::trim).filter(|key| !key.is_empty());
        let (count, most) = (keys().count(), *limits::KEYS.end() as usize);
        if count == 0 {
            return Err(WorkloadError(format!("{path:?} has no keys; write one on each line")));
        }
        if count > most {
            return Err(WorkloadError(format!("{path:?} has {count} keys; the limit is {most}")));
        }

        let (mut places, mut distinct, mut lines) = (HashMap::new(), Vec::new(), Vec::new());
        let mut budget = memory::Budget::new();
        for key in keys() {
            // A list that doubles takes up to twice its content.
            let mut needed = 2 * size_of::<u32>();
            lines.push(*places.entry(key).or_insert_with(|| {
                needed += key.len() + KEY_BYTES;
                distinct.push(String::from(key));
                distinct.len() as u32 - 1
            }));
            if !budget.take(needed) {
                return Err(WorkloadError(format!(
                    "{path:?} has {count} keys, and the available memory ends after {}; cut the file",
                    lines.len(),
                )));
            }
        }
        // A name or a search term has a space or two as well.
        let grid = Grid::guess(&text.content)
            .filter(|grid| grid.delimiter != b' ' || grid.width > 2 || has_operations(grid));
        let table = grid.map(|grid| {
            format!(
                "{path:?} looks like a table or a log of {} columns, but --keys takes whole lines as \
                 keys, such as {:?}; for one column, use --trace with --trace-columns key=N",
                grid.width,
                excerpt(&distinct[0]),
            )
        });
        Ok(Self { distinct, lines, notes: text.note(path).into_iter().chain(table).collect() })
    }
}

fn has_operations(grid: &Grid) -> bool {
    let has_one = |row: &&Vec<String>| row.iter().any(|field| Operation::of_word(field).is_some());
    2 * grid.rows.iter().filter(has_one).count() > grid.rows.len()
}
