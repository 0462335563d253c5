//! The queues with a capacity.

use serde_json::{Value, json};

use crate::desk::{Desk, column, rows};

#[test]
fn the_bounded_queue_runs_every_workload_for_queues_and_by_default_refuses_no_burst() {
    let desk = Desk::new();
    let fields = "prefill = 3000\npayload_bytes = 20\n[mix]\npush = 50\npop = 50";
    desk.write("mix.toml", format!("version = 1\nstructure = 'queue'\n{fields}"));
    let workloads = "--workload pairs,bursts,occasional,producers-consumers,mix.toml";
    let json = desk
        .json(&format!("--structure bounded-queue --against arrayqueue --threads 3 {workloads}"));
    let contenders = ["native", "simulated", "lock", "arrayqueue"];
    assert_eq!(column(&json, "backend"), json!(contenders.repeat(5)));
    let capacities = [1024, 3000, 1024, 1024, 4024].map(|capacity| [capacity; 4]);
    assert_eq!(column(&json, "capacity"), json!(capacities.concat()));
    assert!(rows(&json)[..12].iter().all(|row| row["refused_pushes"] == 0));
}

#[test]
fn the_ring_queue_and_its_peers_hold_a_prefill_that_is_no_power_of_two() {
    let desk = Desk::new();
    let fields = "prefill = 1001\ncapacity = 1001\npayload_bytes = 20\nproducers = 1";
    desk.write("w.toml", format!("version = 1\nstructure = 'Ring_Queue'\n{fields}"));
    let json = desk.json("--workload w.toml --threads 2 --against all");
    let contenders = ["native", "simulated", "lock", "arrayqueue", "lfqueue", "nblf-queue"];
    assert_eq!(column(&json, "backend"), json!(contenders));
    assert_eq!(column(&json, "structure"), json!(["ring-queue"].repeat(6)));
}

#[test]
fn refused_pushes_are_counted_apart_from_operations() {
    let desk = Desk::new();
    desk.write("w.toml", "version = 1\nstructure = 'Bounded_Queue'\nburst = 4\ncapacity = 1");
    let json = desk.json("--workload w.toml --threads 1 --against all");
    assert_eq!(column(&json, "structure"), json!(["bounded-queue"].repeat(4)));
    for row in rows(&json) {
        // Each burst has one push, three refusals and one pop.
        let get = |key: &str| row[key].as_f64().unwrap();
        let ops = get("ops_per_sec") * get("run_secs");
        assert!(ops > 0.0 && (get("refused_pushes") / ops - 1.5).abs() < 1e-6, "{row}");
    }
}

#[test]
fn a_capacity_asks_for_the_bounded_queue_beside_the_queue_that_has_none() {
    let desk = Desk::new();
    desk.write("w.toml", "version = 1\nstructure = 'queue'\ncapacity = 7");
    let json = desk.json("--workload w.toml --threads 1 --backend lock");
    assert_eq!(column(&json, "structure"), json!(["queue", "bounded-queue"]));
    assert_eq!(column(&json, "capacity"), json!([Value::Null, 7]));
    assert_eq!(json["workloads"]["w"]["capacity"], 7);
}

#[test]
fn a_capacity_that_cannot_work_is_refused() {
    let desk = Desk::new();
    for (fields, cause) in [
        ("structure = 'queue'\ncapacity = 0", "`capacity`"),
        ("structure = 'queue'\ncapacity = 4\nprefill = 5", "no room for a `prefill` of 5"),
        ("structure = 'stack'\ncapacity = 4", "needs a queue"),
        ("structure = 'map'\ncapacity = 4", "no field of a map"),
        ("structure = ['map', 'bounded-queue']", "must be one structure"),
        ("structure = 'bounded-queue'\nburst = 100_000_000", "lower `capacity`"),
        ("structure = 'ring-queue'\nburst = 100_000_000", "lower `capacity`"),
    ] {
        desk.write("w.toml", format!("version = 1\n{fields}"));
        desk.assert_refused("--workload w.toml --threads 1024", cause);
    }
}

#[test]
fn items_in_line_fill_the_ring_queues_array_and_call_no_allocator() {
    let desk = Desk::new();
    let write =
        |fields| desk.write("w.toml", format!("version = 1\nstructure = 'ring-queue'\n{fields}"));
    write("inline_bytes = 4096\ncapacity = 64");
    let json = desk.json("--workload w.toml --threads 1 --against all");
    assert_eq!(json["workloads"]["w"]["inline_bytes"], 4096);
    assert_eq!(rows(&json).len(), 6);
    for row in rows(&json) {
        assert!(row["peak_bytes"].as_u64() >= Some(64 * 4096), "{row}");
        assert!(row["allocator_calls_per_op"].as_f64().unwrap() < 0.1, "{row}");
    }
    desk.assert_refused("--workload w.toml --structure queue", "is for the ring-queue");
    for (fields, cause) in [
        ("inline_bytes = 1024", "must be 4096"),
        ("inline_bytes = 4096\npayload_bytes = 8", "does not go with `payload_bytes`"),
        ("inline_bytes = 4096\ncapacity = 100_000_000", "lower `capacity`"),
    ] {
        write(fields);
        desk.assert_refused("--workload w.toml --against lfqueue", cause);
    }
}
