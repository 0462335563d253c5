//! The report of `bench`: throughput, latency tails and a table for each workload.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::{
    grouped,
    page::{self, Origin, Section},
    plot::{Axis, Plot, Series},
};
use crate::{
    bench::Row,
    output::{Machine, Table, units},
};

/// The page for the rows that `bench` measured.
pub(crate) fn bench(rows: &[Row], origin: &Origin) -> String {
    let sections: Vec<_> = grouped(rows, |row| (row.structure, &row.workload))
        .into_iter()
        .map(|((structure, workload), rows)| section(format!("{structure}: {workload}"), &rows))
        .collect();
    page::document("CAS benchmark report", origin, introduction(rows, &origin.machine), &sections)
}

fn introduction(rows: &[Row], machine: &Machine) -> Markup {
    html! {
        @if machine.profile != "release" {
            p.warning { "This is a debug build. Run with " code { "--release" } " for times that mean something." }
        }
        @if !machine.lock_free_128 {
            p.warning { "This processor has no 128-bit atomics, so " b { "simulated" } " and " b { "paper" } " fall back to locks." }
        }
        p {
            "No processor has the 128-bit half-max and max-write on which " b { "simulated" }
            " and " b { "paper" } " build their CAS. Both primitives are emulated by loops on a \
             double-word CAS, and these times include that. " b { "max-or" } " needs a 64-bit \
             atomic max, which is a CAS loop too on x86-64."
        }
        p {
            "Throughput is the median of the repeats, for all threads together; bars and spread run \
             from the slowest repeat to the fastest. Latency is the time of one operation and one \
             reading of the clock. \
             Fairness is the slowest thread's share of the work: 1 is an equal share, 0 is \
             starvation."
            @if rows.iter().any(|row| row.oversubscribed) {
                " " span.marked { "Shading and * mark more threads than cores:" }
                " there the figures show how a backend copes with threads that are paused in \
                 mid-operation, not how it scales."
            }
        }
    }
}

fn section(heading: String, rows: &[&Row]) -> Section {
    // The tails differ most where all cores are busy, and again where threads wait for a core.
    let within_cores = rows.iter().filter(|row| !row.oversubscribed).map(|row| row.threads).max();
    let most = rows.iter().map(|row| row.threads).max();
    let counts: BTreeSet<_> = within_cores.into_iter().chain(most).collect();
    let shown: Vec<_> = rows.iter().copied().filter(|row| counts.contains(&row.threads)).collect();

    let tails = counts.iter().map(|&threads| latency(&heading, &shown, threads));
    let body = html! {
        (page::plots([throughput(&heading, rows)].into_iter().chain(tails)))
        (page::table(&table(rows), |index| rows[index].oversubscribed))
    };
    Section { heading, body }
}

fn throughput(title: &str, rows: &[&Row]) -> Plot {
    let series: Vec<_> = grouped(rows.iter().copied(), |row| row.backend)
        .into_iter()
        .map(|(backend, rows)| {
            let bar = |row: &&Row| (row.threads as f64, row.ops_per_sec_min, row.ops_per_sec_max);
            let points = rows.iter().map(|row| (row.threads as f64, row.ops_per_sec));
            Series { bars: rows.iter().map(bar).collect(), ..Series::new(backend, points) }
        })
        .collect();

    let threads = |oversubscribed| {
        let rows = rows.iter().filter(move |row| row.oversubscribed == oversubscribed);
        rows.map(|row| row.threads as f64)
    };
    let last_within = threads(false).fold(0.0, f64::max);
    let first_beyond = threads(true).reduce(f64::min);
    Plot {
        title: title.to_owned(),
        measure: "Operations a second (higher is better)".to_owned(),
        x_name: "threads",
        x: Axis::counts(series.iter().flat_map(Series::xs), |threads| threads.to_string()),
        y: Axis::from_zero(series.iter().flat_map(Series::ys), units::quantity),
        series,
        reference: None,
        // Halfway between the two, on a logarithmic axis.
        oversubscribed_from: first_beyond.map(|beyond| (beyond * last_within).sqrt()),
    }
}

/// The tails at `threads`, on a scale that spans all of `rows`, so that neighbouring plots compare.
fn latency(title: &str, rows: &[&Row], threads: usize) -> Plot {
    let drawn = || rows.iter().filter(|row| row.threads == threads);
    let series = |row: &&Row| Series::new(row.backend, (0..).map(f64::from).zip(row.latencies()));
    let plural = if threads == 1 { "" } else { "s" };
    Plot {
        title: title.to_owned(),
        measure: format!("Latency with {threads} thread{plural} (lower is better)"),
        x_name: "percentile",
        x: Axis::categories(&Row::PERCENTILES),
        y: Axis::powers(10.0, rows.iter().flat_map(|row| row.latencies()), units::nanoseconds),
        series: drawn().map(series).collect(),
        reference: None,
        oversubscribed_from: drawn().any(|row| row.oversubscribed).then_some(f64::NEG_INFINITY),
    }
}

fn table(rows: &[&Row]) -> Table {
    let mut table = Table::new(Row::headings());
    rows.iter().for_each(|row| table.push(row.cells()));
    table
}
