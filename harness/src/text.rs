//! Reads a text file however it was saved or packed. Every file that the harness reads comes through here.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;
use ruzstd::decoding::StreamingDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};

use crate::memory;

/// A file takes this many times its size while it is read: decoding makes a copy, or two from UTF-16.
const COPIES: u64 = 3;

/// A file's text, with `\n` for every kind of line ending.
#[derive(Debug)]
pub(crate) struct Text {
    pub(crate) content: String,
    /// The first line that was not UTF-8, and so was read as Windows-1252.
    first_legacy_line: Option<usize>,
}

impl Text {
    /// Returns what the user should know of its encoding.
    pub(crate) fn note(&self, path: &Path) -> Option<String> {
        let line = self.first_legacy_line?;
        Some(format!(
            "{path:?} is not UTF-8 at line {line}; such lines are read as Windows-1252, so save it \
             as UTF-8 if it is in another encoding"
        ))
    }
}

/// Returns a file's name without its extension, and without `.gz` or `.zst` after that.
pub(crate) fn stem(path: &Path) -> String {
    let is_packed =
        |end: &OsStr| ["gz", "zst", "zstd"].iter().any(|own| end.eq_ignore_ascii_case(own));
    let path =
        if path.extension().is_some_and(is_packed) { &path.with_extension("") } else { path };
    path.file_stem().unwrap_or_default().to_string_lossy().into()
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
    memory::check(COPIES * length, 0).map_err(|shortage| format!("it {shortage}; cut the file"))?;

    // A pipe or a packed file shows its length only as it is read.
    let room = memory::Budget::new().left() / COPIES;
    let (most, mut bytes) = (limit.min(room), Vec::new());
    bytes.try_reserve_exact(length as usize).map_err(|error| error.to_string())?;
    unpack(file, most + 1, &mut bytes).map_err(|error| error.to_string())?;
    bytes.shrink_to_fit();
    match bytes.len() as u64 {
        length if length > limit => Err(too_large()),
        length if length > room => Err(format!(
            "the available memory ends after {} MiB of its text; cut the file",
            room >> 20
        )),
        _ => Ok(bytes),
    }
}

/// Reads at most `most` bytes of content. It goes by the file's first bytes, and not by its name.
fn unpack(mut file: File, most: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
    let mut magic = Vec::new();
    file.by_ref().take(10).read_to_end(&mut magic)?;
    let mut source = BufReader::new(magic.as_slice().chain(file));
    let refuse = |format| {
        let cause = format!("it is packed by {format}, and only gzip and zstd are read; unpack it");
        Err(io::Error::other(cause))
    };
    let (format, unpack_part): (_, fn(&mut _, _, &mut _) -> _) = match &magic[..] {
        [0x1f, 0x8b, ..] => ("gzip", gzip_member),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("zstd", zstd_frame),
        [0xfd, b'7', b'z', b'X', ..] => return refuse("xz"),
        [b'P', b'K', 3, 4, ..] => return refuse("zip"),
        [4, 0x22, 0x4d, 0x18, ..] => return refuse("lz4"),
        [b'7', b'z', 0xbc, 0xaf, ..] => return refuse("7z"),
        [b'B', b'Z', b'h', _, block @ ..] if block == b"1AY&SY" => return refuse("bzip2"),
        _ => return source.take(most).read_to_end(bytes).map(drop),
    };
    while (bytes.len() as u64) < most && has_more_than_padding(&mut source)? {
        unpack_part(&mut source, most, bytes).map_err(|error| {
            io::Error::other(format!(
                "unpacking it as {format} failed, so it may be damaged or cut short: {error}"
            ))
        })?;
    }
    Ok(())
}

/// Skips the zeros with which tapes and some archivers fill a file's last block.
fn has_more_than_padding(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = source.fill_buf()?;
        match ahead.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ahead.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}

fn gzip_member(source: &mut impl BufRead, most: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
    GzDecoder::new(source).take(most - bytes.len() as u64).read_to_end(bytes).map(drop)
}

fn zstd_frame(source: &mut impl BufRead, most: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
    // The decoder's window on the recent text gets as much room as the text, or the usual 8 MiB.
    match StreamingDecoder::new_with_max_window_size(&mut *source, most.max(8 << 20)) {
        Ok(mut frame) => {
            frame.by_ref().take(most - bytes.len() as u64).read_to_end(bytes)?;
            // The decoder leaves the checksum to its caller.
            let stated = frame.decoder.get_checksum_from_data();
            let is_wrong = stated.is_some() && stated != frame.decoder.get_calculated_checksum();
            if is_wrong && (bytes.len() as u64) < most {
                return Err(io::Error::other("its checksum is wrong"));
            }
            Ok(())
        }
        Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
            length,
            ..
        })) => io::copy(&mut source.take(length.into()), &mut io::sink()).map(drop),
        Err(error) => Err(io::Error::other(error)),
    }
}

fn decode(bytes: Vec<u8>) -> Result<Text, String> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        return Err("it is in UTF-32; save it as UTF-8".into());
    }
    let (encoding, mark) =
        Encoding::for_bom(&bytes).unwrap_or_else(|| (unmarked_encoding(&bytes), 0));
    let body = &bytes[mark..];
    let text = match encoding == UTF_8 {
        true => Some(decode_lines(body)),
        false => encoding
            .decode_without_bom_handling_and_without_replacement(body)
            .map(|content| decode_lines(content.as_bytes())),
    };
    match text {
        Some(text) if !text.content.contains('\0') => Ok(text),
        // Without a mark, UTF-16 was only a guess from the zero bytes.
        None if mark > 0 => Err("it starts as UTF-16 but is damaged; save it as UTF-8".into()),
        _ => Err("it holds NUL bytes, so it is no text; unpack it, or convert it to UTF-8".into()),
    }
}

/// UTF-16 without a mark shows in its zero bytes, which text in other encodings never has: ASCII
/// characters, line endings among them, put them all on one side of their pair.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = || bytes.as_chunks::<2>().0.iter().take(4096);
    let little = pairs().filter(|pair| matches!(pair, [1..0x80, 0])).count();
    let big = pairs().filter(|pair| matches!(pair, [0, 1..0x80])).count();
    // A stray zero in a short file is not enough, if all its line endings are single bytes.
    let mut endings = pairs().filter(|pair| pair.contains(&b'\n')).peekable();
    let has_narrow_lines = endings.peek().is_some() && endings.all(|pair| !pair.contains(&0));
    if little.max(big) * 32 <= pairs().count() || has_narrow_lines {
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
