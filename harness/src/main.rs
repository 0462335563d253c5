//! The `cas-harness` command line.

use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

use cas_harness::Error;
use cas_harness::allocator::CountingAllocator;
use clap::{Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

const EXAMPLES: &str = "\
Examples:
  cas-harness bench                        compare the backends, in about 90 seconds
  cas-harness bench --report bench.html    the same, with a page of plots
  cas-harness bench --against all          the same, beside other crates
  cas-harness compare old.json new.json    compare two runs that --output saved
  cas-harness workloads read-heavy         print a workload file to start from
  cas-harness verify                       check the algorithms under many schedules
  cas-harness steps                        count the steps that a CAS takes
  cas-harness explain                      follow two contending threads, step by step";

/// Benchmarks, step counts and correctness checks for lock-free structures on simulated CAS
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Measure throughput, latency, fairness and memory on each backend
    Bench(Box<cas_harness::bench::Args>),
    /// Say, row by row, whether new results are faster or slower than old ones
    Compare(cas_harness::compare::Args),
    /// Draw saved results as one HTML page
    Report(cas_harness::report::Args),
    /// List the built-in workloads, or print one to start from
    Workloads(cas_harness::workload::Args),
    /// Count the primitive steps of each load and CAS, and measure the space of the registers
    Steps(cas_harness::steps::Args),
    /// Check that the CAS and the structures are linearizable and make progress
    Verify(cas_harness::verify::Args),
    /// Print a run step by step, in which one thread wins a CAS and another finishes its work
    Explain(cas_harness::explain::Args),
}

fn run(cli: Cli) -> Result<(), Error> {
    match cli.command {
        Command::Bench(args) => cas_harness::bench::run(*args),
        Command::Compare(args) => cas_harness::compare::run(args),
        Command::Report(args) => cas_harness::report::run(args),
        Command::Workloads(args) => cas_harness::workload::run(args),
        Command::Steps(args) => cas_harness::steps::run(args),
        Command::Verify(args) => cas_harness::verify::run(args),
        Command::Explain(args) => cas_harness::explain::run(args),
    }
}

fn main() -> ExitCode {
    // A write past `ulimit -f` then fails as any other does, and its draft is removed. Every later
    // thread inherits this.
    #[cfg(unix)]
    let _ = nix::sys::signal::SigSet::from(nix::sys::signal::SIGXFSZ).thread_block();

    match run(Cli::parse()) {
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
