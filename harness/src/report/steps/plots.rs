//! The plots of steps and of space.

use crate::output::{Cell, units};
use crate::report::plot::{Axis, Plot, Series};
use crate::results::grouped;
use crate::results::steps::{Row, SpaceRow};

/// What a plot's x axis follows.
pub(super) struct Size<R> {
    name: &'static str,
    of: fn(&R) -> usize,
}

pub(super) const THREADS: Size<Row> = Size { name: "simulated threads, n", of: |row| row.threads };
pub(super) const REGISTERS: Size<Row> =
    Size { name: "registers, m", of: |row| row.registers.unwrap_or(1) };
const SPACE_THREADS: Size<SpaceRow> = Size { name: "threads, n", of: |row| row.threads };
const SPACE_REGISTERS: Size<SpaceRow> = Size { name: "registers, m", of: |row| row.registers };

/// A mean or a ratio that a row may have, under the name that says what it is divided by.
pub(super) struct Ratio(&'static str, fn(&Row) -> Option<f64>);

pub(super) const STEPS_PER_ACCESS: Ratio =
    Ratio("Steps divided by the run's own T (bounded)", |row| Some(row.steps_per_access));
// On native an access is one step, so its steps are its T.
pub(super) const ACCESSES_VS_NATIVE: Ratio =
    Ratio("T divided by native's T (not bounded)", |row| {
        Some(row.steps_vs_native? / row.steps_per_access)
    });
pub(super) const STEPS_VS_NATIVE: Ratio =
    Ratio("Steps divided by native's steps (the cost)", |row| row.steps_vs_native);

/// `None` if no row has the ratio.
pub(super) fn ratio(
    title: &str,
    Ratio(name, of): Ratio,
    x: &Size<Row>,
    rows: &[&Row],
) -> Option<Plot> {
    let line = |(backend, rows): (_, Vec<&Row>)| {
        Series::new(backend, rows.iter().filter_map(|row| Some(((x.of)(row) as f64, of(row)?))))
    };
    let series: Vec<_> = by_backend(rows).map(line).collect();
    series.iter().any(|line| !line.points.is_empty()).then(|| linear(title, name, x, series))
}

/// Each point is the most of all rows of its size.
pub(super) fn steps_per_cas(title: &str, x: &Size<Row>, rows: &[&Row]) -> Plot {
    let line = |(backend, rows): (_, Vec<&Row>)| {
        let points = grouped(rows.iter().copied(), x.of).into_iter().map(|(size, rows)| {
            (size as f64, rows.iter().map(|row| row.max_steps_per_cas).max().unwrap_or(0) as f64)
        });
        Series {
            label: format!("{backend} (bound {})", rows[0].bound),
            reference: vec![(1.0, rows[0].bound as f64)],
            ..Series::new(backend, points)
        }
    };
    let series = by_backend(rows).map(line).collect();
    Plot {
        reference: Some("bound"),
        ..linear(title, "Most steps that any one CAS took", x, series)
    }
}

/// A point for every run, beneath the line of its backend's bound.
pub(super) fn steps_against_accesses(title: &str, rows: &[&Row]) -> Plot {
    let accesses = rows.iter().map(|row| row.accesses as f64);
    let ends = [accesses.clone().fold(f64::MAX, f64::min), accesses.clone().fold(0.0, f64::max)];
    let cloud = |(backend, rows): (_, Vec<&Row>)| Series {
        label: format!("{backend} (bound {} T)", rows[0].bound),
        reference: ends.map(|end| (end, end * rows[0].bound as f64)).into(),
        joined: false,
        ..Series::new(backend, rows.iter().map(|row| (row.accesses as f64, row.steps as f64)))
    };
    let series: Vec<_> = by_backend(rows).map(cloud).collect();
    Plot {
        title: title.to_owned(),
        measure: "Steps of each run".to_owned(),
        x_name: "the run's loads and CASes, T".to_owned(),
        x: Axis::powers(10.0, accesses, units::quantity),
        y: Axis::powers(10.0, series.iter().flat_map(Series::ys), units::quantity),
        series,
        reference: Some("bound"),
        oversubscribed_from: None,
    }
}

fn by_backend<'a>(rows: &[&'a Row]) -> impl Iterator<Item = (crate::BackendKind, Vec<&'a Row>)> {
    grouped(rows.iter().copied(), |row| row.backend).into_iter()
}

fn linear<R>(title: &str, measure: &str, x: &Size<R>, series: Vec<Series>) -> Plot {
    Plot {
        title: title.to_owned(),
        measure: measure.to_owned(),
        x_name: x.name.to_owned(),
        x: Axis::counts(series.iter().flat_map(Series::xs), units::setting),
        y: Axis::from_zero(series.iter().flat_map(Series::ys), units::quantity),
        series,
        reference: None,
        oversubscribed_from: None,
    }
}

/// Against m, with the fewest threads and with the most. Lines that meet show a sum, not a product.
pub(super) fn bytes_against_registers(title: &str, rows: &[SpaceRow]) -> Option<Plot> {
    let threads = rows.iter().map(|row| row.threads);
    let (fewest, most) = (threads.clone().min()?, threads.max()?);
    let lines = |threads| {
        let mut lines =
            space_lines(&SPACE_REGISTERS, rows.iter().filter(|row| row.threads == threads));
        if let Some(highest) = lines.last_mut() {
            highest.tag = Some(format!("n = {threads}"));
        }
        lines
    };
    let mut series = lines(most);
    if fewest < most {
        series
            .extend(lines(fewest).into_iter().map(|line| Series { reference: Vec::new(), ..line }));
    }
    Some(bytes(title, &SPACE_REGISTERS, series))
}

/// Against n, with a plot for the fewest registers and one for the most.
pub(super) fn bytes_against_threads(rows: &[SpaceRow]) -> Vec<Plot> {
    let registers = rows.iter().map(|row| row.registers);
    let mut ends = Vec::from_iter(registers.clone().min().into_iter().chain(registers.max()));
    ends.dedup();
    let plot = |registers: usize| {
        let title = format!("space: m = {}", Cell::count(registers as u64).shown());
        let rows = rows.iter().filter(|row| row.registers == registers);
        bytes(&title, &SPACE_THREADS, space_lines(&SPACE_THREADS, rows))
    };
    ends.into_iter().map(plot).collect()
}

fn space_lines<'a>(x: &Size<SpaceRow>, rows: impl Iterator<Item = &'a SpaceRow>) -> Vec<Series> {
    let line = |(backend, rows): (_, Vec<&SpaceRow>)| {
        let points = |y: fn(&SpaceRow) -> u64| {
            rows.iter().map(move |row| ((x.of)(row) as f64, y(row) as f64))
        };
        Series {
            reference: points(|row| row.separate_bytes).collect(),
            ..Series::new(backend, points(|row| row.total_bytes))
        }
    };
    grouped(rows, |row| row.backend).into_iter().map(line).collect()
}

fn bytes(title: &str, x: &Size<SpaceRow>, series: Vec<Series>) -> Plot {
    Plot {
        y: Axis::powers(4.0, series.iter().flat_map(Series::ys), units::bytes),
        reference: Some("with a separate A and R for each register"),
        ..linear(title, "Memory for m registers and n threads", x, series)
    }
}
