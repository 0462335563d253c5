//! Workloads, key files and the three formats.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::desk::{Desk, QUICK, column, complaints, rows};

#[test]
fn by_default_every_workload_runs_on_three_backends_and_1_2_and_8_threads() {
    let desk = Desk::new();
    let all = desk.json("--threads 1 --backend native");
    let count = |name| rows(&all).iter().filter(|row| row["structure"] == name).count();
    assert_eq!(["register", "stack", "queue", "map"].map(count), [2, 4, 4, 5]);

    let one = desk.json("--workload increment-one");
    assert_eq!(column(&one, "threads"), json!([1, 1, 1, 2, 2, 2, 8, 8, 8]));
    assert_eq!(column(&one, "backend"), json!(["native", "simulated", "lock"].repeat(3)));
}

#[test]
fn json_holds_consistent_figures_for_every_backend() {
    let backends = "Native,simulated,paper,MAX-OR,max_or,lock,native";
    let json = Desk::new().json(&format!("--workload exchange --threads 2 --backend {backends}"));
    assert_eq!((&json["version"], &json["complete"]), (&json!(1), &json!(true)));
    assert_eq!(column(&json, "backend"), json!(["native", "simulated", "paper", "max-or", "lock"]));
    let native = rows(&json)[0]["ops_per_sec"].as_f64().unwrap();
    for row in rows(&json) {
        let get = |key: &str| row[key].as_f64().unwrap();
        assert!((get("ratio_to_native") * native / get("ops_per_sec") - 1.0).abs() < 1e-9);
        assert!(["p50", "p99", "p999", "max"].map(|p| get(&format!("latency_{p}_ns"))).is_sorted());
        assert!(get("latency_max_ns") > 0.0 && (0.0..=1.0).contains(&get("fairness")));
        // The prefill alone is 2,048 entries of 16 bytes.
        assert!(get("peak_bytes") > 32_768.0, "{row}");
    }
}

#[test]
fn peak_memory_counts_the_payloads() {
    let desk = Desk::new();
    desk.write("big.toml", "version = 1\nstructure = 'queue'\nprefill = 1000\npayload_bytes = 1e4");
    let json = desk.json("--workload big.toml --threads 1 --backend lock");
    let peak = rows(&json)[0]["peak_bytes"].as_u64().unwrap();
    assert!((10_000_000..10_200_000).contains(&peak), "{peak}");
    assert_eq!(rows(&json)[0]["ratio_to_native"], Value::Null);
}

#[test]
fn allocator_calls_are_those_of_the_operations_and_the_drop_is_of_what_is_left() {
    let desk = Desk::new();
    let row = |fields: &str| {
        desk.write("w.toml", format!("version = 1\nstructure = 'bounded-queue'\n{fields}"));
        rows(&desk.json("--workload w.toml --threads 2 --backend lock"))[0].clone()
    };
    // A push allocates its payload, and a pop frees it. A lock allocates when it is first waited for.
    let calls = |row: &Value| row["allocator_calls_per_op"].as_f64().unwrap();
    let boxed = row("payload_bytes = 16\nprefill = 200_000");
    assert!(calls(&row("prefill = 1000")) < 0.01 && (calls(&boxed) - 1.0).abs() < 0.01, "{boxed}");
    // No allocator frees a block in a nanosecond.
    assert!(boxed["drop_ns"].as_u64() > Some(200_000), "{boxed}");

    desk.write("t.csv", "op,key\nset,a");
    let others =
        "--workload increment-one,read-heavy,grow --trace t.csv --threads 1 --backend lock";
    assert!(rows(&desk.json(others)).iter().all(|row| row["drop_ns"].is_u64()));
}

#[test]
fn peak_memory_does_not_depend_on_the_rows_before() {
    let desk = Desk::new();
    desk.write("m.toml", "version = 1\nstructure = 'map'\nkeys = 1\n[mix]\nget = 100");
    let orders = [
        "register,stack,queue,map --backend native,simulated,paper,max-or,lock --against all",
        "map,queue,stack,register --backend lock,max-or,paper,simulated,native \
         --against lockfree,segqueue,scc,dashmap,papaya,kovan-map",
    ];
    // A run that was cut off from its core ends below its level, so each row's highest counts.
    let mut peaks = [BTreeMap::new(), BTreeMap::new()];
    let agree = (0..10).any(|_| {
        for (order, peaks) in orders.iter().zip(&mut peaks) {
            let flags = "--threads 1 --workload increment-one,pairs,m.toml --structure";
            for row in rows(&desk.json(&format!("{flags} {order}"))) {
                let peak = peaks.entry(format!("{} {}", row["structure"], row["backend"]));
                let peak = peak.or_insert(0);
                *peak = row["peak_bytes"].as_u64().unwrap().max(*peak);
            }
        }
        peaks[0].iter().all(|(row, &peak)| peak.abs_diff(peaks[1][row]) <= peak / 20)
    });
    assert!(agree, "{peaks:#?}");
}

#[test]
fn occasional_threads_have_figures_of_their_own_and_no_share_in_the_memory() {
    let flags = "--workload pairs,occasional --structure stack --backend lock --threads 1,2";
    let json = Desk::new().json(flags);
    assert_eq!(column(&json, "occasional_threads"), json!([null, null, 0, 1]));
    let (uneven, others) = rows(&json).split_last().unwrap();
    let times =
        ["p50", "p99", "p999", "max"].map(|p| uneven[format!("occasional_{p}_ns")].as_u64());
    assert!(times.is_sorted() && times[0].is_some() && uneven["occasional_ops"].as_u64() > Some(0));
    assert_eq!(uneven["occasional_p99_ns_repeats"], json!([times[1]]));
    assert!(others.iter().all(|row| row["occasional_p99_ns"].is_null()));
    assert!(uneven["peak_bytes"].as_u64() < Some(10_000), "{uneven}");
}

#[test]
fn rows_with_more_threads_than_cores_are_marked() {
    let (desk, cores) = (Desk::new(), std::thread::available_parallelism().unwrap().get());
    let flags = format!("--workload increment-one --backend native --threads 1,{}", cores + 1);
    assert_eq!(column(&desk.json(&flags), "oversubscribed"), json!([false, true]));
    let table = desk.stdout(&format!("{QUICK} {flags}"));
    let rows = table.lines().filter(|line| line.starts_with("register"));
    assert_eq!(rows.map(|row| row.contains('*')).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn csv_has_the_keys_of_json_and_the_manual_lists_them() {
    let (desk, flags) = (Desk::new(), "--workload increment-one --backend native --threads 1");
    let csv = desk.stdout(&format!("{QUICK} {flags} --format csv"));
    let mut header: Vec<_> = csv.lines().next().unwrap().split(',').collect();
    let json = desk.json(flags);
    let mut keys: Vec<_> = rows(&json)[0].as_object().unwrap().keys().collect();
    assert_eq!(header.drain(25..27).as_slice(), ["date", "definition"]);
    header.sort();
    keys.sort();
    assert_eq!(keys, header);
    let manual = include_str!("../../../docs/results.md");
    assert!(keys.iter().all(|key| manual.contains(&format!("`{key}`"))));
}

#[test]
fn a_printed_builtin_runs_as_a_file_and_an_edited_copy_gets_rows_of_its_own() {
    let desk = Desk::new();
    assert!(desk.stdout("workloads").contains("read-heavy"));
    let source = desk.stdout("workloads read-heavy");
    desk.write("read-heavy.toml", source.replace("4_096", "64"));
    desk.write("a,b.toml", source);
    let flags = "--workload read-heavy,read-heavy.toml --workload a,b.toml";
    let json = desk.json(&format!("{flags} --threads 1 --backend native"));
    assert_eq!(column(&json, "workload"), json!(["read-heavy", "read-heavy (2)", "a,b"]));
}

#[test]
fn a_key_file_feeds_every_map_workload() {
    let desk = Desk::new();
    desk.write("keys.txt", b"/a\r\n/caf\xe9\r\n\r\n/a\r\n");
    let json = desk.json("--keys keys.txt --threads 2 --backend simulated,lock");
    assert_eq!(json["settings"]["key_file"], json!({"lines": 3, "distinct": 2}));
    assert_eq!(column(&json, "structure"), json!(["map"].repeat(8)));
}

#[test]
fn a_name_from_a_file_stays_text_in_csv_and_html() {
    let desk = Desk::new();
    desk.write("w.toml", "version = 1\nstructure = 'register'\nname = '=<script>a,b'");
    let csv = desk.stdout(&format!("{QUICK} --workload w.toml --format csv --report r.html"));
    assert!(csv.contains(",\"'=<script>a,b\","), "{csv}");
    let page = desk.read("r.html");
    assert!(page.contains("=&lt;script&gt;a,b") && page.contains("<svg"));
    assert!(!page.contains("<script"));
}

#[test]
fn bad_arguments_are_refused_before_the_run_with_the_valid_choices() {
    let desk = Desk::new();
    desk.write("keys.txt", "a\n");
    desk.write("t.csv", "op,key\nget,a\n");
    desk.write("typo.csv", "op,key\nget,a\ngte,a\n");
    desk.write("typo.toml", "version = 1\nstructure = 'stack'\nbrust = 2");
    desk.write("huge.toml", "version = 1\nstructure = 'stack'\nburst = 1e8\npayload_bytes = 1e6");
    for (flags, part) in [
        ("--structure tree", "register, stack, queue, map"),
        ("--backend spin", "native, simulated, paper, max-or, lock"),
        ("--format xml", "table, json, csv"),
        ("--workload pears", "did you mean `pairs`?"),
        ("--workload absent.toml", "cannot read \"absent.toml\""),
        ("--workload typo.toml", "typo.toml, line 3"),
        ("--workload huge.toml", "lower `payload_bytes`"),
        ("--workload pairs --structure map", "read-heavy, exchange, grow, counters"),
        ("--threads 0", "from 1 to 1024"),
        ("--threads 2,1025", "from 1 to 1024"),
        ("--threads -1", "from 1 to 1024"),
        ("--repeats 0", "from 1 to 1000"),
        ("--duration -1s", "from 1ms to 3600s"),
        ("--keys absent.txt", "cannot read \"absent.txt\""),
        ("--keys keys.txt --structure stack", "no map workload"),
        ("--report absent/r.html", "cannot write"),
        ("--report .", "cannot write"),
        ("--keys keys.txt --report ./keys.txt", "would replace"),
        ("--report keys.txt", "would replace a file that is no report"),
        ("--report -", "a page needs a file"),
        ("--output keys.txt", "end the name in .json or .csv"),
        ("--output -", "end the name in .json or .csv"),
        ("--output r.json --report ./r.json", "that --output writes"),
        ("--trace t.csv --output ./t.csv", "that this run reads"),
        ("--trace t.csv --keys keys.txt", "only a trace"),
        ("--trace typo.csv", "line 3: \"gte\" is no operation"),
        ("--against flurry", "dashmap, scc, segqueue, lockfree, lfqueue, nblf-queue, or all"),
        ("--stall 1ms --threads 1", if cfg!(unix) { "--threads 2 or more" } else { "only Unix" }),
    ] {
        desk.assert_refused(flags, part);
    }
    assert_eq!(desk.read("keys.txt"), "a\n");
}

#[test]
fn help_has_examples() {
    for line in ["--help", "bench --help", "workloads --help", "compare --help", "report --help"] {
        assert!(Desk::new().stdout(line).contains("Examples:\n"), "{line}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly_and_the_report_is_still_written() {
    let desk = Desk::new();
    let bench = format!("{QUICK} --workload increment-one --threads 1 --report r.html --format");
    let benches = ["table", "json", "csv"].map(|format| format!("{bench} {format}"));
    for line in benches.iter().map(String::as_str).chain(["workloads"]) {
        let (_, writer) = std::io::pipe().unwrap();
        let output = desk.command(line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &*complaints(&output)), (Some(0), ""), "{line}");
    }
    assert!(desk.read("r.html").contains("increment-one"));
}
