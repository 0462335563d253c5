//! The `report` command, and the pages that it and `--report` write: one HTML file each, with its
//! plots inline, and with no script and no request.

mod answer;
mod bench;
mod page;
mod plot;
mod steps;
#[cfg(test)]
mod tests;

use std::io;
use std::path::PathBuf;

// For the manual's plot, which `cas-benches` draws.
#[doc(hidden)]
pub use self::plot::bar_chart;
pub(crate) use self::{bench::bench, steps::steps};
use crate::Error;
use crate::output::OutputFile;
use crate::results::Saved;

const EXAMPLES: &str = "\
Examples:
  cas-harness bench --output results.json
  cas-harness report results.json --output page.html";

/// The arguments of `report`.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Results of `bench` or `steps`, as JSON or CSV
    results: PathBuf,

    /// The page to write
    #[arg(long, value_name = "PAGE.html")]
    output: PathBuf,
}

/// Draws saved results.
pub fn run(args: Args) -> Result<(), Error> {
    let file = OutputFile::for_page(&args.output)?;
    file.keep_apart_from(&[&args.results], "this command reads")?;
    let page = match Saved::open(&args.results)? {
        Saved::Bench(results) => bench(&results),
        Saved::Steps(results) => steps(&results),
    };
    Ok(file.write(page).map_err(io::Error::other)?)
}
