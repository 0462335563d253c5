//! Reads a text file however it was saved. Every file that the harness reads comes through here.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::memory;

/// A file's text, with `\n` for every kind of line ending.
#[derive(Debug)]
pub(crate) struct Text {
    pub(crate) content: String,
    /// The first line that was not UTF-8, and so was read as Windows-1252.
    pub(crate) first_legacy_line: Option<usize>,
}

/// An error names the path and the cause.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Text, String> {
    read_bytes(path, limit)
        .and_then(decode)
        .map_err(|cause| format!("cannot read {path:?}: {cause}"))
}

fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let too_large = || format!("it is larger than the limit of {} MiB", limit >> 20);
    let file = File::open(path).map_err(|error| error.to_string())?;
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    if length > limit {
        return Err(too_large());
    }
    // Decoding makes a copy, or two from UTF-16.
    memory::check(3 * length, 0).map_err(|shortage| format!("it {shortage}; cut the file"))?;
    // A pipe does not know its length.
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length as usize).map_err(|error| error.to_string())?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

fn decode(bytes: Vec<u8>) -> Result<Text, String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err("it is in UTF-32; save it as UTF-8".into());
    }
    let (encoding, mark) =
        Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    let body = &bytes[mark..];
    let text = if encoding == UTF_8 {
        decode_lines(body)
    } else {
        let content = encoding
            .decode_without_bom_handling_and_without_replacement(body)
            .ok_or("it starts as UTF-16 but is damaged, or is no text; save it as UTF-8")?;
        decode_lines(content.as_bytes())
    };
    if text.content.contains('\0') {
        return Err("it holds NUL bytes, so it is no text; if it is compressed, unpack it".into());
    }
    Ok(text)
}

/// UTF-16 without a mark shows in its zero bytes, which text in other encodings never has: ASCII
/// characters, line endings among them, put them all on one side of their pair.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = || bytes.as_chunks::<2>().0.iter().take(4096);
    let little = pairs().filter(|pair| matches!(pair, [1..0x80, 0])).count();
    let big = pairs().filter(|pair| matches!(pair, [0, 1..0x80])).count();
    if little.max(big) * 32 <= pairs().count() {
        UTF_8
    } else if little > big {
        UTF_16LE
    } else {
        UTF_16BE
    }
}

/// Decides line by line, because a log may mix encodings. Windows-1252 gives every byte a
/// character of its own, so lines in any other legacy encoding stay as distinct as they were.
fn decode_lines(bytes: &[u8]) -> Text {
    // DOS tools end a file with Ctrl-Z.
    let mut rest = bytes.strip_suffix(b"\x1a").unwrap_or(bytes);
    let mut text = Text { content: String::with_capacity(rest.len() + 1), first_legacy_line: None };
    let mut number = 0;
    while !rest.is_empty() {
        number += 1;
        let end = rest.iter().position(|byte| matches!(byte, b'\r' | b'\n'));
        let (line, ending) = rest.split_at(end.unwrap_or(rest.len()));
        rest = ending.strip_prefix(b"\r\n").or(ending.get(1..)).unwrap_or_default();
        match str::from_utf8(line) {
            // Joining files leaves their byte-order marks in the middle.
            Ok(line) => text.content.push_str(line.trim_start_matches('\u{feff}')),
            Err(_) => {
                text.first_legacy_line.get_or_insert(number);
                text.content.push_str(&WINDOWS_1252.decode_without_bom_handling(line).0);
            }
        }
        text.content.push('\n');
    }
    text
}
