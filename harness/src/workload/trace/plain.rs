//! Reads the traces that are no tables: YCSB's output, and keys alone.

use super::columns::{Role, heading};
use super::sink::{Aside, Line, Sink, on_line};
use crate::workload::delimited::{lines, sample};

/// Returns the table's name, if this is what YCSB's `basic` database prints: lines such as
/// `READ usertable user11 [ <all fields>]`, among settings and statistics.
pub(super) fn ycsb_table(text: &str) -> Option<&str> {
    fn table(line: &str) -> Option<&str> {
        let mut words = line.split_whitespace();
        let (word, table) = (words.next()?, words.next()?);
        let is_listed = words.skip(1).take(2).any(|word| word == "[");
        (["READ", "INSERT", "UPDATE", "SCAN"].contains(&word) && is_listed).then_some(table)
    }
    // Each thread prints all settings under this banner, so the operations may start far down.
    match sample(text).any(|line| line.contains("***** properties *****")) {
        true => text.lines().find_map(table).or(Some("usertable")),
        false => sample(text).find_map(table),
    }
}

pub(super) fn read_ycsb(table: &str, sink: &mut Sink<'_>) -> Result<(), String> {
    let text = sink.text;
    for (offset, line) in lines(text) {
        let mut words = line.split_whitespace();
        let [word, place, key] = [(); 3].map(|()| words.next().unwrap_or_default());
        let is_capitals = !word.contains(char::is_lowercase);
        // Any two of these signs make it an operation.
        let signs = [is_capitals, sink.words.know(word), place == table, words.next() == Some("[")];
        if signs.into_iter().filter(|&sign| sign).count() >= 2 {
            let taken = sink.put(offset, Line { word: Some(word), key, ..Line::default() });
            taken.map_err(|problem| on_line(text, offset, &problem))?;
        } else {
            sink.note(Aside::Remark, offset, 1);
        }
    }
    Ok(())
}

/// Nearly any line can be a key, so only a heading, a comment and words among numbers are left out.
pub(super) fn read_keys(sink: &mut Sink<'_>) -> Result<(), String> {
    let text = sink.text;
    let is_number = |line: &&str| line.trim().bytes().all(|byte| byte.is_ascii_digit());
    let numbers = 2 * sample(text).filter(is_number).count() > sample(text).count();
    let mut at_the_top = true;
    for (offset, line) in lines(text) {
        let key = line.trim();
        // A spreadsheet's empty row.
        if key.bytes().all(|byte| b",;".contains(&byte)) {
            continue;
        }
        let is_words = key.contains(' ') && key.contains(char::is_alphabetic);
        let is_heading = at_the_top && Role::Key.headings().contains(&&*heading(key));
        if is_heading || key.starts_with("# ") || numbers && is_words {
            at_the_top &= !is_heading;
            sink.note(Aside::Remark, offset, 1);
            continue;
        }
        at_the_top = false;
        let taken = match key.contains(|c: char| c.is_ascii_control() && c != '\t') {
            true => Err("it is no text; if the file is compressed, unpack it".into()),
            false => sink.put(offset, Line { key, ..Line::default() }),
        };
        taken.map_err(|problem| on_line(text, offset, &problem))?;
    }
    Ok(())
}
