//! `verify`: checks the shipping code, and shows that the checkers catch faults put in on purpose.

// Each `Part` is a module with the same three items:
//
// - `Fault`, a `ValueEnum` of its faults, whose names no other part uses;
// - `check`, which runs the checks and then the faults, and returns `Error::Check` on a
//   violation or on a fault that goes unnoticed;
// - `show_fault`, which prints how one fault is caught and returns that `Error::Check`.

mod cas;
mod structures;

use std::io::Write;
use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

pub(crate) use self::cas::{Algorithm, narrate};
use crate::Error;
use crate::output::Stdout;

/// The flags of `verify`.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  cas-harness verify
  cas-harness verify --part cas --thorough
  cas-harness verify --fault winner-never-told")]
pub struct Args {
    /// Run only these parts [default: all]
    #[arg(long, value_delimiter = ',', value_name = "LIST", ignore_case = true)]
    part: Vec<Part>,

    /// Go deeper, which takes about 9 minutes of CPU time and 1.4 GB
    #[arg(long)]
    thorough: bool,

    /// Put in one fault, print how it is caught, and exit with 1
    #[arg(long, value_name = "NAME", ignore_case = true, conflicts_with_all = ["part", "thorough"])]
    fault: Option<Fault>,

    /// The first seed of the structures' checks. A failure prints the one that replays it
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    seed: u64,
}

/// The choices of `--part`, in the order in which they run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Part {
    /// Every interleaving of the CAS algorithms
    Cas,
    /// Linearizability and progress of the stack, the queues and the map
    Structures,
}

/// The choices of `--fault`: those of every part.
#[derive(Clone, Copy, Debug)]
enum Fault {
    Cas(cas::Fault),
    Structures(structures::Fault),
}

impl ValueEnum for Fault {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<Fault>> = LazyLock::new(|| {
            let mut all = Vec::new();
            all.extend(cas::Fault::value_variants().iter().copied().map(Fault::Cas));
            all.extend(structures::Fault::value_variants().iter().copied().map(Fault::Structures));
            all
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Cas(fault) => fault.to_possible_value(),
            Self::Structures(fault) => fault.to_possible_value(),
        }
    }
}

/// Runs the checks and prints what they covered.
///
/// A search that `--thorough` has to cut short, for lack of time or memory, is no error. The last line
/// then starts with `INCOMPLETE`.
///
/// # Errors
///
/// [`Error::Check`] on the first violation, which is what `--fault` asks for.
pub fn run(args: Args) -> Result<(), Error> {
    let out = &mut Stdout::new();
    if let Some(fault) = args.fault {
        return match fault {
            Fault::Cas(fault) => cas::show_fault(fault, out),
            Fault::Structures(fault) => structures::show_fault(fault, args.seed, out),
        };
    }
    check_parts(&args, &cas::Plan::new(args.thorough), out)
}

fn check_parts(args: &Args, plan: &cas::Plan, out: &mut impl Write) -> Result<(), Error> {
    let mut cut_short = 0;
    for part in Part::value_variants() {
        if args.part.is_empty() || args.part.contains(part) {
            match part {
                Part::Cas => cut_short = cas::check(plan, out)?,
                Part::Structures => structures::check(args.thorough, args.seed, out)?,
            }
            writeln!(out)?;
        }
    }
    match cut_short {
        0 => writeln!(out, "No violation found.")?,
        _ => writeln!(
            out,
            "INCOMPLETE: time or memory ran out, and cut short {cut_short} of {} searches (marked \
             UNFINISHED above). What did run showed no violation.",
            plan.searches()
        )?,
    }
    Ok(())
}
