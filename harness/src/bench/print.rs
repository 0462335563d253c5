//! The results of `bench` as a table, as JSON and as CSV.

use std::io::{self, Write};
use std::iter;

use crate::output::{Cell, Format, Table, printable, write_json};
use crate::results::{BenchResults, Measure, Row, Summary, Varied};

pub(super) fn write(results: &BenchResults, format: Format, mut out: impl Write) -> io::Result<()> {
    match format {
        Format::Json => write_json(out, results),
        Format::Csv => results.sheet().write_csv(out),
        Format::Table => write_text(results, &mut out).and_then(|()| out.flush()),
    }
}

/// The answer comes last, so that it is on the screen when a long table has scrolled by.
fn write_text(results: &BenchResults, out: &mut impl Write) -> io::Result<()> {
    let (summaries, field) = (results.summaries(), results.varied_field());
    let all = results.rows.iter().map(|row| (row, row.cells()));
    writeln!(out, "{}", table(field, Row::headings(), all))?;
    let occasional = results.rows.iter().filter_map(|row| Some((row, row.occasional_cells()?)));
    if occasional.clone().next().is_some() {
        let table = table(field, Row::occasional_headings(), occasional);
        writeln!(out, "The occasional threads alone:\n\n{table}")?;
    }
    for advice in results.advice() {
        writeln!(out, "{}\n", printable(&advice))?;
    }
    for summary in &summaries {
        writeln!(out, "{}:\n\n{}", summary.title(), winners(field, summary))?;
    }
    write_method(results, !summaries.is_empty(), out)?;

    let cut_short = "The run was cut short. These are the rows that were finished.";
    let doubts = (!results.origin.complete)
        .then(|| cut_short.to_owned())
        .into_iter()
        .chain(results.caveat());
    for paragraph in doubts.map(|doubt| vec![doubt]).chain(summaries.iter().map(Summary::sentences))
    {
        writeln!(out)?;
        paragraph.iter().try_for_each(|sentence| writeln!(out, "{}", printable(sentence)))?;
    }
    for (measure, table) in results.sweep_tables() {
        write!(out, "\n{} (lower is better):\n\n{table}", measure.time_name())?;
    }
    Ok(())
}

fn write_method(results: &BenchResults, ranked: bool, out: &mut impl Write) -> io::Result<()> {
    if ranked {
        let value = results.varied_field().map(|field| format!(" and one value of `{field}`"));
        writeln!(out, "case       one workload at one thread count{}", value.unwrap_or_default())?;
        writeln!(out, "tie        no difference beyond the noise")?;
    }
    writeln!(out, "vs native  throughput divided by native's: higher is faster")?;
    writeln!(out, "spread     the fastest repeat less the slowest, over the median")?;
    writeln!(out, "p50-max    the time of one operation and one reading of the clock")?;
    writeln!(out, "fairness   the slowest thread's share of the work: 1 is an equal share")?;
    writeln!(out, "allocs/op  calls of the allocator for each operation, frees included")?;
    writeln!(out, "drop       the time to drop the structure as a run left it")?;
    if results.rows.iter().any(|row| row.refused_pushes.is_some()) {
        writeln!(
            out,
            "refused    pushes that found a bounded queue full, which are no operations"
        )?;
    }
    if results.rows.iter().any(|row| row.stalls.is_some()) && !results.is_stalled() {
        writeln!(
            out,
            "stalled    one thread was suspended again and again; the times are the others'"
        )?;
    }
    if results.varied_field().is_some() {
        if results.rows.iter().any(|row| Measure::of(row) == Measure::Throughput) {
            writeln!(out, "mean time  {}", Row::MEAN_TIME)?;
        }
        if results.rows.iter().any(Row::is_doubtful) {
            writeln!(out, "?          a doubtful time: the warnings of its row say why")?;
        }
    }
    if results.rows.iter().any(|row| row.oversubscribed) {
        writeln!(out, "*          more threads than cores")?;
    }
    writeln!(out)?;
    if let Some(machine) = &results.origin.machine {
        writeln!(out, "{machine}")?;
    }
    if let Some(settings) = &results.settings {
        writeln!(out, "{settings}")?;
    }
    results.extras().iter().try_for_each(|(name, fact)| writeln!(out, "{name}: {fact}"))
}

fn winners(field: Option<&str>, summary: &Summary<'_>) -> Table {
    let lines = summary.standings.iter().map(|each| {
        let words = [each.names(), each.margin(), each.doubts()].map(Cell::text);
        (each.winners[0], iter::once(Cell::count(each.winners[0].threads as u64)).chain(words))
    });
    table(field, ["threads", "winner", "margin", "warnings"].into_iter(), lines)
}

/// Puts each row's structure and workload before its cells, and its value of a varied `field`.
fn table<'a>(
    field: Option<&str>,
    headings: impl Iterator<Item = &'static str>,
    lines: impl Iterator<Item = (&'a Row, impl Iterator<Item = Cell>)>,
) -> Table {
    let leading = ["structure", "workload"].into_iter().chain(field).map(String::from);
    let mut table = Table::new(leading.chain(headings.map(String::from)));
    for (row, cells) in lines {
        let names = [Cell::text(row.structure.to_string()), Cell::text(&row.workload)];
        table.push(names.into_iter().chain(row.varied().map(Varied::cell)).chain(cells));
    }
    table
}
