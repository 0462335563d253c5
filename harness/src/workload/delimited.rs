//! Delimited text: whether a file is such, and the fields of its lines.

use std::iter;

use csv::StringRecord;

pub(super) const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The lines, blank ones aside, by which the shape of a file is judged.
const SAMPLED_LINES: usize = 500;

/// Returns each line that is not blank, with the byte at which it starts.
pub(super) fn lines(text: &str) -> impl DoubleEndedIterator<Item = (usize, &str)> {
    let lines = text.lines().filter(|line| !line.trim().is_empty());
    lines.map(|line| (line.as_ptr().addr() - text.as_ptr().addr(), line))
}

pub(super) fn sample(text: &str) -> impl Iterator<Item = &str> {
    lines(text).take(SAMPLED_LINES).map(|(_, line)| line)
}

/// The first lines of a table or a log.
pub(super) struct Grid {
    pub(super) delimiter: u8,
    /// The most common number of fields.
    pub(super) width: usize,
    pub(super) rows: Vec<Vec<String>>,
}

impl Grid {
    /// Returns `None` if most lines are a single field.
    pub(super) fn guess(text: &str) -> Option<Self> {
        let counts = |delimiter: u8| {
            sample(text).map(move |line| {
                let unquoted = line.trim_matches([',', ';', '\t', ' ']).split('"').step_by(2);
                unquoted.flat_map(str::bytes).filter(|&byte| byte == delimiter).count()
            })
        };
        let lines = |delimiter| counts(delimiter).filter(|&count| count > 0).count();
        let common =
            DELIMITERS.into_iter().filter(|&each| 2 * lines(each) >= sample(text).count().max(1));
        // A field often holds spaces, and seldom tabs.
        let rank =
            |&each: &u8| (each != b' ', lines(each), each == b'\t', counts(each).sum::<usize>());
        let delimiter = common.rev().max_by_key(rank)?;

        let joined = Vec::from_iter(sample(text)).join("\n");
        let mut records = Records::new(&joined, delimiter);
        let rows = Vec::from_iter(iter::from_fn(|| Some(owned(records.read()?.fields, delimiter))));
        let widths = rows.iter().map(Vec::len).filter(|&width| width > 1);
        let times = |width| rows.iter().filter(|row| row.len() == width).count();
        let width = widths.max_by_key(|&width| (times(width), width))?;
        Some(Self { delimiter, width, rows })
    }
}

/// Reads a table record by record. A quoted field may span lines, but a line that a logger cut short
/// inside its quotation marks does not take the next one with it.
pub(super) struct Records<'a> {
    text: &'a str,
    delimiter: u8,
    /// The byte at which `reader` began.
    base: usize,
    reader: csv::Reader<&'a [u8]>,
    record: StringRecord,
}

pub(super) struct Record<'a> {
    /// The byte at which it starts, or blank lines above it do.
    pub(super) start: usize,
    pub(super) fields: &'a StringRecord,
    /// Whether its last field lacks its end.
    pub(super) is_cut: bool,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, delimiter: u8) -> Self {
        let (reader, record) = (reader(text, delimiter), StringRecord::new());
        Self { text, delimiter, base: 0, reader, record }
    }

    pub(super) fn read(&mut self) -> Option<Record<'_>> {
        let start = self.base + self.reader.position().byte() as usize;
        // It has no cause to fail: the text is UTF-8 in memory, and lines may have any width.
        self.reader.read_record(&mut self.record).ok().filter(|&any| any)?;
        let mut is_cut = false;
        if self.record.as_slice().contains('\n')
            && let Some((line, below)) =
                self.text[start..].trim_start_matches('\n').split_once('\n')
            && self.is_cut(line, below)
        {
            is_cut = true;
            self.record = record(line, self.delimiter);
            self.base = self.text.len() - below.len();
            self.reader = reader(below, self.delimiter);
        }
        Some(Record { start, fields: &self.record, is_cut })
    }

    /// Tells whether the quotation mark that `line` leaves open has no partner `below`: there is
    /// none, or the next opens a field of a line much like this one.
    fn is_cut(&self, line: &str, below: &str) -> bool {
        let mut rest = below;
        loop {
            let Some((_, after)) = rest.split_once('"') else { return true };
            // A doubled mark stands for itself.
            rest = after.strip_prefix('"').unwrap_or(after);
            if rest.len() == after.len() {
                break;
            }
        }
        let ends_a_field =
            rest.bytes().next().is_none_or(|next| [self.delimiter, b' ', b'\n'].contains(&next));
        let width = |line| split(line, self.delimiter).len();
        !ends_a_field && lines(below).next().is_some_and(|(_, next)| 2 * width(next) > width(line))
    }
}

/// Returns the [`fields`] of one line.
pub(super) fn split(line: &str, delimiter: u8) -> Vec<String> {
    owned(&record(line, delimiter), delimiter)
}

fn record(line: &str, delimiter: u8) -> StringRecord {
    reader(line, delimiter).into_records().next().and_then(Result::ok).unwrap_or_default()
}

fn owned(record: &StringRecord, delimiter: u8) -> Vec<String> {
    fields(record, delimiter).into_iter().map(String::from).collect()
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// The fields without space around them, and without the empty ones at the end of the line.
pub(super) fn fields(record: &StringRecord, delimiter: u8) -> Vec<&str> {
    // After a space, the reader takes quotation marks for part of the field.
    fn bare(field: &str) -> &str {
        let quoted = field.strip_prefix(' ').map(str::trim).and_then(|f| f.strip_prefix('"'));
        quoted.and_then(|field| field.strip_suffix('"')).unwrap_or(field).trim()
    }
    let mut fields: Vec<_> = record.iter().map(bare).collect();
    if delimiter == b' ' {
        fields.retain(|field| !field.is_empty());
    }
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}
