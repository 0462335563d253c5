//! The report of `bench`: who was fastest, then plots and a table for each workload.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::{
    page::{self, Opening, Section},
    plot::{Axis, Plot, Series},
};
use crate::{
    names::Contender,
    output::{Table, printable, units},
    results::{BenchResults, Definition, Row, fields, grouped},
};

/// The page for what `bench` measured.
pub(crate) fn bench(results: &BenchResults) -> String {
    let sections: Vec<_> = grouped(&results.rows, |row| (row.structure, &row.workload))
        .into_iter()
        .map(|((structure, workload), rows)| {
            section(format!("{structure}: {workload}"), results.workloads.get(workload), &rows)
        })
        .collect();
    let opening = Opening {
        answer: answer(results),
        facts: results.facts(),
        introduction: introduction(&results.rows),
    };
    page::document("CAS benchmark report", &results.origin, opening, &sections)
}

/// The table of the fastest, and all that speaks against trusting it.
fn answer(results: &BenchResults) -> Markup {
    let machine = results.origin.machine.as_ref();
    html! {
        .answer {
            @if let Some(table) = results.ranking() {
                h2 { "Fastest on each workload" }
                (page::table(&table, |_| false))
                p { (results.ranking_legend()) }
            }
            @if machine.is_some_and(|machine| machine.profile != "release") {
                p.warning { "This is a debug build. Run with " code { "--release" } " for times that mean something." }
            }
            @if machine.is_some_and(|machine| !machine.lock_free_128) {
                p.warning { "This processor has no 128-bit atomics, so " b { "simulated" } " and " b { "paper" } " fall back to locks." }
            }
            @for advice in results.advice() { p.warning { (with_code(&printable(&advice))) } }
        }
    }
}

/// Sets the flags and the `fields` in a sentence for the terminal as code.
fn with_code(sentence: &str) -> Markup {
    html! {
        @for piece in sentence.split_inclusive(' ') {
            @let word = piece.trim_end_matches([' ', ',', '.', ':']);
            @let field = word.strip_prefix('`').and_then(|word| word.strip_suffix('`'));
            @match field.or(word.starts_with("--").then_some(word)) {
                Some(name) => { code { (name) } (piece[word.len()..]) }
                None => (piece),
            }
        }
    }
}

fn introduction(rows: &[Row]) -> Markup {
    html! {
        p {
            b { "native" } " is this toolkit on the processor's own CAS. " b { "lock" }
            " is the baseline: parking_lot's Mutex around a number, a Vec or a VecDeque, and its \
             RwLock around a hashbrown map."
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
             starvation. Peak memory is the most that was held on the heap at once."
            @if rows.iter().any(|row| row.oversubscribed) {
                " " span.marked { "Shading and * mark more threads than cores:" }
                " there the figures show how a backend copes with threads that are paused in \
                 mid-operation, not how it scales."
            }
        }
    }
}

fn section(heading: String, definition: Option<&Definition>, rows: &[&Row]) -> Section {
    // The tails differ most where all cores are busy, and again where threads wait for a core.
    let within_cores = rows.iter().filter(|row| !row.oversubscribed).map(|row| row.threads).max();
    let most = rows.iter().map(|row| row.threads).max();
    let counts: BTreeSet<_> = within_cores.into_iter().chain(most).collect();
    let shown: Vec<_> = rows.iter().copied().filter(|row| counts.contains(&row.threads)).collect();

    let tails = counts.iter().map(|&threads| latency(&heading, &shown, threads));
    let plots = [throughput(&heading, rows)].into_iter().chain(tails);
    let body = html! {
        @if let Some(definition) = definition { (described(definition)) }
        (page::plots(plots.chain(memory(&heading, rows)).chain(fairness(&heading, rows))))
        (page::table(&table(rows), |index| rows[index].oversubscribed))
    };
    Section { heading, body }
}

/// The workload's own words, then its fields.
fn described(definition: &Definition) -> Markup {
    let description = definition.get("description").and_then(|text| text.as_str());
    let fields: Vec<_> =
        fields(definition).map(|(name, value)| format!("{name} = {value}")).collect();
    html! {
        @if let Some(text) = description.filter(|text| !text.is_empty()) { p { (printable(text)) } }
        p.definition { code { (printable(&fields.join("; "))) } }
    }
}

/// A line for each backend, through the rows that have a `figure`.
fn lines(rows: &[&Row], figure: fn(&Row) -> Option<f64>) -> Vec<Series> {
    let line = |(backend, rows): (Contender, Vec<&Row>)| {
        let points = rows.iter().filter_map(|row| Some((row.threads as f64, figure(row)?)));
        Series::new(backend, points)
    };
    grouped(rows.iter().copied(), |row| row.backend).into_iter().map(line).collect()
}

fn throughput(title: &str, rows: &[&Row]) -> Plot {
    let mut series = lines(rows, |row| Some(row.ops_per_sec));
    for line in &mut series {
        let bar = |row: &&Row| (row.threads as f64, row.ops_per_sec_min, row.ops_per_sec_max);
        line.bars = rows.iter().filter(|row| row.backend == line.backend).map(bar).collect();
    }
    let y = Axis::from_zero(series.iter().flat_map(Series::ys), units::quantity);
    against_threads(title, "Operations a second (higher is better)", rows, series, y)
}

fn memory(title: &str, rows: &[&Row]) -> Option<Plot> {
    let series = lines(rows, |row| Some(row.peak_bytes? as f64));
    let y = Axis::powers(4.0, series.iter().flat_map(Series::ys), units::bytes);
    let measured = rows.iter().any(|row| row.peak_bytes.is_some());
    measured.then(|| against_threads(title, "Peak memory (lower is better)", rows, series, y))
}

/// A lone thread is always fair to itself.
fn fairness(title: &str, rows: &[&Row]) -> Option<Plot> {
    let series = lines(rows, |row| Some(row.fairness));
    let shared = rows.iter().any(|row| row.threads > 1);
    let measure = "Fairness (1 is an equal share)";
    shared.then(|| against_threads(title, measure, rows, series, Axis::share()))
}

fn against_threads(
    title: &str,
    measure: &str,
    rows: &[&Row],
    series: Vec<Series>,
    y: Axis,
) -> Plot {
    let threads = |oversubscribed| {
        let rows = rows.iter().filter(move |row| row.oversubscribed == oversubscribed);
        rows.map(|row| row.threads as f64)
    };
    let last_within = threads(false).fold(0.0, f64::max);
    let first_beyond = threads(true).reduce(f64::min);
    Plot {
        title: title.to_owned(),
        measure: measure.to_owned(),
        x_name: "threads",
        x: Axis::counts(series.iter().flat_map(Series::xs), |threads| threads.to_string()),
        y,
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
