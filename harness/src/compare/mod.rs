//! The `compare` command: did a change make anything faster or slower?

mod changes;
mod clock;
mod differences;
mod files;
mod flags;
mod pairs;
mod program;
mod turns;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use crate::Error;

const EXAMPLES: &str = "\
Examples:
  Two builds, run in turns, which also works on a shared machine:
    cas-harness compare --programs old/cas-harness new/cas-harness --fail-if-slower 10% \\
        -- --workload pairs --threads 1,2 --backend native
  Two saved runs:
    cas-harness bench --output old.json
    cas-harness bench --output new.json
    cas-harness compare old.json new.json

Exit codes: 0 done, 1 a row is too much slower or a self-check failed, 2 bad arguments or files, \
3 a system error or a program that hangs, 130 Ctrl-C.";

/// The arguments of `compare`.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The results of `bench` before the change, as JSON or CSV; or the program, with --programs
    old: PathBuf,

    /// The same after the change
    new: PathBuf,

    /// OLD and NEW are two builds of cas-harness, of any release: run them in turns, row by row
    #[arg(long)]
    programs: bool,

    /// Exit with 1 if a row is slower beyond the noise, and has lost more than this share of its
    /// throughput, such as 10%
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    fail_if_slower: Option<f64>,

    /// With --programs, give up on undecided rows after this long, such as 5m, or after three times
    /// as long on those that look too slow. A program that hangs is ended then, or after 5s if that
    /// is later [default: 15s times the number of rows]
    #[arg(long, value_name = "TIME", requires = "programs")]
    #[arg(value_parser = humantime::parse_duration)]
    time_limit: Option<Duration>,

    /// With --programs, the flags that choose the rows, as `bench` takes them
    #[arg(last = true, value_name = "FLAGS OF BENCH", requires = "programs")]
    flags: Vec<OsString>,
}

fn percent(text: &str) -> Result<f64, String> {
    let number = text.trim().strip_suffix('%');
    match number.unwrap_or(text).trim().parse::<f64>() {
        Ok(fraction) if number.is_none() && fraction > 0.0 && fraction < 1.0 => {
            Err("this could be a fraction or a percentage; write it with a % sign, as in 10%"
                .into())
        }
        Ok(percent) if (0.0..100.0).contains(&percent) => Ok(percent),
        _ => Err("give a percentage from 0 to below 100, such as 10%".into()),
    }
}

/// Prints the change in each row's throughput.
///
/// # Errors
///
/// [`Error::Check`], after the table, if a row is slower than `--fail-if-slower` allows.
/// [`Error::Usage`] if a file or a program gives no results of `bench`, or the two have no row in
/// common.
pub fn run(args: Args) -> Result<(), Error> {
    let paths = [args.old, args.new];
    match args.programs {
        true => turns::compare(paths, args.flags, args.fail_if_slower, args.time_limit),
        false => files::compare(&paths, args.fail_if_slower),
    }
}
