//! Results as CSV. A field that holds a list or an object holds it as JSON.

use serde_json::{Map, Value, json};

use super::{BenchResults, grouped};
use crate::output::{Cell, Table};

/// The keys of a row, and `date` and `definition`, which JSON has only once. New columns go at the
/// end.
const COLUMNS: &str = "structure workload threads backend ops_per_sec ops_per_sec_min \
    ops_per_sec_max spread ratio_to_native latency_p50_ns latency_p99_ns latency_p999_ns \
    latency_max_ns fairness peak_bytes oversubscribed backend_version ops_per_sec_repeats mix \
    producers consumers run_secs core_wait stalls warnings date definition occasional_threads \
    occasional_ops occasional_p50_ns occasional_p99_ns occasional_p999_ns occasional_max_ns \
    occasional_p99_ns_repeats stall_secs capacity refused_pushes allocator_calls_per_op drop_ns \
    varied_field varied_value";

/// The columns that are text, even where they look like a number.
const TEXT: [&str; 3] = ["workload", "backend_version", "varied_field"];

impl BenchResults {
    /// A workload's name that its column cannot hold exactly is also in `definition`.
    pub(crate) fn sheet(&self) -> Table {
        let mut table = Table::new(COLUMNS.split(' '));
        for row in &self.rows {
            let mut fields = json!(row);
            fields["date"] = json!(self.origin.date);
            fields["definition"] = json!(self.workloads.get(&row.workload));
            if Cell::text_after_csv(&row.workload) != row.workload {
                fields["definition"]["name"] = json!(row.workload);
            }
            table.push(COLUMNS.split(' ').map(|column| cell(&fields[column])));
        }
        table
    }

    /// The CSV of releases up to 0.1.2 has a workload's name only as a field shows it. If these
    /// results are CSV, this gives each such workload the exact name that `other` has for it.
    pub(crate) fn take_exact_names(&mut self, other: &Self) {
        let has = |results: &Self, name: &str| results.rows.iter().any(|row| row.workload == name);
        for (exact, _) in grouped(&other.rows, |row| &row.workload) {
            let shown = Cell::text_after_csv(exact);
            if self.settings.is_some() || has(other, &shown) || has(self, exact) {
                continue;
            }
            for row in self.rows.iter_mut().filter(|row| row.workload == shown) {
                row.workload.clone_from(exact);
            }
            if let Some(definition) = self.workloads.remove(&shown) {
                self.workloads.insert(exact.clone(), definition);
            }
        }
    }
}

fn cell(value: &Value) -> Cell {
    match value {
        Value::Null => Cell::missing(),
        Value::String(text) => Cell::text(text),
        Value::Number(number) => Cell::decimal(number.as_f64().unwrap_or(f64::NAN), 0),
        _ => Cell::json(value),
    }
}

/// Returns the JSON object that holds the same results as the CSV of `bench` or `steps`.
pub(super) fn to_json(text: &str) -> Result<Value, String> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().map_err(|error| error.to_string())?.clone();
    if !header.iter().any(|column| column == "backend") {
        return Err("it is neither the JSON nor the CSV that `bench` and `steps` write".into());
    }
    let (mut rows, mut workloads, mut date) = (Vec::new(), Map::new(), None);
    for record in reader.records() {
        let record = record.map_err(|error| error.to_string())?;
        let fields = header.iter().zip(&record);
        let mut row: Map<_, _> =
            fields.filter_map(|(key, field)| Some((key.into(), value(key, field)?))).collect();
        date = row.remove("date").or(date);
        if let (Some(Value::Object(mut definition)), Some(Value::String(name))) =
            (row.remove("definition"), row.get_mut("workload"))
        {
            // Unless the workload has since been renamed in a spreadsheet.
            if let Some(Value::String(exact)) = definition.remove("name")
                && Cell::text_after_csv(&exact) == *name
            {
                *name = exact;
            }
            workloads.insert(name.clone(), definition.into());
        }
        rows.push(row);
    }
    let has = |key| header.iter().any(|column| column == key);
    Ok(match (has("slot_bytes"), has("schedule")) {
        (true, _) => json!({"results": [], "space": rows}),
        (_, true) => json!({"results": rows, "space": []}),
        _ => json!({"date": date, "workloads": workloads, "results": rows}),
    })
}

fn value(column: &str, field: &str) -> Option<Value> {
    match field {
        "" if column != "workload" => None,
        _ if TEXT.contains(&column) => Some(Cell::text_of_field(field).into()),
        // As a spreadsheet saves them.
        "TRUE" | "FALSE" => Some((field == "TRUE").into()),
        _ => Some(serde_json::from_str(field).unwrap_or_else(|_| field.into())),
    }
}
