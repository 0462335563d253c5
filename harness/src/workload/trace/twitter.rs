//! Knows Twitter's cache traces, which have no header, by the shape of a line.

use super::columns::heading;
use super::number::formatted;
use super::operation::Words;

pub(super) const COLUMNS: [&str; 7] =
    ["timestamp", "key", "key size", "value size", "client", "op", "TTL"];

/// Tells whether a line is Twitter's. Many tables have numbers in the same places, so below a
/// `header` the shape is not enough: the header must name these columns, or the key have its size.
pub(super) fn is_line(
    fields: &[&str],
    delimiter: u8,
    header: Option<&[String]>,
    words: Words<'_>,
) -> bool {
    let lacks_ttl = delimiter != b' ' && fields.len() == COLUMNS.len() - 1;
    let fields = [fields, &[""][..usize::from(lacks_ttl)]].concat();
    // A key may hold the delimiter.
    let &[_, ref key @ .., key_size, value_size, _, word, ttl] = &fields[..] else { return false };
    if key.is_empty() || formatted(key_size).is_none() || formatted(value_size).is_none() {
        return false;
    }
    let Some(header) = header else {
        // By its TTL, a first line with an unknown operation is found too, and then reported.
        let has_ttl = key.len() == 1 && formatted(ttl.trim_start_matches('-')).is_some();
        return has_ttl || words.know(word);
    };
    let names_them = matches!(header, [_, key, _, _, _, _, ttl]
        if heading(key).contains("key") || heading(ttl).contains("ttl"));
    words.know(word) && (names_them || formatted(key_size) == Some(key.join(",").len() as u64))
}
