//! Invented files in the shapes of public traces, and the stored format.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::desk::{Desk, QUICK};

/// Returns a desk with a copy of the sample, under its name alone.
fn desk_with(sample: &str) -> (Desk, &str) {
    let (desk, name) = (Desk::new(), sample.rsplit('/').next().unwrap());
    desk.write(
        name,
        fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(sample)).unwrap(),
    );
    (desk, name)
}

/// Returns the workload's definition, and all that was printed.
fn replay(sample: &str, flags: &str) -> (Value, String) {
    let (desk, name) = desk_with(sample);
    let line = format!("{QUICK} --threads 1 --backend lock --output r.json --trace {name}{flags}");
    let (code, text) = desk.outcome(&line);
    assert_eq!(code, 0, "{text}");
    let json: Value = serde_json::from_str(&desk.read("r.json")).unwrap();
    (json["workloads"][name.split('.').next().unwrap()].clone(), text)
}

#[test]
fn each_shape_gives_its_operations_keys_and_lookups() {
    for (name, flags, expected, note) in [
        ("repeats.csv", "", [10.0, 2.0, 80.0], ""),
        ("no-expiry.csv", "", [4.0, 2.0, 50.0], ""),
        ("leases.csv", "", [10.0, 2.0, 80.0], ""),
        ("leases.csv.gz", "", [10.0, 2.0, 80.0], ""),
        ("leases.csv.zst", "", [10.0, 2.0, 80.0], ""),
        ("verbs.csv", "", [4.0, 2.0, 25.0], ""),
        ("keys-only.txt", "", [4.0, 3.0, 100.0], "names no operations"),
        ("ycsb.txt", "", [4.0, 2.0, 50.0], "has 4 lines left out"),
        ("blocks.csv", " --trace-columns op=4,key=5,size=6", [4.0, 3.0, 75.0], ""),
        ("codes.csv", " --trace-columns key=lbn --trace-ops 28=get,2A=set", [4.0, 2.0, 50.0], ""),
        ("access.log", " --trace-columns key=6", [3.0, 2.0, 100.0], "is read with a lookup"),
    ] {
        let (found, text) = replay(&format!("traces/{name}"), flags);
        let figures = [&found["trace"]["lines"], &found["trace"]["distinct"], &found["mix"]["get"]];
        assert_eq!(figures.map(Value::as_f64), expected.map(Some), "{name}");
        assert_eq!(text.contains(&format!("note: {name:?} {note}")), !note.is_empty(), "{text}");
    }
}

#[test]
fn without_its_flags_a_file_is_refused_with_its_columns() {
    for (name, column) in [
        ("traces/blocks.csv", "5  \"8192\""),
        ("traces/codes.csv", "5  lbn: \"7001\""),
        ("traces/access.log", "6  \"GET /a.css HTTP/1.1\""),
    ] {
        let (desk, name) = desk_with(name);
        desk.assert_refused(&format!("--trace {name}"), column);
        desk.assert_refused(&format!("--trace {name}"), "Add --trace-columns key=N");
    }
}

/// The checksums are those that the releases give. They cover every key, operation and size.
#[test]
fn traces_of_format_1_are_read_the_same() {
    for (name, checksum) in
        [("header.csv", "0462a1602fd41587"), ("twitter-hits.txt", "be5b1caf77fbfedc")]
    {
        let (found, _) = replay(&format!("formats/traces/{name}"), "");
        assert_eq!(found["trace"]["checksum"], checksum, "{name}");
    }
}

#[test]
fn compare_says_that_a_release_which_took_misses_for_hits_replayed_other_work() {
    let (desk, name) = desk_with("formats/traces/twitter.txt");
    desk.stdout(&format!("{QUICK} --threads 1 --backend lock --trace {name} --output new.json"));
    let mut old: Value = serde_json::from_str(&desk.read("new.json")).unwrap();
    // What release 0.1.1 gives.
    old["workloads"]["twitter"]["trace"]["checksum"] = "f6459cd29d9fd7ef".into();
    desk.write("old.json", old.to_string());
    let text = desk.stdout("compare old.json new.json");
    assert!(text.contains("these rows replayed different work"), "{text}");
}
