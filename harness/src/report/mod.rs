//! The `report` command, and what it, `--report` and `--plots` write. A page is one HTML file, with
//! its plots inline, and with no script and no request.

mod answer;
mod bench;
mod files;
mod lines;
mod page;
mod plot;
mod steps;
mod sweep;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

// For the manual's plot, which `cas-benches` draws.
#[doc(hidden)]
pub use self::plot::bar_chart;
pub(crate) use self::{bench::bench, files::FileArgs, page::Report, steps::steps};
use crate::Error;
use crate::results::Saved;

const EXAMPLES: &str = "\
Examples:
  cas-harness bench --output results.json
  cas-harness report results.json --output page.html
  cas-harness report results.json --plots plots";

/// The arguments of `report`.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Results of `bench` or `steps`, as JSON or CSV
    results: PathBuf,

    /// The page to write
    #[arg(long, value_name = "PAGE.html", required_unless_present = "plots")]
    output: Option<PathBuf>,

    /// Write each plot as an SVG file in this folder, which is made if it is missing
    #[arg(long, value_name = "FOLDER")]
    plots: Option<PathBuf>,
}

/// Draws saved results.
pub fn run(args: Args) -> Result<(), Error> {
    let files = FileArgs { output: None, report: args.output, plots: args.plots }.check()?;
    files.keep_apart_from(&[&args.results], "this command reads")?;
    let saved = Saved::open(&args.results)?;
    Ok(files.draw(|| match &saved {
        Saved::Bench(results) => bench(results),
        Saved::Steps(results) => steps(results),
    })?)
}
