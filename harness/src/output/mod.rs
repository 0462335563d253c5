//! How results leave the program: as a table, JSON or CSV, on standard output or in a file.

mod cell;
mod file;
mod format;
mod machine;
mod stdout;
mod table;
pub(crate) mod units;

use std::fmt;
use std::io::{self, Write};

use serde::Serialize;

pub use self::{cell::Cell, table::Table};
pub(crate) use self::{
    cell::printable,
    file::{OutputFile, OutputFolder, exit_between_writes},
    format::Format,
    machine::Machine,
    stdout::Stdout,
};

/// The `version` of every JSON output. It rises when a key is removed or changes its meaning.
pub(crate) const JSON_VERSION: u32 = 1;

/// Tells the user something that is no result. A closed standard error is no reason to stop.
pub(crate) fn note(message: impl fmt::Display) {
    let _ = writeln!(io::stderr(), "note: {}", printable(&message.to_string()));
}

/// Writes `value` as indented JSON, ends the line and flushes.
pub(crate) fn write_json(mut out: impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut json = serde_json::to_vec_pretty(value)?;
    json.push(b'\n');
    out.write_all(&json)?;
    out.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_gives_back_any_name_unchanged() {
        let name = "\"},\n\u{1b}[2J\\ 東京";
        let mut out = Vec::new();
        write_json(&mut out, &[name]).unwrap();
        assert_eq!(serde_json::from_slice::<[String; 1]>(&out).unwrap(), [name]);
        assert!(out.ends_with(b"]\n"));
    }
}
