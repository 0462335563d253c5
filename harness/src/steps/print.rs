//! The results as aligned text, JSON or CSV.

use std::io::{self, Write};

use crate::output::{Format, write_json};
use crate::results::Finding;
use crate::results::steps::{StepResults, space_table, step_table};

const STEP_LEGEND: &str = "\
m: registers. n: simulated threads. T: the loads and CASes that the structure issued in this run.
steps: the primitive steps that they took. max/load, max/CAS: the most that any one took.
vs native: the steps divided by native's, under the same schedule, m and n.
hazard: further steps, on the 4n hazard pointers of a stack or queue. A scan of them all comes once
in max(128, 8n) pops of small elements, so it adds less than one step to each. Not counted: the
O(n) steps with which a thread starts and exits. For ring-queue: the loads and stores of its hints.";

const SPACE_LEGEND: &str = "\
Bytes for m registers and n real threads. The last column is calculated: it is the total if each
register had an A and an R of its own.";

/// The verdict ends the text, so that it is on the screen when the tables have scrolled by.
/// `counted` tells whether steps were asked for.
pub(super) fn write(
    results: &StepResults,
    counted: bool,
    format: Format,
    mut out: impl Write,
) -> io::Result<()> {
    let (steps, space) = (step_table(&results.rows, format), space_table(&results.space, format));
    match format {
        Format::Json => write_json(out, results),
        Format::Csv => if counted { steps } else { space }.write_csv(out),
        Format::Table => {
            if counted {
                writeln!(out, "{steps}\n{STEP_LEGEND}\n")?;
            }
            if !results.space.is_empty() {
                writeln!(out, "{space}\n{SPACE_LEGEND}\n")?;
            }
            if !results.origin.complete {
                writeln!(out, "The run was cut short. These are the rows that were finished.")?;
            }
            for Finding { statement, evidence, .. } in results.claims().chain(results.cost()) {
                writeln!(out, "{statement}\n  {evidence}")?;
            }
            out.flush()
        }
    }
}
