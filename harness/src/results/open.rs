//! Opens the results that this release or an earlier one has saved.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::steps::{self, SpaceRow, StepResults};
use super::{BenchResults, Row, Warning, sheet};
use crate::output::{JSON_VERSION, printable};
use crate::{Error, text};

const MOST_BYTES: u64 = 256 << 20;

/// What a file of results holds.
#[derive(Debug)]
pub(crate) enum Saved {
    Bench(BenchResults),
    Steps(StepResults),
}

impl Saved {
    /// Reads JSON or CSV, whatever the file is called.
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let text = text::read(path, MOST_BYTES).map_err(Error::Usage)?;
        Self::parse(&text.content).map_err(|cause| {
            Error::Usage(format!("cannot open {path:?} as results: {}", printable(&cause)))
        })
    }

    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim_start();
        let json: Value = match text.starts_with(['{', '[']) {
            true => serde_json::from_str(text).map_err(|error| format!("bad JSON: {error}"))?,
            false => sheet::to_json(text)?,
        };
        if let Some(version) = json.get("version").filter(|&version| version != JSON_VERSION) {
            return Err(format!(
                "its `version` is {version}, and this cas-harness reads only version {JSON_VERSION}"
            ));
        }
        if !json["results"].is_array() {
            return Err("it has no list `results`, so `bench` or `steps` did not write it".into());
        }
        if json.get("space").is_some() {
            check_rows(&json, "results", check_step_row)?;
            check_rows(&json, "space", |row: &SpaceRow| positive(row.threads.min(row.registers)))?;
            let mut results: StepResults = typed(&json)?;
            results.fill_in();
            return Ok(Self::Steps(results));
        }
        check_rows(&json, "results", check_bench_row)?;
        let mut results: BenchResults = typed(&json)?;
        let is_other = |row: &Row| row.varied_field.as_deref() != results.varied_field();
        if let Some(index) = results.rows.iter().position(is_other) {
            return Err(format!(
                "row {} has another `varied_field` than the first; keep each run in a file of its own",
                index + 1
            ));
        }
        // The first release wrote no warnings.
        for row in results.rows.iter_mut().filter(|row| row.warnings.is_empty() && row.is_noisy()) {
            row.warnings.push(Warning::Noisy);
        }
        Ok(Self::Bench(results))
    }
}

fn typed<T: DeserializeOwned>(json: &Value) -> Result<T, String> {
    T::deserialize(json).map_err(|error| error.to_string())
}

/// Reads the list under `key` row by row, so that an error names its row.
fn check_rows<R: DeserializeOwned>(
    json: &Value,
    key: &str,
    check: fn(&R) -> Result<(), &'static str>,
) -> Result<(), String> {
    for (number, row) in (1..).zip(json[key].as_array().into_iter().flatten()) {
        let checked = typed(row).and_then(|row| Ok(check(&row)?));
        checked.map_err(|cause| format!("row {number} of `{key}`: {cause}"))?;
    }
    Ok(())
}

fn check_bench_row(row: &Row) -> Result<(), &'static str> {
    let rates = [row.ops_per_sec, row.ops_per_sec_min, row.ops_per_sec_max];
    if !rates.iter().chain(&row.ops_per_sec_repeats).all(|rate| (0.0..1e18).contains(rate)) {
        return Err("a throughput is negative or absurdly large");
    }
    match (&row.varied_field, row.varied_value) {
        (None, None) | (Some(_), Some(0.0..1e18)) => positive(row.threads),
        (Some(_), Some(_)) => Err("`varied_value` is negative or absurdly large"),
        _ => Err("it has only one of `varied_field` and `varied_value`"),
    }
}

fn check_step_row(row: &steps::Row) -> Result<(), &'static str> {
    let ratios = [row.steps_per_access, row.steps_vs_native.unwrap_or(0.0)];
    if !ratios.iter().all(|ratio| (0.0..1e18).contains(ratio)) {
        return Err("`steps_per_access` or `steps_vs_native` is negative or absurdly large");
    }
    positive(row.threads.min(row.registers.unwrap_or(1)))
}

/// Plots put these counts on logarithmic axes.
fn positive(count: usize) -> Result<(), &'static str> {
    if count == 0 { Err("it has 0 threads or registers") } else { Ok(()) }
}
