//! Reads a trace that is a table, with its title and its footer.

use super::columns::{Columns, Role, heading, listing};
use super::operation::Words;
use super::sink::{Aside, Line, Sink, on_line};
use crate::workload::delimited::{self, Record, Records, lines, split};

/// The most lines, blank ones aside, that a title or a footer has.
pub(super) const MARGIN: usize = 50;

/// What says where the fields of a line are.
pub(super) enum Head {
    /// The table's first line, whose fields these are.
    Header(Vec<String>),
    /// Timestamp, key, key size, value size, client, operation and TTL.
    Twitter,
    /// Only `--trace-columns`.
    Flag,
}

pub(super) struct Table {
    /// The byte at which it starts.
    pub(super) start: usize,
    pub(super) delimiter: u8,
    /// The number of fields in a full line.
    pub(super) width: usize,
    pub(super) head: Head,
    pub(super) columns: Columns,
}

impl Table {
    pub(super) fn read(&self, sink: &mut Sink<'_>) -> Result<(), String> {
        let (text, words) = (sink.text, sink.words);
        // Line by line, since a title need not close its quotation marks.
        for (offset, line) in lines(&text[..self.start]) {
            let fields = split(line, self.delimiter);
            let fields = borrowed(&fields);
            if fields.is_empty() {
                continue;
            }
            if self.is_title(&fields, words) {
                sink.note(Aside::Remark, offset, 1);
                continue;
            }
            if let Head::Header(_) = self.head {
                sink.note(Aside::AboveHeader, offset, 1);
            }
            self.put(offset, &fields, sink)?;
        }

        let table = &text[self.start..];
        let is_footer = |&(offset, line): &(usize, &str)| {
            let is_whole = line.matches('"').count() % 2 == 0;
            let fields = split(line, self.delimiter);
            offset > 0
                && is_whole
                && (fields.is_empty() || self.is_remark(&borrowed(&fields), words))
        };
        let footer = lines(table).rev().take(MARGIN).take_while(is_footer).last();
        let (body, footer) = table.split_at(footer.map_or(table.len(), |(offset, _)| offset));
        self.read_body(body, sink)?;
        for (offset, _) in lines(footer).filter(|(_, line)| !split(line, self.delimiter).is_empty())
        {
            sink.note(Aside::Remark, self.start + body.len() + offset, 1);
        }
        Ok(())
    }

    fn read_body(&self, body: &str, sink: &mut Sink<'_>) -> Result<(), String> {
        let mut records = Records::new(body, self.delimiter);
        while let Some(Record { start, fields: record, is_cut }) = records.read() {
            let (offset, fields) = (self.start + start, delimited::fields(record, self.delimiter));
            if is_cut {
                if !self.columns.are_within(fields.len().saturating_sub(1)) {
                    return Err(on_line(sink.text, offset, "a quotation mark is never closed"));
                }
                sink.note(Aside::Cut, offset, 1);
            } else if let quoted @ 1.. = record.as_slice().matches('\n').count() {
                sink.note(Aside::Quoted, offset, quoted);
            }
            if fields.is_empty() || offset == self.start && matches!(self.head, Head::Header(_)) {
                continue;
            }
            if self.is_header(&fields)
                || self.is_comment(&fields) && !self.has_operation(&fields, sink.words)
            {
                sink.note(Aside::Remark, offset, 1);
            } else {
                self.put(offset, &fields, sink)?;
            }
        }
        Ok(())
    }

    fn put(&self, offset: usize, fields: &[&str], sink: &mut Sink<'_>) -> Result<(), String> {
        let (count, width, delimiter) = (fields.len(), self.width, char::from(self.delimiter));
        let taken = match (&self.head, fields) {
            (Head::Header(_), _) if count > width => Err(format!(
                "it has {count} fields and the header has {width}; put a field that holds \
                 {delimiter:?} in double quotes"
            )),
            // These keys have no quotes, even if they hold the delimiter.
            (Head::Twitter, &[time, ref key @ .., key_size, size, client, word, ttl])
                if key.len() > 1 =>
            {
                let key = key.join(&delimiter.to_string());
                return self.put(offset, &[time, &key, key_size, size, client, word, ttl], sink);
            }
            (Head::Twitter, _)
                if count < width && !self.lacks_only_a_ttl(offset, fields, sink.text) =>
            {
                Err(format!("it has {count} fields, and Twitter's format has {width}"))
            }
            _ if self.columns.field(Role::Key, fields).contains('\n') => {
                Err("the key runs over the end of the line; close its quotation mark".into())
            }
            _ => {
                let field = |role| self.columns.field(role, fields);
                let word = self.columns.of(Role::Operation).map(|_| field(Role::Operation));
                let [key, key_size, size, count] =
                    [Role::Key, Role::KeySize, Role::Size, Role::Count].map(field);
                sink.put(offset, Line { word, key, key_size, size, count })
            }
        };
        taken.map_err(|problem| {
            let columns = listing(self.header(), fields);
            let fix = "If the wrong ones were read, add such as --trace-columns key=5,op=4,size=6.";
            on_line(sink.text, offset, &format!("{problem}. {columns}\n{fix}"))
        })
    }

    /// An empty TTL is no damage: the line still has the delimiter before it.
    fn lacks_only_a_ttl(&self, offset: usize, fields: &[&str], text: &str) -> bool {
        let line = text[offset..].trim_start().lines().next().unwrap_or_default();
        fields.len() + 1 == self.width && line.as_bytes().ends_with(&[self.delimiter])
    }

    pub(super) fn header(&self) -> &[String] {
        if let Head::Header(header) = &self.head { header } else { &[] }
    }

    pub(super) fn unused_columns(&self, line: &str) -> Option<String> {
        self.columns.unused(self.header(), &split(line, self.delimiter))
    }

    /// Joined files repeat their header.
    fn is_header(&self, fields: &[&str]) -> bool {
        let word = self.columns.field(Role::Operation, fields);
        let names_it =
            word.starts_with(['o', 'O']) && Role::Operation.headings().contains(&&*heading(word));
        let header = self.header();
        let same = |(own, field): (&String, &&str)| own.eq_ignore_ascii_case(field);
        names_it
            || header.len() == fields.len()
                && header.len() > 1
                && header.iter().zip(fields).all(same)
    }

    fn has_operation(&self, fields: &[&str], words: Words<'_>) -> bool {
        let field = |role| self.columns.field(role, fields);
        words.know(field(Role::Operation)) && !field(Role::Key).is_empty()
    }

    /// Tells whether a line above the table's start is no data. In doubt it is data, and then an
    /// error or a note shows it.
    fn is_title(&self, fields: &[&str], words: Words<'_>) -> bool {
        let has_operations = self.columns.of(Role::Operation).is_some();
        match self.head {
            Head::Header(_) if has_operations => {
                !self.has_operation(fields, words) || fields.len() > self.width
            }
            _ if self.is_remark(fields, words) => true,
            Head::Header(_) => fields.len() != self.width,
            _ if has_operations => {
                let has_numbers =
                    fields.iter().any(|field| field.starts_with(|c: char| c.is_ascii_digit()));
                let is_wide = 2 * fields.len() > self.width;
                !(is_wide && has_numbers || fields.iter().any(|field| words.know(field)))
            }
            _ => self.columns.field(Role::Key, fields).is_empty(),
        }
    }

    fn is_comment(&self, fields: &[&str]) -> bool {
        // A key may start with the mark too.
        let may_be_a_key = self.columns.of(Role::Key) == Some(0) && !fields[0].ends_with(':');
        is_comment(fields) || fields[0].starts_with('#') && !may_be_a_key
    }

    /// Tells whether a line is a comment, a total or a sentence, and cannot be a damaged operation.
    fn is_remark(&self, fields: &[&str], words: Words<'_>) -> bool {
        if self.has_operation(fields, words) {
            return false;
        }
        let first = fields.iter().find(|field| !field.is_empty()).copied().unwrap_or_default();
        let label = first.split([' ', ':']).next().unwrap_or_default();
        let is_total = ["Total", "TOTAL", "Totals", "Sum", "SUM", "Grand"].contains(&label);
        let is_sentence = match self.delimiter {
            b' ' => first.starts_with(|c: char| c.is_uppercase() || c == '('),
            _ => first.contains(' ') && first.contains(char::is_alphabetic),
        };
        let is_one_word = |field: &str| !field.is_empty() && !field.contains(' ');
        let may_be_data = match self.columns.of(Role::Operation) {
            Some(_) => is_one_word(self.columns.field(Role::Operation, fields)),
            None => !self.columns.field(Role::Key, fields).is_empty(),
        };
        let mut all_words = fields.iter().flat_map(|field| field.split([' ', ',', ';', '\t', '|']));
        let is_prose = is_total || is_sentence && fields.len() < self.width && !may_be_data;
        self.is_comment(fields) || is_prose && !all_words.any(|word| words.know(word))
    }
}

/// Tells whether a line, which has a field, is a comment, a rule or Excel's naming of the delimiter.
pub(super) fn is_comment(fields: &[&str]) -> bool {
    let is_rule =
        |field: &&str| field.len() > 2 && field.bytes().all(|byte| b"-=*+:`".contains(&byte));
    let is_marked = fields[0] == "#" || fields[0].starts_with("# ");
    is_marked || fields.iter().all(is_rule) || matches!(fields, [only] if only.starts_with("sep="))
}

pub(super) fn borrowed(fields: &[String]) -> Vec<&str> {
    fields.iter().map(String::as_str).collect()
}
