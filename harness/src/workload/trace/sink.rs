//! Where every line of a trace goes: to the trace, or into the count of a note.
//!
//! An error or a note, here and in the readers, continues a sentence that starts with the file's name.

use super::number;
use super::operation::{Operation, Words};
use crate::workload::fields::excerpt;
use crate::workload::limits;

/// What a line says. What it lacks is empty.
#[derive(Default)]
pub(super) struct Line<'a> {
    /// Without a word for its operation, it is a lookup.
    pub(super) word: Option<&'a str>,
    pub(super) key: &'a str,
    pub(super) key_size: &'a str,
    pub(super) size: &'a str,
    pub(super) count: &'a str,
}

/// One line's operation.
pub(super) struct Entry<'a> {
    pub(super) key: &'a str,
    pub(super) key_size: u32,
    pub(super) operation: Operation,
    /// At least the 8 bytes by which the check knows a value.
    pub(super) size: u32,
    /// Whether it is a lookup that found nothing, which logs record as a size of 0.
    pub(super) is_miss: bool,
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
    Cut,
    AboveHeader,
    Lookup,
    Miss,
    Capped,
    Unpadded,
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

    /// Takes the line at `offset`.
    pub(super) fn put(&mut self, offset: usize, line: Line<'_>) -> Result<(), String> {
        let Line { word, key, key_size, size, count } = line;
        let Some(operation) =
            word.map_or(Ok(Some(Operation::Get)), |word| self.words.meaning(word))?
        else {
            self.note(Aside::Skipped, offset, 1);
            return Ok(());
        };
        let (size, count) = (number::value_size(size)?, number::count(count)?);
        let key_size = number::key_size(key_size);
        if key.is_empty() {
            return Err("the key is missing".into());
        }
        if count == 0 {
            self.note(Aside::Uncounted, offset, 1);
            return Ok(());
        }
        let (least, most) = limits::PAYLOAD_BYTES.into_inner();
        let is_miss = operation == Operation::Get && size == Some(0);
        for (kind, applies) in [
            (Aside::Lookup, word.is_none()),
            (Aside::Miss, is_miss),
            (Aside::Capped, size > Some(most.into())),
            (Aside::Unpadded, key_size.is_none()),
        ] {
            if applies {
                self.note(kind, offset, 1);
            }
        }
        let size = size.unwrap_or(0).clamp(least.into(), most.into()) as u32;
        (self.take)(Entry { key, key_size: key_size.unwrap_or(0), operation, size, is_miss, count })
    }

    pub(super) fn note(&mut self, kind: Aside, offset: usize, lines: usize) {
        match self.asides.iter_mut().find(|aside| aside.0 == kind) {
            Some(aside) => aside.1 += lines,
            None => self.asides.push((kind, lines, offset)),
        }
    }

    /// `unused` lists the columns of a line in which its operation might stand.
    pub(super) fn notes(&self, unused: impl Fn(&str) -> Option<String>) -> Vec<String> {
        let note = |&(kind, count, offset): &(Aside, usize, usize)| {
            let (number, line) = line_at(self.text, offset);
            let lines = format!("{count} line{}", if count == 1 { "" } else { "s" });
            let what = match kind {
                Aside::Remark => format!("has {lines} left out as a title, a comment or a footer"),
                Aside::Skipped => format!("has {lines} left out by --trace-ops"),
                Aside::Uncounted => format!("has {lines} left out for a count of 0"),
                Aside::Quoted => format!("has {lines} read as part of a quoted field above"),
                Aside::Cut => {
                    format!("has {lines} cut short inside quotation marks, in an unused column")
                }
                Aside::AboveHeader => format!("has {lines} of operations above its header"),
                Aside::Miss => format!("has {lines} with a lookup of size 0, taken as a miss"),
                Aside::Capped => format!("has {lines} with a size capped at the limit of 1 MiB"),
                Aside::Unpadded => format!("has {lines} with a key size ignored as impossible"),
                Aside::Lookup if let Some(columns) = unused(line) => {
                    return format!(
                        " is read with a lookup on each of {lines}. If an unused column holds the \
                         operations, add --trace-columns op=N, with its number: {columns}"
                    );
                }
                Aside::Lookup => {
                    format!("names no operations, so it has a lookup on each of {lines}")
                }
            };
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
