//! The `explain` command: prints a right run of a simulated CAS, step by step.

use std::io::Write;

use crate::output::Stdout;
use crate::verify::{Algorithm, narrate};
use crate::{BackendKind, Error};

/// The flags of `explain`.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
The threads run the code that ships. `verify --fault NAME` prints a run that goes wrong.

Examples:
  cas-harness explain
  cas-harness explain --backend max-or --threads 3")]
pub struct Args {
    /// The backend: paper, simulated or max-or
    #[arg(long, value_name = "NAME", default_value = "paper", ignore_case = true)]
    #[arg(hide_possible_values = true)]
    backend: BackendKind,

    /// How many threads contend: 2 or 3
    #[arg(long, value_name = "N", default_value_t = 2, allow_negative_numbers = true)]
    #[arg(value_parser = two_or_three)]
    threads: u8,
}

fn two_or_three(text: &str) -> Result<u8, &'static str> {
    text.parse().ok().filter(|threads| matches!(threads, 2 | 3)).ok_or("choose 2 or 3")
}

/// Runs the threads, and prints their steps, who won, and who finished the winner's work.
///
/// # Errors
///
/// [`Error::Usage`] for a backend that simulates nothing. [`Error::Check`] if the run goes wrong.
pub fn run(args: Args) -> Result<(), Error> {
    let refuse = |reason| Err(Error::Usage(format!("{reason}. Choose paper, simulated or max-or")));
    let algorithm = match args.backend {
        BackendKind::Paper => Algorithm::Paper,
        BackendKind::Simulated => Algorithm::Simulated,
        BackendKind::MaxOr => Algorithm::MaxOr,
        BackendKind::Native => {
            return refuse("native has no steps to show: its CAS is a single one");
        }
        BackendKind::Lock => {
            return refuse("lock has no steps to show: it is not built on registers");
        }
    };
    Ok(write!(Stdout::new(), "{}", narrate(algorithm, args.threads)?)?)
}
