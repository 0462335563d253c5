//! Finds the delimiter and the columns of a trace, and reads its lines.

use std::borrow::Cow;

use csv::StringRecord;

use super::formatted;

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The most lines, blank ones aside, in which the table may start. Those above it are a title.
const SEARCHED_LINES: usize = 50;
/// Timestamp, key, key size, value size, client, operation and TTL.
const TWITTER_FIELDS: usize = 7;

/// Headings, in lower case and with only their letters and digits. The first that is there counts.
const KEY: &[&str] = &["key", "anonymizedkey", "cachekey"];
const OPERATION: &[&str] = &["op", "operation"];
const SIZE: &[&str] = &[
    "valuesize",
    "valuesizebytes",
    "valuebytes",
    "valuelength",
    "valuelen",
    "payloadbytes",
    "size",
    "sizebytes",
    "bytes",
];

/// The fields of one line. One that the line lacks is empty.
pub(super) struct Entry<'a> {
    pub(super) key: Cow<'a, str>,
    pub(super) operation: &'a str,
    pub(super) size: &'a str,
}

pub(super) struct Layout {
    /// The byte at which the table starts.
    start: usize,
    delimiter: u8,
    /// `None` for Twitter's format, which has no header.
    header: Option<Header>,
}

struct Header {
    key: usize,
    operation: usize,
    size: Option<usize>,
    width: usize,
}

impl Layout {
    /// An error, here and in [`read`](Self::read), continues a sentence that starts with the
    /// file's name.
    pub(super) fn find(text: &str) -> Result<Self, String> {
        let place = |start: &mut usize, line: &str| std::mem::replace(start, *start + line.len());
        let lines =
            text.split_inclusive('\n').scan(0, |start, line| Some((place(start, line), line)));
        for (start, line) in lines.filter(|(_, line)| !line.trim().is_empty()).take(SEARCHED_LINES)
        {
            for delimiter in DELIMITERS {
                let Some(Ok(record)) = reader(line, delimiter).into_records().next() else {
                    continue;
                };
                let fields = fields(&record, delimiter);
                let header = Header::new(&fields, delimiter);
                let header = header.map_err(|problem| on_line(text, start, &problem))?;
                if header.is_some() || is_from_twitter(&fields, delimiter) {
                    return Ok(Self { start, delimiter, header });
                }
            }
        }
        Err(" is no trace. Start it with a header such as `op,key,value_size`, which names a `key` \
             column and an `op` or `operation` column, or give it the seven columns of Twitter's \
             cache traces"
            .into())
    }

    /// Hands over each line of the table, but for blank ones and headers.
    pub(super) fn read(
        &self,
        text: &str,
        mut take: impl FnMut(Entry<'_>) -> Result<(), String>,
    ) -> Result<(), String> {
        let table = &text[self.start..];
        let (mut reader, mut record) = (reader(table, self.delimiter), StringRecord::new());
        loop {
            let offset = self.start + reader.position().byte() as usize;
            let here = |problem: String| on_line(text, offset, &problem);
            if !reader.read_record(&mut record).map_err(|error| here(error.to_string()))? {
                return Ok(());
            }
            // Such a field has swallowed the lines below it, down to the file's last line ending.
            let at_the_end = reader.position().byte() as usize == table.len();
            if at_the_end && record.as_slice().ends_with('\n') {
                return Err(here("a quotation mark is never closed".into()));
            }
            if let Some(entry) = self.entry(&fields(&record, self.delimiter)).map_err(here)? {
                take(entry).map_err(here)?;
            }
        }
    }

    fn entry<'a>(&self, fields: &[&'a str]) -> Result<Option<Entry<'a>>, String> {
        let count = fields.len();
        let entry = match (&self.header, fields) {
            (_, []) => return Ok(None),
            (Some(header), _) => {
                let at = |column: usize| fields.get(column).copied().unwrap_or_default();
                let (key, operation) = (at(header.key), at(header.operation));
                // Joined files repeat their header.
                if operation.starts_with(['o', 'O']) && OPERATION.contains(&&*heading(operation)) {
                    return Ok(None);
                }
                if count > header.width {
                    return Err(format!(
                        "it has {count} fields and the header has {}; put a field that holds {:?} \
                         in double quotes",
                        header.width,
                        char::from(self.delimiter),
                    ));
                }
                Entry { key: key.into(), operation, size: header.size.map_or("", at) }
            }
            (None, &[_, key, _, size, _, operation, _]) => {
                Entry { key: key.into(), operation, size }
            }
            // These keys have no quotes, even if they hold the delimiter.
            (None, &[_, ref key @ .., _, size, _, operation, _]) if !key.is_empty() => Entry {
                key: key.join(&char::from(self.delimiter).to_string()).into(),
                operation,
                size,
            },
            (None, _) => {
                return Err(format!(
                    "it has {count} fields, and Twitter's format has {TWITTER_FIELDS}"
                ));
            }
        };
        if entry.key.contains('\n') {
            return Err("the key runs over the end of the line; close its quotation mark".into());
        }
        Ok(Some(entry))
    }
}

impl Header {
    fn new(fields: &[&str], delimiter: u8) -> Result<Option<Self>, String> {
        let headings: Vec<_> = fields.iter().map(|field| heading(field)).collect();
        let column = |names: &[&str]| {
            names.iter().find_map(|name| headings.iter().position(|heading| heading == name))
        };
        let (Some(key), Some(operation)) = (column(KEY), column(OPERATION)) else {
            return Ok(None);
        };
        // A title may speak of keys and operations too. Its words are not all like a column's name.
        let plain = |field: &&str| field.chars().all(|c| c.is_alphanumeric() || "_-#".contains(c));
        let prose = |heading: &String| ["and", "by", "of", "per", "the"].contains(&&**heading);
        if delimiter == b' ' && (!fields.iter().all(plain) || headings.iter().any(prose)) {
            return Ok(None);
        }
        let size = column(SIZE);
        for used in [key, operation].into_iter().chain(size) {
            if headings[used + 1..].contains(&headings[used]) {
                return Err(format!("two columns are called {:?}; rename one", fields[used]));
            }
        }
        Ok(Some(Self { key, operation, size, width: fields.len() }))
    }
}

fn heading(field: &str) -> String {
    field.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Goes by the sizes and the TTL, so that an unknown operation on the first line is reported too.
/// A line that starts with a timestamp and is one field short is damaged, and no title.
fn is_from_twitter(fields: &[&str], delimiter: u8) -> bool {
    if delimiter != b' ' && fields.len() == TWITTER_FIELDS - 1 {
        return [fields[0], fields[2]].iter().all(|field| formatted(field).is_some());
    }
    let [_, _, .., key_size, value_size, _, _, ttl] = fields else { return false };
    [key_size, value_size, ttl].iter().all(|field| formatted(field).is_some())
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// The fields without space around them, and without the empty ones at the end of the line.
fn fields(record: &StringRecord, delimiter: u8) -> Vec<&str> {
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

/// Names the first line with any content from `offset` on.
fn on_line(text: &str, offset: usize, problem: &str) -> String {
    let content = text.len() - text[offset..].trim_start_matches('\n').len();
    format!(", line {}: {problem}", text[..content].matches('\n').count() + 1)
}
