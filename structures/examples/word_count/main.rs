//! Prints how often each word occurs in the given files, the most frequent first.
//!
//! ```text
//! cargo run --release -p cas-structures --example word_count -- README.md docs/*.md
//! ```
//!
//! A word is a run of letters and digits, in lower case. Rayon's threads count into one map.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, ErrorKind, Read, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::{env, iter};

use cas_structures::native::HashMap; // or `simulated`, or `max_or`
use rayon::prelude::*;

type Counts = HashMap<String, AtomicU64>;

/// Large files are counted in blocks, so that they need little memory and keep every thread busy.
const BLOCK_BYTES: u64 = 64 * 1024;

fn main() -> ExitCode {
    let paths = Vec::from_iter(env::args_os().skip(1));
    run(&paths, &mut io::stdout().lock(), &mut io::stderr()).into()
}

/// Returns the exit code: 1 if anything could not be read or written, and 2 for wrong usage.
fn run(paths: &[OsString], out: &mut dyn Write, errors: &mut dyn Write) -> u8 {
    // If even an error cannot be written, the exit code is all that is left.
    let mut report = |message: String| _ = writeln!(errors, "{message}");
    if paths.is_empty() {
        report("usage: word_count FILE...".into());
        return 2;
    }

    let counts = HashMap::new();
    let outcomes: Vec<_> =
        paths.par_iter().map(|path| count_file(path.as_ref(), &counts)).collect();

    let mut failed = false;
    for (path, outcome) in paths.iter().zip(outcomes) {
        let path = path.display();
        match outcome {
            Ok(true) => {}
            Ok(false) => report(format!("warning: {path}: bytes that are not UTF-8 split words")),
            Err(error) => {
                report(format!("error: {path}: {error}"));
                failed = true;
            }
        }
    }
    // A closed pipe means that the reader, such as `head`, has seen enough.
    if let Err(error) = print(counts, out)
        && error.kind() != ErrorKind::BrokenPipe
    {
        report(format!("error: cannot write the counts: {error}"));
        failed = true;
    }
    failed.into()
}

/// Tells whether the whole file was UTF-8.
fn count_file(path: &Path, counts: &Counts) -> io::Result<bool> {
    let mut file = BufReader::new(File::open(path)?);
    iter::from_fn(|| read_block(&mut file).transpose())
        .par_bridge()
        .map(|block| Ok(count_block(&block?, counts)))
        .try_reduce(|| true, |a, b| Ok(a && b))
}

/// Reads on to an ASCII separator, so that a block never ends within a word or a character.
fn read_block(file: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut block = Vec::new();
    file.take(BLOCK_BYTES).read_to_end(&mut block)?;
    for byte in file.bytes() {
        match byte? {
            byte if byte.is_ascii() && !byte.is_ascii_alphanumeric() => break,
            byte => block.push(byte),
        }
    }
    Ok((!block.is_empty()).then_some(block))
}

/// Tells whether the block was UTF-8.
fn count_block(block: &[u8], counts: &Counts) -> bool {
    // One view serves the whole block. It ends before the next read, which may wait for long.
    let counts = counts.pin();
    let (mut is_utf8, mut buffer) = (true, String::new());
    for chunk in block.utf8_chunks() {
        is_utf8 &= chunk.invalid().is_empty();
        for word in chunk.valid().split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()) {
            // Only a new word gets a `String`. The count is Relaxed and pairs with nothing: it is
            // read once all threads have finished.
            let word = in_lower_case(word, &mut buffer);
            counts.get_or_insert_by_ref(word, AtomicU64::default).fetch_add(1, Relaxed);
        }
    }
    is_utf8
}

/// What `str::to_lowercase` returns, but in a buffer that is used again.
fn in_lower_case<'b>(word: &str, buffer: &'b mut String) -> &'b str {
    buffer.clear();
    if word.contains('Σ') {
        // The one letter whose lower case depends on its neighbours.
        buffer.push_str(&word.to_lowercase());
    } else {
        buffer.extend(word.chars().flat_map(char::to_lowercase));
    }
    buffer
}

fn print(counts: Counts, out: &mut dyn Write) -> io::Result<()> {
    let mut counts = Vec::from_iter(counts.into_iter().map(|(word, n)| (word, n.into_inner())));
    counts.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
    let mut out = BufWriter::new(out);
    for (word, count) in counts {
        writeln!(out, "{count}\t{word}")?;
    }
    out.flush()
}

#[cfg(test)]
mod tests;
