//! `cas-harness steps`, as a user runs it. Only the binary has the counting allocator.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;

fn steps(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_cas-harness")).arg("steps").args(arguments).output().unwrap()
}

#[test]
fn json_and_the_report_hold_counts_within_the_bounds_and_linear_space() {
    let directory = tempfile::tempdir().unwrap();
    let page = directory.path().join("steps.html");
    let output =
        steps(&["--structure", "map", "--format", "json", "--report", page.to_str().unwrap()]);
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    assert!(fs::read_to_string(page).unwrap().contains("<svg"));

    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(json["version"] == 1 && json["machine"].is_object());
    let number = |row: &Value, key: &str| row[key].as_u64().unwrap();
    let rows = |key: &str, backend: &str| -> Vec<_> {
        json[key].as_array().unwrap().iter().filter(|row| row["backend"] == backend).collect()
    };

    for (backend, bound) in [("native", 1), ("simulated", 8), ("paper", 10), ("max-or", 19)] {
        let rows = rows("results", backend);
        let threads: Vec<_> = rows.iter().map(|row| number(row, "threads")).collect();
        assert_eq!(threads, [1, 2, 4, 8, 16, 32, 64, 128, 256].repeat(2));
        assert!(rows.iter().all(|row| row["structure"] == "map" && row["hazard_steps"] == 0));
        assert_eq!(rows.iter().map(|row| number(row, "max_steps_per_cas")).max(), Some(bound));
    }
    for (backend, size) in [("simulated", 32), ("paper", 32), ("max-or", 80)] {
        let rows = rows("space", backend);
        assert_eq!(rows.iter().map(|row| number(row, "registers")).max(), Some(1_000_000));
        for row in rows {
            let threads = number(row, "threads");
            assert_eq!(number(row, "register_bytes"), size * number(row, "registers"), "{row}");
            assert!((32 * threads..128 * threads).contains(&number(row, "slot_bytes")), "{row}");
        }
    }
}

#[test]
fn csv_of_space_is_one_table_under_the_keys_of_the_json() {
    let csv = String::from_utf8(steps(&["--space-only", "--format", "csv"]).stdout).unwrap();
    let header = "backend,registers,threads,register_bytes,slot_bytes,total_bytes,separate_bytes";
    assert_eq!(csv.lines().next(), Some(header));
    assert_eq!(csv.lines().filter(|line| line.split(',').count() == 7).count(), 46);
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_the_run() {
    let directory = tempfile::tempdir().unwrap();
    let output = steps(&["--report", directory.path().join("absent/steps.html").to_str().unwrap()]);
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(String::from_utf8_lossy(&output.stderr).contains("absent"));
}
