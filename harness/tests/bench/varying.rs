//! `--vary`, and what `compare` and `report` make of its rows.

use serde_json::{Value, json};

use crate::desk::{Desk, QUICK, column, rows};

const REGISTERS: &str = "--workload increment-many --vary registers=1,4096 --threads 1";

#[test]
fn each_value_runs_and_is_named_in_its_rows() {
    let json = Desk::new().json(&format!("{REGISTERS} --vary registers=1e0,64 --backend native"));
    assert_eq!(column(&json, "workload"), json!(["increment-many"].repeat(3)));
    assert_eq!(column(&json, "varied_field"), json!(["registers"].repeat(3)));
    assert_eq!(column(&json, "varied_value"), json!([1.0, 4096.0, 64.0]));
    let bytes = |row: usize| rows(&json)[row]["peak_bytes"].as_u64().unwrap();
    assert!(bytes(1) >= 8 * 4096 && bytes(0) < 8 * 4096, "{json}");
    let shared = &json["workloads"]["increment-many"];
    assert!(shared["local_work"] == 0 && !shared.to_string().contains("registers"), "{shared}");
}

#[test]
fn the_table_ends_with_a_line_for_each_value_and_a_column_for_each_backend() {
    let text = Desk::new().stdout(&format!("{QUICK} {REGISTERS} --backend native,max-or"));
    let lines = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split_whitespace())));
    assert_eq!(lines[0][..4], ["structure", "workload", "registers", "threads"]);
    assert_eq!(lines[4][..5], ["register", "increment-many", "4,096", "1", "native"]);
    let [heading, _, one, many] = lines.last_chunk().unwrap();
    assert_eq!(heading[2..], ["threads", "registers", "native", "max-or"]);
    assert_eq!([one[3], many[3]], ["1", "4,096"]);
}

#[test]
fn a_share_a_stall_and_a_capacity_take_effect() {
    let desk = Desk::new();
    let run = |flags| desk.json(&format!("--backend lock --workload {flags}"));
    let loads = run("increment-one --threads 1 --vary load=0,100");
    assert_eq!(Vec::from_iter(rows(&loads).iter().map(|row| &row["mix"]["load"])), [0.0, 100.0]);

    let bounded = run("pairs --threads 1 --vary capacity=2,9");
    assert_eq!(column(&bounded, "structure"), json!(["bounded-queue"].repeat(2)));
    assert_eq!(column(&bounded, "capacity"), json!([2, 9]));

    if cfg!(unix) {
        let stalled = run("increment-one --vary stall_ms=1,2");
        assert_eq!(column(&stalled, "stall_secs"), json!([0.001, 0.002]));
        assert_eq!(column(&stalled, "threads"), json!([2, 2]));
    }
}

#[test]
fn without_a_workload_those_that_have_the_field_run() {
    let json = Desk::new().json("--vary registers=2 --threads 1 --backend lock");
    assert_eq!(column(&json, "workload"), json!(["increment-one", "increment-many"]));
}

#[test]
fn a_key_file_feeds_every_value() {
    let desk = Desk::new();
    desk.write("keys.txt", "a\nb\n");
    let flags = "--workload read-heavy --keys keys.txt --threads 1 --backend lock";
    let json = desk.json(&format!("{flags} --vary ops_per_pin=1,4"));
    assert_eq!(column(&json, "varied_value"), json!([1.0, 4.0]));
    assert_eq!(json["workloads"]["read-heavy"]["key_file"]["lines"], 2);
}

#[test]
fn a_missing_field_or_a_bad_value_is_refused_with_the_cause() {
    let desk = Desk::new();
    desk.write("keys.txt", "a\n");
    desk.write("t.csv", "op,key\nget,a\n");
    desk.write("full.toml", "version = 1\nstructure = 'queue'\nprefill = 9");
    for (flags, part) in [
        ("registers", "give a field and its values"),
        ("registers=", "give a field and its values"),
        ("registers=1,,2", "a value is missing"),
        ("registers=1,4k", "\"4k\" is no number"),
        ("registers=nan", "is no number"),
        ("local_work=1,000", "a comma ends a value"),
        ("registers=1,0", "registers=0 does not suit the workload \"increment-one\""),
        ("registers=1.5", "whole number from 1 to 100000000"),
        ("get=50,101", "`get` must be a number from 0 to 100"),
        ("upsert=50 --workload counters", "none can take the rest"),
        ("capacity=9,8 --workload full.toml", "no room for a `prefill` of 9"),
        ("burst=1,1e8 --workload pairs --threads 1024", "\"pairs\" with burst=100000000"),
        ("regsters=1", "did you mean `registers`?"),
        ("keys=1 --structure stack", "no built-in workload that would run"),
        ("burst=2 --workload pairs,read-heavy", "\"read-heavy\" has no numeric field `burst`"),
        ("distribution=1 --workload increment-many", "mix.load, occasional_threads, registers"),
        ("zipf_exponent=1 --workload read-heavy", "no numeric field `zipf_exponent`"),
        ("keys=1 --vary local_work=1", "takes one field"),
        ("keys=1 --trace t.csv", "is a trace"),
        ("keys=1 --keys keys.txt", "--keys takes the place"),
        ("round_ops=1000 --keys keys.txt", "--keys cuts a round"),
        ("capacity=1 --structure queue", "the queue has none"),
        #[cfg(unix)]
        ("stall_ms=1 --stall 1ms", "--stall takes the place"),
    ] {
        desk.assert_refused(&format!("--vary {flags}"), part);
    }
}

#[test]
fn saved_rows_are_compared_and_drawn_by_their_value() {
    let desk = Desk::new();
    let flags = "--workload increment-one --vary load=0,0.1,100 --threads 1 --backend lock";
    desk.write("r.csv", desk.stdout(&format!("{QUICK} {flags} --format csv --output r.json")));
    let text = desk.stdout("compare r.csv r.json");
    assert!(text.ends_with("Rows: 3 within the noise.\n") && !text.contains("differ"), "{text}");
    for name in ["r.csv", "r.json"] {
        desk.stdout(&format!("report {name} --output page.html"));
        assert!(desk.read("page.html").contains("\nmix.load\n</text>"), "{name}");
    }

    let edited = |value: Value| {
        let mut json: Value = serde_json::from_str(&desk.read("r.json")).unwrap();
        json["results"][1]["varied_value"] = value;
        desk.write("new.json", json.to_string());
        desk.outcome("compare r.json new.json")
    };
    let (_, text) = edited(json!(7));
    let line = |part| text.lines().find(|line| line.contains(part)).unwrap();
    assert!(line("only in new").contains("mix.load=7"), "{text}");
    assert!(line("only in old").contains("mix.load=0.1"), "{text}");
    for (value, part) in [(json!(-1), "is negative"), (Value::Null, "only one of")] {
        let (code, text) = edited(value);
        assert!(code == 2 && text.contains(part), "{text}");
    }
    desk.write("two.csv", desk.read("r.csv").replace(",mix.load,100", ",keys,100"));
    let (code, text) = desk.outcome("report two.csv --output page.html");
    assert!(code == 2 && text.contains("row 3 has another `varied_field`"), "{text}");
}
