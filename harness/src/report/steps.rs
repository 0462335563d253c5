//! The report of `steps`: steps against the number of threads for each structure, then space.

use maud::{Markup, html};

use super::{
    page::{self, Frame, Report, Section},
    plot::{Axis, Plot, Series},
};
use crate::{
    output::{Cell, Format, Table, units},
    results::counted::Counted,
    results::grouped,
    results::steps::{Row, SpaceRow, StepResults, step_table},
};

/// The page for the steps and the space that `steps` counted.
pub(crate) fn steps(results: &StepResults) -> Report {
    let StepResults { origin, seed, rows, space } = results;
    let mut sections: Vec<_> = grouped(rows, |row| row.structure)
        .into_iter()
        .map(|(structure, rows)| structure_section(structure, &rows))
        .collect();
    sections.extend(space_section(space));
    let facts = seed.iter().map(|seed| ("Seed", seed.to_string())).collect();
    let frame = Frame { answer: answer(rows), method: method(), facts };
    page::document("CAS step count report", origin, frame, &sections)
}

fn answer(rows: &[Row]) -> Markup {
    let mut worst = Table::new(["backend", "most steps per CAS", "bound", "highest steps/T"]);
    for (backend, rows) in grouped(rows, |row| row.backend) {
        let most = |of: fn(&&Row) -> u64| Cell::count(rows.iter().map(of).max().unwrap_or(0));
        worst.push([
            Cell::text(backend.to_string()),
            most(|row| row.max_steps_per_cas),
            most(|row| row.bound),
            Cell::decimal(rows.iter().map(|row| row.steps_per_access).fold(0.0, f64::max), 2),
        ]);
    }
    html! {
        @if rows.iter().any(exceeds_bound) {
            p.warning { "A CAS took more steps than its bound. The rows are shaded." }
        } @else if let Some(most) = rows.iter().map(|row| row.threads).max() {
            p.lead { strong { "No CAS took more steps than its bound, with up to " (units::threads(most)) "." } }
        }
        @if !rows.is_empty() {
            (page::table(&worst, |_| false))
            p.aside { "steps/T is the mean number of steps in a load or CAS." }
        }
    }
}

fn method() -> Markup {
    html! {
        p {
            "The structures ran on n simulated threads, one primitive step at a time. T is the \
             number of loads and CASes that a structure issued. If the steps of each stay under \
             a bound whatever n, an O(T) algorithm stays O(T). A load on " b { "max-or" }
            " has no such bound: it is lock-free, and may retry."
        }
        p {
            "A step is one operation on a register, as the algorithm sees it. No processor has the \
             128-bit half-max and max-write of " b { "simulated" } " and " b { "paper" }
            ": outside this count, each is emulated by a loop on a double-word CAS."
        }
        p {
            "The column " b { "hazard" } " counts further steps, on the hazard pointers of a stack \
             or queue. A scan of all 4n comes once in max(128,\u{a0}8n) pops of small \
             elements, so it adds less than one step to each. The O(n) steps with which a thread \
             starts and exits are not counted."
        }
    }
}

fn exceeds_bound(row: &Row) -> bool {
    row.max_steps_per_cas > row.bound
}

fn structure_section(structure: Counted, rows: &[&Row]) -> Section {
    let mut plots = Vec::new();
    for (schedule, rows) in grouped(rows.iter().copied(), |row| row.schedule) {
        let title = format!("{structure}: {schedule} schedule");
        plots.extend([steps_per_cas(&title, &rows), steps_per_access(&title, &rows)]);
    }
    let tables = html! {
        details open=[rows.iter().copied().any(exceeds_bound).then_some("")] {
            summary { "The counts" }
            (page::table(&step_table(rows.iter().copied(), Format::Table), |index| exceeds_bound(rows[index])))
        }
    };
    Section { heading: structure.to_string(), text: html! {}, plots, tables }
}

fn steps_per_cas(title: &str, rows: &[&Row]) -> Plot {
    let series =
        grouped(rows.iter().copied(), |row| row.backend).into_iter().map(|(backend, rows)| {
            let points = rows.iter().map(|row| (row.threads as f64, row.max_steps_per_cas as f64));
            let bound = rows[0].bound;
            Series {
                label: format!("{backend} (bound {bound})"),
                reference: vec![(1.0, bound as f64)],
                ..Series::new(backend, points)
            }
        });
    let plot = against_threads(title, "Most steps that any one CAS took", series.collect());
    Plot { reference: Some("bound"), ..plot }
}

fn steps_per_access(title: &str, rows: &[&Row]) -> Plot {
    let series =
        grouped(rows.iter().copied(), |row| row.backend).into_iter().map(|(backend, rows)| {
            Series::new(backend, rows.iter().map(|row| (row.threads as f64, row.steps_per_access)))
        });
    against_threads(title, "Mean steps of a load or CAS (steps/T)", series.collect())
}

fn against_threads(title: &str, measure: &str, series: Vec<Series>) -> Plot {
    Plot {
        title: title.to_owned(),
        measure: measure.to_owned(),
        x_name: "simulated threads, n".to_owned(),
        x: Axis::counts(series.iter().flat_map(Series::xs), |threads| threads.to_string()),
        y: Axis::from_zero(series.iter().flat_map(Series::ys), units::quantity),
        series,
        reference: None,
        oversubscribed_from: None,
    }
}

fn space_section(rows: &[SpaceRow]) -> Option<Section> {
    let registers = rows.iter().map(|row| row.registers).max()?;
    let threads = rows.iter().map(|row| row.threads).max()?;
    let plots = vec![
        space(
            format!("space: m = {}", Cell::count(registers as u64).shown()),
            rows.iter().filter(|row| row.registers == registers),
            ("threads, n", |row| row.threads),
        ),
        space(
            format!("space: n = {}", Cell::count(threads as u64).shown()),
            rows.iter().filter(|row| row.threads == threads),
            ("registers, m", |row| row.registers),
        ),
    ];
    let text = html! {
        p {
            "A thread announces its CAS in an array A and finds the result in an array R. One pair \
             of arrays serves every register, so m registers and n threads take O(m\u{a0}+\u{a0}n) \
             space. The solid lines are measured. The dashed ones are calculated: they show the \
             O(mn) that a separate A and R for each register would take. " b { "simulated" }
            " and " b { "paper" } " have the same registers, so their lines coincide."
        }
    };
    let tables = html! {
        details {
            summary { "The measurements" }
            (page::table(&space_table(rows), |_| false))
        }
    };
    Some(Section { heading: "space".to_owned(), text, plots, tables })
}

fn space<'a>(
    title: String,
    rows: impl Iterator<Item = &'a SpaceRow>,
    (x_name, x): (&'static str, fn(&SpaceRow) -> usize),
) -> Plot {
    let series: Vec<_> = grouped(rows, |row| row.backend)
        .into_iter()
        .map(|(backend, rows)| Series {
            reference: rows.iter().map(|row| (x(row) as f64, row.separate_bytes as f64)).collect(),
            ..Series::new(backend, rows.iter().map(|row| (x(row) as f64, row.total_bytes as f64)))
        })
        .collect();
    let label = |count: f64| if count < 1e4 { count.to_string() } else { units::quantity(count) };
    Plot {
        title,
        measure: "Memory for m registers and n threads".to_owned(),
        x_name: x_name.to_owned(),
        x: Axis::counts(series.iter().flat_map(Series::xs), label),
        y: Axis::powers(4.0, series.iter().flat_map(Series::ys), units::bytes),
        series,
        reference: Some("with a separate A and R for each register"),
        oversubscribed_from: None,
    }
}

fn space_table(rows: &[SpaceRow]) -> Table {
    let mut table =
        Table::new(["backend", "m", "n", "registers", "slots", "total", "separate A and R"]);
    for row in rows {
        let counts = [row.registers, row.threads].map(|count| Cell::count(count as u64));
        let sizes = [row.register_bytes, row.slot_bytes, row.total_bytes, row.separate_bytes]
            .map(|size| Cell::number(size as f64, units::bytes(size as f64)));
        table.push([Cell::text(row.backend.to_string())].into_iter().chain(counts).chain(sizes));
    }
    table
}
