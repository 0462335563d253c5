//! The results of `bench` as a table, as JSON and as CSV.

use std::io::{self, Write};

use crate::output::{Cell, Format, Table, printable, write_json};
use crate::results::{BenchResults, Row};

pub(super) fn write(results: &BenchResults, format: Format, mut out: impl Write) -> io::Result<()> {
    match format {
        Format::Json => write_json(out, results),
        Format::Csv => results.sheet().write_csv(out),
        Format::Table => write_text(results, &mut out).and_then(|()| out.flush()),
    }
}

fn write_text(results: &BenchResults, out: &mut impl Write) -> io::Result<()> {
    if let Some(machine) = &results.origin.machine {
        writeln!(out, "{machine}")?;
    }
    if let Some(settings) = &results.settings {
        writeln!(out, "{settings}")?;
    }
    for (name, fact) in results.extras() {
        writeln!(out, "{name}: {fact}")?;
    }
    writeln!(out, "\n{}", table(&results.rows))?;
    writeln!(out, "vs native  throughput divided by native's: higher is faster")?;
    writeln!(out, "spread     the fastest repeat less the slowest, over the median")?;
    writeln!(out, "p50-max    the time of one operation and one reading of the clock")?;
    writeln!(out, "fairness   the slowest thread's share of the work: 1 is an equal share")?;
    if results.rows.iter().any(|row| row.oversubscribed) {
        writeln!(out, "*          more threads than cores")?;
    }
    if !results.origin.complete {
        writeln!(out, "\nThe run was cut short. These are the rows that were finished.")?;
    }
    for advice in results.advice() {
        writeln!(out, "\n{}", printable(&advice))?;
    }
    if let Some(ranking) = results.ranking() {
        write!(out, "\nFastest on each workload. {}\n\n{ranking}", results.ranking_legend())?;
    }
    Ok(())
}

fn table(rows: &[Row]) -> Table {
    let mut table = Table::new(["structure", "workload"].into_iter().chain(Row::headings()));
    for row in rows {
        let names = [Cell::text(row.structure.to_string()), Cell::text(&row.workload)];
        table.push(names.into_iter().chain(row.cells()));
    }
    table
}
