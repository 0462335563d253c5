//! The verdict of `steps` on the paper's three claims, and on what they leave open. The terminal
//! and the page both give it in these words.

use std::fmt::Display;

use super::grouped;
use super::steps::{Row, SpaceRow, StepResults};
use crate::BackendKind;
use crate::output::{Cell, units};

const NOT_CLAIMED: &str =
    "No claim bounds the cost against native: a longer CAS loses more races, so T itself can grow.";

/// A statement, and the figures that speak for or against it.
#[derive(Debug, PartialEq)]
pub(crate) struct Finding {
    pub(crate) statement: String,
    pub(crate) evidence: String,
    /// Whether a row exceeds a bound.
    pub(crate) broken: bool,
}

impl Finding {
    fn on_claim(claim: &str, broken: bool, evidence: String) -> Self {
        let verdict = if broken { "BOUND EXCEEDED" } else { "held" };
        Self { statement: format!("{claim}: {verdict}."), evidence, broken }
    }
}

impl StepResults {
    /// The findings on those claims that there are rows for.
    pub(crate) fn claims(&self) -> impl Iterator<Item = Finding> {
        [cas(&self.rows), total(&self.rows), space(&self.space)].into_iter().flatten()
    }

    /// The run that took the most steps for each of native's, if any ran on another backend.
    pub(crate) fn costliest(&self) -> Option<&Row> {
        let cost = |row: &Row| row.steps_vs_native.unwrap_or(0.0);
        self.compared().max_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    /// What the simulation cost against native.
    pub(crate) fn cost(&self) -> Option<Finding> {
        let Row { structure, backend: worst, schedule, threads, .. } = self.costliest()?;
        let run = format!(" ({structure}, {}, {schedule})", units::threads(*threads));
        let most = each_backend(self.compared(), |rows| {
            let most = highest(rows, |row| row.steps_vs_native.unwrap_or(0.0));
            format!("{most:.1}{}", if rows[0].backend == *worst { &run } else { "" })
        });
        let evidence = format!("Steps divided by native's, at most: {most}.");
        Some(Finding { statement: NOT_CLAIMED.to_owned(), evidence, broken: false })
    }

    fn compared(&self) -> impl Iterator<Item = &Row> {
        let simulated = self.rows.iter().filter(|row| row.backend != BackendKind::Native);
        simulated.filter(|row| row.steps_vs_native.is_some())
    }
}

fn cas(rows: &[Row]) -> Option<Finding> {
    let threads = rows.iter().map(|row| row.threads).max()?;
    let most = each_backend(rows, |rows| {
        format!("{} of {}", highest(rows, |row| row.max_steps_per_cas as f64), rows[0].bound)
    });
    let evidence = format!("Most steps of those allowed, up to n = {threads}: {most}.");
    let broken = rows.iter().any(Row::has_too_long_a_cas);
    Some(Finding::on_claim("A CAS takes O(1) steps", broken, evidence))
}

fn total(rows: &[Row]) -> Option<Finding> {
    let most =
        each_backend(rows, |rows| format!("{:.1} T", highest(rows, |row| row.steps_per_access)));
    let evidence = format!("Most steps of a run, by its own T: {most}.");
    let broken = rows.iter().any(Row::has_too_many_steps);
    (!rows.is_empty())
        .then(|| Finding::on_claim("T loads and CASes take O(T) steps", broken, evidence))
}

fn space(rows: &[SpaceRow]) -> Option<Finding> {
    let registers = Cell::count(rows.iter().map(|row| row.registers).max()? as u64);
    let threads = rows.iter().map(|row| row.threads).max()?;
    let most = grouped(rows, |row| row.backend).into_iter().map(|(backend, rows)| {
        let most = |of: fn(&&SpaceRow) -> u64| rows.iter().map(of).max().unwrap_or(0);
        let register = most(|row| row.register_bytes.div_ceil(row.registers as u64));
        let thread = most(|row| row.slot_bytes.div_ceil(row.threads as u64));
        format!("{backend} {register}m + {thread}n")
    });
    let (registers, most) = (registers.shown(), Vec::from_iter(most).join(", "));
    let evidence = format!("Most bytes, up to m = {registers} and n = {threads}: {most}.");
    let broken = rows.iter().any(|row| row.total_bytes > row.bound());
    Some(Finding::on_claim("m registers for n threads take O(m + n) space", broken, evidence))
}

/// Such as `simulated 8, paper 10`.
fn each_backend<'a, F: Display>(
    rows: impl IntoIterator<Item = &'a Row>,
    figure: impl Fn(&[&Row]) -> F,
) -> String {
    let backends = grouped(rows, |row| row.backend).into_iter();
    Vec::from_iter(backends.map(|(backend, rows)| format!("{backend} {}", figure(&rows))))
        .join(", ")
}

fn highest(rows: &[&Row], figure: fn(&Row) -> f64) -> f64 {
    rows.iter().copied().map(figure).fold(0.0, f64::max)
}
