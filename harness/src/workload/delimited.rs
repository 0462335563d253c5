//! Delimited text: whether a file is such, and the fields of its lines.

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
        let records = reader(&joined, delimiter).into_records().map_while(Result::ok);
        let rows: Vec<_> = records.map(|record| owned(&record, delimiter)).collect();
        let widths = rows.iter().map(Vec::len).filter(|&width| width > 1);
        let times = |width| rows.iter().filter(|row| row.len() == width).count();
        let width = widths.max_by_key(|&width| (times(width), width))?;
        Some(Self { delimiter, width, rows })
    }
}

/// Returns the [`fields`] of one line.
pub(super) fn split(line: &str, delimiter: u8) -> Vec<String> {
    let record = reader(line, delimiter).into_records().next().and_then(Result::ok);
    owned(&record.unwrap_or_default(), delimiter)
}

fn owned(record: &StringRecord, delimiter: u8) -> Vec<String> {
    fields(record, delimiter).into_iter().map(String::from).collect()
}

pub(super) fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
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
