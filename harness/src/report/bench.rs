//! The report of `bench`: who won, then plots and tables for each workload, then the method.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::{
    answer::answer,
    lines::{lines, rates},
    page::{self, Frame, Report, Section},
    plot::{Axis, Plot, Series},
    sweep,
};
use crate::{
    output::{Table, printable, units},
    results::{BenchResults, Definition, Measure, Row, Varied, fields, grouped},
};

/// The page for what `bench` measured.
pub(crate) fn bench(results: &BenchResults) -> Report {
    let (names, sections): (Vec<_>, Vec<_>) =
        grouped(&results.rows, |row| (row.structure, &row.workload))
            .into_iter()
            .map(|(name @ (structure, workload), rows)| {
                let definition = results.workloads.get(workload);
                (name, section(format!("{structure}: {workload}"), definition, &rows))
            })
            .unzip();
    let frame = Frame {
        answer: answer(results, &names),
        method: method(&results.rows),
        facts: results.facts(),
    };
    page::document("CAS benchmark report", &results.origin, frame, &sections)
}

fn method(rows: &[Row]) -> Markup {
    let any = |measure| rows.iter().any(|row| Measure::of(row) == measure);
    html! {
        p {
            b { "native" } " is this toolkit on the processor's own CAS. " b { "lock" }
            " is the baseline: parking_lot's Mutex around a number, a Vec or a VecDeque, and its \
             RwLock around a hashbrown map."
        }
        p {
            "No processor has the 128-bit max-write on which " b { "simulated" } " and "
            b { "paper" } " build their CAS. It and half-max are emulated by loops on a \
             double-word CAS, and these times include that. " b { "max-or" } " needs a 64-bit \
             atomic max, which is a CAS loop too on x86-64."
        }
        p {
            "Throughput is the median of the repeats, for all threads together; bars and spread run \
             from the slowest repeat to the fastest. Latency is the time of one operation and one \
             reading of the clock. \
             Fairness is the slowest thread's share of the work: 1 is an equal share, 0 is \
             starvation. Peak memory is the most that was held on the heap at once. \
             Allocs/op counts the calls of the allocator, frees included. Drop is the time to drop \
             the structure as a run left it. Refused pushes found a bounded queue full, and are no \
             operations."
            @if rows.iter().any(|row| row.oversubscribed) {
                " " span.marked { "Shading and * mark more threads than cores:" }
                " there the figures show how a backend copes with threads that are paused in \
                 mid-operation, not how it scales."
            }
        }
        @if rows.iter().any(|row| row.varied().is_some()) && any(Measure::Throughput) {
            p { "The mean time of an operation is " (Row::MEAN_TIME) "." }
        }
        @if any(Measure::Occasional) {
            p {
                "An occasional thread pauses between its operations, beside busy threads that do \
                 not. Its waits would vanish among their operations, so they are shown apart, and \
                 such a case is ranked by their 99th percentile."
            }
        }
        @if any(Measure::Stalled) {
            p {
                "A stall holds up one operation of each thread that waits for it, so a case is \
                 ranked by its slowest operation. All that stay below half a stall tie."
            }
        }
    }
}

fn section(heading: String, definition: Option<&Definition>, rows: &[&Row]) -> Section {
    let field = rows[0].varied_field.as_deref();
    let plots = match field {
        Some(field) => sweep::plots(&heading, field, rows),
        None => plots(&heading, rows),
    };

    let value = |row: &Row| row.varied().map(Varied::cell).into_iter();
    let mut all = Table::new(field.into_iter().chain(Vec::from_iter(Row::headings())));
    rows.iter().for_each(|row| all.push(value(row).chain(row.cells())));
    let mut apart = Table::new(field.into_iter().chain(Vec::from_iter(Row::occasional_headings())));
    let mut marks = Vec::new();
    for (row, cells) in rows.iter().filter_map(|row| Some((row, row.occasional_cells()?))) {
        apart.push(value(row).chain(cells));
        marks.push(row.oversubscribed);
    }
    let tables = html! {
        @if !marks.is_empty() {
            h3 { "The occasional threads alone" }
            (page::table(&apart, |index| marks[index]))
            h3 { "All threads" }
        }
        (page::table(&all, |index| rows[index].oversubscribed))
    };
    let text = html! {
        @if let Some(field) = field {
            p {
                "This run varies " code { (printable(field)) } "."
                @if field.starts_with("mix.") {
                    " The other operations divide the rest, in the proportions below."
                }
            }
        }
        @if let Some(definition) = definition { (described(definition)) }
    };
    Section { heading, text, plots, tables }
}

/// The plots of what the cases are ranked by come first.
fn plots(title: &str, rows: &[&Row]) -> Vec<Plot> {
    let mut plots = tails(title, "Occasional threads' latency", rows, Row::occasional_latencies);
    let mut others = tails(title, "Latency", rows, |row| Some(row.latencies()));
    if Measure::of(rows[0]) == Measure::Stalled {
        plots.append(&mut others);
    }
    plots.push(throughput(title, rows));
    plots.extend(others.into_iter().chain(memory(title, rows)).chain(fairness(title, rows)));
    plots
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

fn throughput(title: &str, rows: &[&Row]) -> Plot {
    let series = rates(rows);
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
        x_name: "threads".to_owned(),
        x: Axis::counts(series.iter().flat_map(Series::xs), |threads| threads.to_string()),
        y,
        series,
        reference: None,
        // Halfway between the two, on a logarithmic axis.
        oversubscribed_from: first_beyond.map(|beyond| (beyond * last_within).sqrt()),
    }
}

/// Plots of the rows that have `times`, on one scale, so that neighbouring plots compare.
fn tails(title: &str, name: &str, rows: &[&Row], times: fn(&Row) -> Option<[f64; 4]>) -> Vec<Plot> {
    let mut rows: Vec<_> = rows.iter().filter_map(|&row| Some((row, times(row)?))).collect();
    // The tails differ most where all cores are busy, and again where threads wait for a core.
    let most = |beyond: bool| {
        let rows = rows.iter().filter(|(row, _)| row.oversubscribed == beyond);
        rows.map(|(row, _)| row.threads).max()
    };
    let counts: BTreeSet<_> = [false, true].into_iter().filter_map(most).collect();
    rows.retain(|(row, _)| counts.contains(&row.threads));

    let plot = |threads| {
        let drawn = || rows.iter().filter(|(row, _)| row.threads == threads);
        let line = |(row, times): &(&Row, [f64; 4])| {
            Series::new(row.backend, (0..).map(f64::from).zip(*times))
        };
        let crowded = drawn().any(|(row, _)| row.oversubscribed);
        Plot {
            title: title.to_owned(),
            measure: format!("{name}, {} (lower is better)", units::threads(threads)),
            x_name: "percentile".to_owned(),
            x: Axis::categories(&Row::PERCENTILES),
            y: Axis::powers(10.0, rows.iter().flat_map(|&(_, times)| times), units::nanoseconds),
            series: drawn().map(line).collect(),
            reference: None,
            oversubscribed_from: crowded.then_some(f64::NEG_INFINITY),
        }
    };
    counts.into_iter().map(plot).collect()
}
