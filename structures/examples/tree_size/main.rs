//! Totals the sizes of the files under each of the given paths.
//!
//! ```text
//! cargo run --release -p cas-structures --example tree_size -- docs target
//! ```
//!
//! Threads share a queue of the directories that are still to be read. Only regular files count,
//! once for each name. Symbolic links are followed only if they are arguments, so loops do no harm.

use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;
use std::{env, fs, thread};

use cas_structures::native::Queue; // or `simulated`, or `max_or`

fn main() -> ExitCode {
    let roots = Vec::from_iter(env::args_os().skip(1));
    run(&roots, &mut io::stdout().lock(), &mut io::stderr()).into()
}

/// Returns the exit code: 1 if anything could not be read or written, and 2 for wrong usage.
fn run(roots: &[OsString], out: &mut dyn Write, errors: &mut dyn Write) -> u8 {
    // If even an error cannot be written, the exit code is all that is left.
    let mut report = |message: String| _ = writeln!(errors, "{message}");
    if roots.is_empty() {
        report("usage: tree_size PATH...".into());
        return 2;
    }

    let threads = thread::available_parallelism().map_or(1, NonZero::get);
    let mut failed = false;
    for root in roots {
        let walk = Walk::default();
        let total = walk.total(root.as_ref(), threads);
        for (path, error) in walk.failures {
            report(format!("error: {}: {error}", path.display()));
            failed = true;
        }
        let Some(Total { bytes, files }) = total else { continue };
        match writeln!(out, "{bytes} bytes\t{files} files\t{}", root.display()) {
            Ok(()) => {}
            // The reader, such as `head`, has seen enough.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            Err(error) => {
                report(format!("error: cannot write the total: {error}"));
                return 1;
            }
        }
    }
    failed.into()
}

#[derive(Debug, Default, PartialEq)]
struct Total {
    /// A few sparse files can overflow 64 bits.
    bytes: u128,
    files: u64,
}

#[derive(Default)]
struct Walk {
    directories: Queue<PathBuf>,
    /// Directories that are queued or being read. An empty queue alone does not mean the end.
    unfinished: AtomicUsize,
    failures: Queue<(PathBuf, io::Error)>,
}

impl Walk {
    /// Returns `None` if the root itself cannot be found.
    fn total(&self, root: &Path, threads: usize) -> Option<Total> {
        let mut total = Total::default();
        let metadata = self.or_note(root, fs::metadata(root))?;
        self.visit(root.into(), &metadata, &mut total);
        thread::scope(|scope| {
            let workers = Vec::from_iter((0..threads).map(|_| scope.spawn(|| self.work())));
            for share in workers.into_iter().map(|worker| worker.join().unwrap()) {
                total.bytes += share.bytes;
                total.files += share.files;
            }
        });
        Some(total)
    }

    fn work(&self) -> Total {
        let mut share = Total::default();
        while self.unfinished.load(SeqCst) > 0 {
            if let Some(directory) = self.directories.pop() {
                self.or_note(&directory, self.read(&directory, &mut share));
                self.unfinished.fetch_sub(1, SeqCst);
            } else {
                // `pop` never waits, and another thread may be on a slow disk.
                thread::sleep(Duration::from_micros(100));
            }
        }
        share
    }

    fn read(&self, directory: &Path, share: &mut Total) -> io::Result<()> {
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            let path = entry.path();
            if let Some(metadata) = self.or_note(&path, entry.metadata()) {
                self.visit(path, &metadata, share);
            }
        }
        Ok(())
    }

    fn visit(&self, path: PathBuf, metadata: &fs::Metadata, share: &mut Total) {
        if metadata.is_dir() {
            self.unfinished.fetch_add(1, SeqCst);
            self.directories.push(path);
        } else if metadata.is_file() {
            share.bytes += u128::from(metadata.len());
            share.files += 1;
        }
    }

    fn or_note<T>(&self, path: &Path, result: io::Result<T>) -> Option<T> {
        result.map_err(|error| self.failures.push((path.into(), error))).ok()
    }
}

#[cfg(test)]
mod tests;
