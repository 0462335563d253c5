//! Version 1 of the stored formats keeps working: workload files, and results as JSON and CSV.
//!
//! The samples in `formats/` are what release 0.1.0 read and wrote. Add to them, but never edit one.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use cas_harness::workload::Workload;
use serde_json::Value;

const BENCH: &str =
    "bench --duration 1ms --repeats 1 --workload read-heavy --threads 1 --backend native,lock";

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(name)
}

fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(sample(folder)).unwrap();
    let files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty(), "{folder}");
    files
}

fn stdout(line: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cas-harness"));
    let output = command.args(line.split(' ')).current_dir(sample("")).output().unwrap();
    assert!(output.status.success(), "{line}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn released_workload_files_load() {
    for path in files_in("workloads") {
        Workload::load(&path).unwrap_or_else(|error| panic!("{error}"));
    }
}

/// No value in these files is a default, so a line that makes no difference has been ignored.
#[test]
fn every_field_of_a_workload_file_takes_effect() {
    for path in files_in("every-field") {
        let whole = Workload::load(&path).unwrap_or_else(|error| panic!("{error}"));
        let (source, name) = (fs::read_to_string(&path).unwrap(), path.file_stem().unwrap());
        for field in source.lines().filter(|line| line.contains('=')) {
            let rest: Vec<_> = source.lines().filter(|line| *line != field).collect();
            let without = Workload::parse(name.to_str().unwrap(), &rest.join("\n"));
            assert_ne!(without.ok().as_ref(), Some(&whole), "{name:?}: {field}");
        }
    }
}

#[test]
fn json_of_bench_keeps_its_keys_and_their_types() {
    assert_json_keeps("results/bench.json", &format!("{BENCH} --keys keys.txt"));
}

#[test]
fn json_of_steps_keeps_its_keys_and_their_types() {
    assert_json_keeps("results/steps.json", "steps --structure map");
}

#[test]
fn csv_of_bench_keeps_its_columns_in_place() {
    assert_csv_keeps("results/bench.csv", BENCH);
}

#[test]
fn csv_of_steps_keeps_its_columns_in_place() {
    assert_csv_keeps("results/steps.csv", "steps --structure map");
    assert_csv_keeps("results/steps-space.csv", "steps --space-only");
}

fn assert_json_keeps(name: &str, line: &str) {
    let old: Value = serde_json::from_slice(&fs::read(sample(name)).unwrap()).unwrap();
    let new: Value = serde_json::from_str(&stdout(&format!("{line} --format json"))).unwrap();
    assert_eq!(new["version"], old["version"]);
    assert_same_shape(&old, &new, name);
}

/// `new` may have more keys. Each item of its lists is compared with the first of the sample's.
fn assert_same_shape(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                let new = new.get(key).unwrap_or_else(|| panic!("{place} has lost `{key}`"));
                assert_same_shape(old, new, &format!("{place}/{key}"));
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert!(!new.is_empty(), "{place} is empty");
            new.iter().for_each(|new| assert_same_shape(&old[0], new, place));
        }
        (Value::Number(old), Value::Number(new)) if old.is_f64() == new.is_f64() => {}
        (Value::String(_), Value::String(_)) | (Value::Bool(_), Value::Bool(_)) => {}
        _ => panic!("{place} was like {old}, and is {new}"),
    }
}

/// New columns may follow the sample's.
fn assert_csv_keeps(name: &str, line: &str) {
    let records = |text: &str| -> Vec<csv::StringRecord> {
        let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
        reader.into_records().map(Result::unwrap).collect()
    };
    let old = records(&fs::read_to_string(sample(name)).unwrap());
    let new = records(&stdout(&format!("{line} --format csv")));
    assert!(new.len() > 1, "{name}: no rows");
    for (column, heading) in old[0].iter().enumerate() {
        assert_eq!(new[0].get(column), Some(heading), "{name}");
        // CSV writes a fraction that happens to be whole as an integer, so the JSON tests tell
        // those two apart.
        let kind = |row: &csv::StringRecord| {
            let field = &row[column];
            (field.is_empty(), field.parse::<f64>().is_ok(), field.parse::<bool>().is_ok())
        };
        for row in &new[1..] {
            assert_eq!(kind(row), kind(&old[1]), "{name}: `{heading}` in {row:?}");
        }
    }
}
