//! Finds out what kind of file a trace is, and where its columns are.

use serde::de::IgnoredAny;

use super::columns::{Choices, Role, heading, is_known_heading, listing};
use super::operation::Words;
use super::sink::{Sink, on_line};
use super::table::{Head, MARGIN, Table, borrowed, is_comment};
use super::{plain, twitter};
use crate::workload::delimited::{DELIMITERS, Grid, lines, sample, split};

/// Headings that often stand above operations or counts, but are too vague to go by.
const LIKE_OPERATION: &[&str] =
    &["type", "optype", "cmd", "command", "verb", "method", "action", "rw"];
const LIKE_COUNT: &[&str] = &["count", "repeat", "repeats", "times", "requests", "frequency"];

pub(super) enum Layout<'a> {
    Table(Table),
    /// With the name of its table.
    Ycsb(&'a str),
    Keys,
}

impl<'a> Layout<'a> {
    pub(super) fn find(
        text: &'a str,
        chosen: Choices<'_>,
        words: Words<'_>,
    ) -> Result<Self, String> {
        if lines(text).next().is_none() {
            return Err(" is no trace: it is empty".into());
        }
        // JSON may still be cut at a column that is given by number, or be a key on each line. A
        // bracket alone on a line is no key.
        let is_numbered = chosen.has(Role::Key) && !chosen.has_names();
        let are_keys =
            || sample(text).all(|line| line.trim().len() > 1) && Grid::guess(text).is_none();
        if is_json(text) && !is_numbered && !are_keys() {
            return Err(
                " is JSON, which is not read as a trace; convert it to CSV with the columns \
                        `op` and `key`"
                    .into(),
            );
        }
        // For each delimiter, the last line so far that could head one of Twitter's.
        let mut headers = DELIMITERS.map(|_| None);
        for (start, line) in lines(text).take(MARGIN) {
            for (delimiter, header) in DELIMITERS.into_iter().zip(&mut headers) {
                let fields = split(line, delimiter);
                if let Some(table) =
                    known_table(start, &fields, delimiter, header.as_deref(), chosen, words)
                {
                    return unambiguous(text, table, chosen);
                }
                let is_wide = fields.len() >= twitter::COLUMNS.len() - 1;
                if is_wide && are_names(&fields, words) && !is_title(&fields, delimiter) {
                    *header = Some(fields);
                }
            }
        }
        if let Some(table) = plain::ycsb_table(text).filter(|_| !chosen.has(Role::Key)) {
            return Ok(Self::Ycsb(table));
        }
        match Grid::guess(text) {
            Some(grid) => unambiguous(text, other_table(text, &grid, chosen, words)?, chosen),
            None => chosen.under(&[], 1).map(|_| Self::Keys).map_err(|lack| {
                format!(" {lack}. {}", listing(&[], &Vec::from_iter(sample(text).take(1))))
            }),
        }
    }

    /// Hands every line to `sink`, and returns the notes.
    pub(super) fn read(
        &self,
        sink: &mut Sink<'_>,
        chosen: Choices<'_>,
    ) -> Result<Vec<String>, String> {
        match self {
            Self::Table(table) => table.read(sink)?,
            Self::Ycsb(table) => plain::read_ycsb(table, sink)?,
            Self::Keys => plain::read_keys(sink)?,
        }
        let mut notes = sink.notes(|line| match self {
            Self::Table(table) if !chosen.has(Role::Operation) => table.unused_columns(line),
            _ => None,
        });
        if let Self::Table(table) = self
            && table.columns.of(Role::Count).is_none()
            && !chosen.has(Role::Count)
            && let Some(index) = position(table.header(), LIKE_COUNT)
        {
            notes.push(format!(
                " has a column {:?}, which is ignored; if it says how often a line is repeated, add \
                 --trace-columns count={}",
                table.header()[index],
                index + 1,
            ));
        }
        Ok(notes)
    }
}

fn position(header: &[String], headings: &[&str]) -> Option<usize> {
    header.iter().position(|field| headings.contains(&&*heading(field)))
}

fn unambiguous(text: &str, table: Table, chosen: Choices<'_>) -> Result<Layout<'static>, String> {
    if let Head::Header(header) = &table.head
        && let Some(name) = chosen.ambiguity(header, table.columns)
    {
        let problem = format!(
            "two columns are called {name:?}; rename one, or give its number in --trace-columns"
        );
        return Err(on_line(text, table.start, &problem));
    }
    Ok(Layout::Table(table))
}

/// Returns the table that starts with these fields, if they show that by themselves.
fn known_table(
    start: usize,
    fields: &[String],
    delimiter: u8,
    header_above: Option<&[String]>,
    chosen: Choices<'_>,
    words: Words<'_>,
) -> Option<Table> {
    let has = |role: Role| position(fields, role.headings()).is_some();
    if (chosen.has_names() || has(Role::Key) && has(Role::Operation))
        && !is_title(fields, delimiter)
        && let Ok(columns) = chosen.under(fields, fields.len())
        && columns.of(Role::Key).is_some()
    {
        return Some(Table {
            start,
            delimiter,
            width: fields.len(),
            head: Head::Header(fields.into()),
            columns,
        });
    }
    if chosen.has(Role::Key)
        || chosen.has_names()
        || !twitter::is_line(&borrowed(fields), delimiter, header_above, words)
    {
        return None;
    }
    let width = twitter::COLUMNS.len();
    let columns = chosen.under(&twitter::COLUMNS.map(String::from), width).ok()?;
    Some(Table { start, delimiter, width, head: Head::Twitter, columns })
}

/// A title may speak of keys and operations too. Its words are not all like a column's name.
fn is_title(fields: &[String], delimiter: u8) -> bool {
    let is_plain = |field: &String| field.chars().all(|c| c.is_alphanumeric() || "_-#".contains(c));
    let is_prose = || position(fields, &["and", "by", "of", "per", "the"]).is_some();
    delimiter == b' ' && (!fields.iter().all(is_plain) || is_prose())
}

/// Tells whether each field could be a column's name.
fn are_names(fields: &[String], words: Words<'_>) -> bool {
    let is_number = |field: &str| field.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    fields.iter().all(|field| !is_number(field) && !words.know(field))
}

/// Tells whether the text is one JSON document, or one on each line. Only its start is parsed.
fn is_json(text: &str) -> bool {
    let start = Vec::from_iter(sample(text)).join("\n");
    let mut values = serde_json::Deserializer::from_str(&start).into_iter::<IgnoredAny>();
    start.trim_start().starts_with(['{', '['])
        && values.all(|value| value.err().is_none_or(|error| error.is_eof()))
}

/// Returns the table that `--trace-columns` describes, or one of lookups under a heading `key`.
fn other_table(
    text: &str,
    grid: &Grid,
    chosen: Choices<'_>,
    words: Words<'_>,
) -> Result<Table, String> {
    let &Grid { delimiter, width, .. } = grid;
    let mut first_lines =
        lines(text).take(MARGIN).map(|(start, line)| (start, split(line, delimiter)));
    let is_full = |fields: &[String]| fields.len() >= width && !is_comment(&borrowed(fields));
    let (start, first) = first_lines.find(|(_, fields)| is_full(fields)).unwrap_or_default();
    let below = Vec::from_iter(grid.rows.iter().filter(|row| is_full(row) && **row != first));

    let is_number = |field: &String| field.parse::<u64>().is_ok();
    let heads_numbers = |index| !below.is_empty() && below.iter().all(|row| is_number(&row[index]));
    let is_header = are_names(&first, words)
        && (first.iter().any(|field| is_known_heading(field)) || (0..width).any(heads_numbers));
    let (header, values) = match is_header {
        true => (&first[..], below.first().map_or(&[][..], |row| row)),
        false => (&[][..], &first[..]),
    };

    let holds_words = |&index: &usize| {
        2 * below.iter().filter(|row| words.know(&row[index])).count() > below.len()
    };
    let operations = (0..width).find(holds_words).or(position(header, LIKE_OPERATION));
    let refusal = |lack: &str, key: Option<usize>| {
        let key = key.map_or("N".into(), |index| (index + 1).to_string());
        let operations = operations.map(|index| format!(",op={}", index + 1)).unwrap_or_default();
        format!(
            " {lack}. {}\nAdd --trace-columns key={key}{operations}, with numbers or names from this list. \
             It takes key, op, size, count and key_size; without an op column, every line is a lookup.\n\
             For other words than get, set and the like, add such as --trace-ops 28=get,2a=set,scan=skip. \
             If each whole line is a key, use --keys.",
            listing(header, values),
        )
    };
    let widest =
        if is_header { first.len() } else { grid.rows.iter().map(Vec::len).max().unwrap_or(0) };
    let columns = chosen.under(header, widest).map_err(|lack| refusal(&lack, None))?;
    let Some(key) = columns.of(Role::Key) else {
        return Err(refusal("is no trace of a known layout: no column is called `key`", None));
    };
    let is_left_open = columns.of(Role::Operation).is_none()
        && !chosen.has(Role::Key)
        && !chosen.has(Role::Operation);
    if is_left_open && operations.is_some() {
        return Err(refusal("seems to have operations, but no column is called `op`", Some(key)));
    }
    let (width, head) =
        if is_header { (first.len(), Head::Header(first)) } else { (width, Head::Flag) };
    Ok(Table { start, delimiter, width, head, columns })
}
