//! The `cas-harness` command line.

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use cas_harness::Error;
use cas_harness::allocator::CountingAllocator;
use clap::{Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// Benchmarks, step counts and correctness checks for lock-free structures on simulated CAS
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Check that the CAS and the structures are linearizable and make progress
    Verify(cas_harness::verify::Args),
}

fn run(cli: Cli) -> Result<(), Error> {
    match cli.command {
        Command::Verify(args) => cas_harness::verify::run(args),
    }
}

fn main() -> ExitCode {
    match Cli::try_parse().map_or_else(|usage| usage.exit(), run) {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has all that it wants, as in `cas-harness bench | head`.
        Err(Error::Io(error)) if error.kind() == ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            // Unlike `eprintln!`, this does not panic if standard error is closed.
            let _ = writeln!(io::stderr(), "error: {error}");
            error.exit_code()
        }
    }
}
