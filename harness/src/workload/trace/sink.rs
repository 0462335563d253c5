//! Where every line of a trace goes: to the trace, or into the count of a note.
//!
//! An error or a note, here and in the readers, continues a sentence that starts with the file's name.

use super::number;
use super::operation::{Operation, Words};
use crate::workload::fields::excerpt;

/// One line's operation.
pub(super) struct Entry<'a> {
    pub(super) key: &'a str,
    pub(super) operation: Operation,
    pub(super) size: u32,
    /// How often it is repeated.
    pub(super) count: u32,
}

/// Why a line is counted in a note.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aside {
    Remark,
    Skipped,
    Uncounted,
    Quoted,
    AboveHeader,
    Lookup,
}

pub(super) struct Sink<'a> {
    pub(super) text: &'a str,
    pub(super) words: Words<'a>,
    take: &'a mut dyn FnMut(Entry<'_>) -> Result<(), String>,
    /// Each kind that has come up, with its number of lines and the byte at which the first starts.
    asides: Vec<(Aside, usize, usize)>,
}

impl<'a> Sink<'a> {
    pub(super) fn new(
        text: &'a str,
        words: Words<'a>,
        take: &'a mut dyn FnMut(Entry<'_>) -> Result<(), String>,
    ) -> Self {
        Self { text, words, take, asides: Vec::new() }
    }

    /// Takes the line at `offset`, given its key, size and count. Without a word it is a lookup.
    pub(super) fn put(
        &mut self,
        offset: usize,
        word: Option<&str>,
        fields: [&str; 3],
    ) -> Result<(), String> {
        let [key, size, count] = fields;
        let Some(operation) =
            word.map_or(Ok(Some(Operation::Get)), |word| self.words.meaning(word))?
        else {
            self.note(Aside::Skipped, offset, 1);
            return Ok(());
        };
        let (size, count) = (number::value_size(size)?, number::count(count)?);
        if key.is_empty() {
            return Err("the key is missing".into());
        }
        if count == 0 {
            self.note(Aside::Uncounted, offset, 1);
            return Ok(());
        }
        if word.is_none() {
            self.note(Aside::Lookup, offset, 1);
        }
        (self.take)(Entry { key, operation, size, count })
    }

    pub(super) fn note(&mut self, kind: Aside, offset: usize, lines: usize) {
        match self.asides.iter_mut().find(|aside| aside.0 == kind) {
            Some(aside) => aside.1 += lines,
            None => self.asides.push((kind, lines, offset)),
        }
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let note = |&(kind, count, offset): &(Aside, usize, usize)| {
            let lines = format!("{count} line{}", if count == 1 { "" } else { "s" });
            let what = match kind {
                Aside::Remark => format!("has {lines} left out as a title, a comment or a footer"),
                Aside::Skipped => format!("has {lines} left out by --trace-ops"),
                Aside::Uncounted => format!("has {lines} left out for a count of 0"),
                Aside::Quoted => format!("has {lines} read as part of a quoted field above"),
                Aside::AboveHeader => format!("has {lines} of operations above its header"),
                Aside::Lookup => {
                    format!("names no operations, so it has a lookup on each of {lines}")
                }
            };
            let (number, line) = line_at(self.text, offset);
            format!(" {what}, from line {number}: {:?}", excerpt(line))
        };
        self.asides.iter().map(note).collect()
    }
}

pub(super) fn on_line(text: &str, offset: usize, problem: &str) -> String {
    format!(", line {}: {problem}", line_at(text, offset).0)
}

/// Returns the first line with any content from `offset` on, and its number.
fn line_at(text: &str, offset: usize) -> (usize, &str) {
    let rest = text[offset..].trim_start_matches('\n');
    let number = text[..text.len() - rest.len()].matches('\n').count() + 1;
    (number, rest.lines().next().unwrap_or_default())
}
