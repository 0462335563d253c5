//! Other crates, traces and stalls. Every run checks itself, so a row shows that its adapter works.

use serde_json::{Value, json};

use crate::desk::{Desk, QUICK, column, rows};

#[test]
fn each_crate_runs_the_structures_that_it_has_and_gives_its_version() {
    let desk = Desk::new();
    desk.write("q.toml", "version = 1\nstructure = ['stack', 'queue']\npayload_bytes = 20");
    let mix = "[mix]\nget = 20\ninsert = 20\nremove = 20\nupdate = 20\nupsert = 20";
    desk.write("m.toml", format!("version = 1\nstructure = 'map'\nkeys = 50\n{mix}"));
    let flags = "--workload increment-one,q.toml,m.toml --threads 2 --backend lock";
    let json = desk.json(&format!("{flags} --against SCC,all"));
    let of = |structure| {
        let rows = rows(&json).iter().filter(|row| row["structure"] == structure);
        rows.map(|row| row["backend"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        ["register", "stack", "queue", "map"].map(of),
        [
            "lock",
            "lock scc lockfree",
            "lock scc segqueue lockfree",
            "lock scc kovan-map papaya dashmap"
        ]
    );
    assert_eq!(json["complete"], true);
    assert!(json["spin_ns"].as_f64().is_some_and(|ns| ns < 1e3), "{}", json["spin_ns"]);
    for row in rows(&json) {
        assert_eq!(row["backend_version"].is_string(), row["backend"] != "lock", "{row}");
    }
}

#[test]
fn garbage_of_an_earlier_row_is_not_taken_off_a_crates_memory() {
    let flags = "--workload bursts,read-heavy,exchange --threads 1,2,3 --backend lock";
    let json = Desk::new().json(&format!("{flags} --against all"));
    for row in rows(&json).iter().filter(|row| row["structure"] == "map") {
        // The prefill alone is 2,048 entries of 16 bytes.
        assert!(row["peak_bytes"].as_u64() > Some(32_768), "{row}");
    }
}

#[test]
fn the_table_ends_on_the_method_and_then_the_answer() {
    let flags = "--workload pairs --structure queue --threads 1 --against segqueue,papaya";
    let (code, text) = Desk::new().outcome(&format!("{QUICK} {flags}"));
    let (screen, notes) = text.split_once("\nnote: ").unwrap();
    assert!(code == 0 && notes.contains("--against papaya adds no row"), "{text}");
    assert!(screen.lines().last().unwrap().starts_with("Highest throughput: "), "{screen}");
    assert!(screen.contains("\nOther crates: crossbeam-queue 0."), "{screen}");
}

#[test]
fn a_trace_runs_on_every_map_and_is_the_same_in_either_format() {
    let desk = Desk::new();
    desk.write("log.csv", "Key;Op;Value size\r\na;GET;0\r\nb;set;100\r\nb;Add;9\r\nb;delete;\r\n");
    desk.write(
        "cluster",
        "0,a,1,0,1,gets,0\n0,b,1,100,1,set,9\n1,b,1,9,2,add,9\n1,b,1,0,2,delete,0",
    );
    let json = desk.json("--trace log.csv --trace cluster --threads 2 --against all");
    let maps = ["native", "simulated", "lock", "kovan-map", "papaya", "dashmap", "scc"];
    assert_eq!(column(&json, "backend"), json!(maps.repeat(2)));
    assert_eq!(json["workloads"]["log"], json["workloads"]["cluster"]);
    assert_eq!(json["workloads"]["log"]["trace"]["lines"], 4);
    let mix = json!({"get": 25.0, "insert": 25.0, "add": 25.0, "remove": 25.0, "update": 0.0, "upsert": 0.0});
    assert_eq!(column(&json, "mix"), Value::from(vec![mix; 14]));
}

#[cfg(unix)]
#[test]
fn by_default_each_structure_also_runs_beside_a_stalled_thread() {
    let desk = Desk::new();
    let json =
        desk.json("--threads 1,2 --backend native --structure stack,queue,map,bounded-queue");
    let name = |row: &Value| format!("{} {} {}", row["structure"], row["workload"], row["threads"]);
    let names = |keep: fn(&&Value) -> bool| {
        Vec::from_iter(rows(&json).iter().filter(keep).map(name)).join(", ").replace('"', "")
    };
    assert_eq!(
        names(|row| row["stalls"].as_u64() > Some(0) && row["stall_secs"] == 0.01),
        "stack stalled-pairs 2, queue stalled-pairs 2, map stalled-exchange 2, \
         bounded-queue stalled-pairs 2"
    );
    assert_eq!(
        names(|row| row["structure"] == "bounded-queue" && row["threads"] == 1),
        "bounded-queue pairs 1, bounded-queue producers-consumers 1"
    );

    let flags = "--workload stalled-pairs --structure stack --backend lock";
    assert_eq!(column(&desk.json(flags), "threads"), json!([2]));
    assert_eq!(column(&desk.json(&format!("{flags} --threads 1,3")), "threads"), json!([3]));
    assert_eq!(
        column(&desk.json(&format!("{flags} --threads 2 --stall 2ms")), "stall_secs"),
        json!([0.002])
    );
    desk.assert_refused(&format!("{flags} --threads 1"), "give --threads 2 or more");
}

#[cfg(unix)]
#[test]
fn a_stall_is_recorded_and_needs_a_second_thread() {
    let json = Desk::new().json("--workload pairs,exchange --threads 1,2 --stall 2ms");
    assert_eq!(json["settings"]["stall_secs"], 0.002);
    assert_eq!(column(&json, "threads"), json!([2].repeat(9)));
    assert!(rows(&json).iter().all(|row| row["stalls"].as_u64() >= Some(1)), "{json}");
}
