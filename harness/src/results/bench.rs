//! All that one run of `bench` found.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Origin, Row};
use crate::names::Contender;
use crate::output::units;

/// A workload's fields, by their names in a workload file.
pub(crate) type Definition = serde_json::Map<String, Value>;

/// Returns the fields that decide what a row measures, each with its value as people read it.
pub(crate) fn fields(definition: &Definition) -> impl Iterator<Item = (&str, String)> {
    fn shown(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Number(number) => number.as_f64().unwrap_or_default().to_string(),
            Value::Object(parts) => {
                let parts = parts.iter().map(|(name, part)| format!("{name} {}", shown(part)));
                format!("({})", parts.collect::<Vec<_>>().join(", "))
            }
            _ => value.to_string(),
        }
    }
    let fields = definition.iter().map(|(name, value)| (name.as_str(), shown(value)));
    fields.filter(|(name, _)| !["description", "structure"].contains(name))
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct BenchResults {
    #[serde(flatten)]
    pub(crate) origin: Origin,
    /// `None` for results that were saved as CSV.
    pub(crate) settings: Option<Settings>,
    /// The time of one `spin_loop` hint. CSV and older results have none.
    pub(crate) spin_ns: Option<f64>,
    /// By name. A field that was varied is left out, since the rows have it.
    #[serde(default)]
    pub(crate) workloads: BTreeMap<String, Definition>,
    #[serde(rename = "results")]
    pub(crate) rows: Vec<Row>,
}

/// The flags that apply to every row. `Display` gives those that every run has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) duration_secs: f64,
    pub(crate) repeats: usize,
    pub(crate) seed: u64,
    pub(crate) key_file: Option<KeyCounts>,
    pub(crate) stall_secs: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct KeyCounts {
    pub(crate) lines: usize,
    pub(crate) distinct: usize,
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let duration = units::nanoseconds(self.duration_secs * 1e9);
        write!(f, "Median of {} x {duration}, seed {}", self.repeats, self.seed)
    }
}

impl BenchResults {
    /// Whether the run had `--stall`, and not just workloads with a stall of their own.
    pub(crate) fn is_stalled(&self) -> bool {
        let has_own = |row: &Row| {
            row.varied_field.as_deref() == Some("stall_ms")
                || self.workloads.get(&row.workload).is_some_and(|own| own.contains_key("stall_ms"))
        };
        self.rows.iter().any(|row| row.stalls.is_some() && !has_own(row))
    }

    /// Returns the settings and the [`extras`](Self::extras), each with its name.
    pub(crate) fn facts(&self) -> Vec<(&'static str, String)> {
        let settings = self.settings.iter().map(|settings| ("Settings", settings.to_string()));
        settings.chain(self.extras()).collect()
    }

    /// Returns what only some runs have: a key file, a stall and other crates.
    pub(crate) fn extras(&self) -> Vec<(&'static str, String)> {
        let settings = self.settings.as_ref();
        let mut extras = Vec::new();
        if let Some(KeyCounts { lines, distinct }) = settings.and_then(|all| all.key_file.as_ref())
        {
            extras.push(("Key file", format!("{lines} lines, {distinct} distinct")));
        }
        if self.is_stalled() {
            let length = settings.and_then(|all| all.stall_secs);
            let length = length.map(|secs| format!(" for {}", units::nanoseconds(secs * 1e9)));
            let length = length.unwrap_or_default();
            let stall = format!("one thread was suspended again and again{length}");
            extras.push(("Stall", stall + "; throughput, latency and fairness are the others'"));
        }
        let versions =
            self.rows.iter().filter_map(|row| match (row.backend, &row.backend_version) {
                (Contender::Peer(peer), Some(version)) => {
                    Some(format!("{} {version}", peer.package()))
                }
                _ => None,
            });
        let versions = Vec::from_iter(versions.collect::<BTreeSet<_>>());
        if !versions.is_empty() {
            extras.push(("Other crates", versions.join(", ")));
        }
        extras
    }
}
