//! What the structures hold, by a counting allocator. Exits non-zero if a bound is passed.
//!
//! Words on the command line choose among the backends and the groups of rows that `measure` names,
//! as `native`, `churn` and `native/churn` do. `--save` writes the rows to `results/memory.json`.

mod churn;
mod collections;
mod held;
mod maps;
mod metering;
mod report;
mod steady;

use std::process::ExitCode;
use std::{env, fs};

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use cas_harness::allocator::CountingAllocator;
use cas_structures::{HashMap, HashSet, Queue, Stack};
use dashmap::DashSet;
use parking_lot::RwLock;

use crate::collections::Large;
use crate::metering::{KIB, boxed_size, on_new_thread};
use crate::report::Report;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

fn main() -> ExitCode {
    let mut report = Report::new();
    measure::<Native>(&mut report, "native", Some(72.0));
    measure::<Simulated>(&mut report, "simulated", Some(170.0));
    measure::<Paper>(&mut report, "paper", Some(170.0));
    measure::<MaxOr>(&mut report, "max-or", None);
    other_set::<RwLock<hashbrown::HashSet<_>>>(&mut report, "lock", |set, key| {
        set.write().insert(key)
    });
    other_set::<papaya::HashSet<_>>(&mut report, "papaya", |set, key| set.pin().insert(key));
    other_set::<DashSet<_>>(&mut report, "dashmap", DashSet::insert);
    println!("{}", report.table);
    if report.rows.is_empty() {
        eprintln!("error: no backend or group has such a name");
        return ExitCode::FAILURE;
    }
    if env::args().any(|flag| flag == "--save") {
        let file = concat!(env!("CARGO_MANIFEST_DIR"), "/results/memory.json");
        fs::write(file, format!("[\n{}\n]\n", report.rows.join(",\n"))).expect("it can be written");
    }
    if report.within_bounds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn is_wanted(name: &str) -> bool {
    let words = Vec::from_iter(env::args().skip(1).filter(|word| !word.starts_with('-')));
    words.is_empty() || words.iter().any(|word| name.contains(word))
}

fn other_set<S: Default>(report: &mut Report, name: &'static str, insert: fn(&S, u64) -> bool) {
    report.backend = name;
    if is_wanted(&format!("{name}/set")) {
        maps::set(report, insert);
    }
}

fn measure<B: Backend>(report: &mut Report, backend: &'static str, entry_bound: Option<f64>) {
    report.backend = backend;
    let mut group = |name, rows: &(dyn Fn(&mut Report) + Sync)| {
        if is_wanted(&format!("{backend}/{name}")) {
            // Memory that a thread kept from an earlier group would hide what this one needs.
            on_new_thread(|| rows(report));
        }
    };
    group("empty", &|report| {
        report.row("empty stack", boxed_size(Stack::<u64, B>::new), "bytes", Some(KIB));
        report.row("empty queue", boxed_size(Queue::<u64, B>::new), "bytes", Some(KIB));
        let map = boxed_size(HashMap::<u64, u64, B>::new);
        report.row("map, never used", map, "bytes", Some(2.0 * KIB));
    });
    group("one-entry", &maps::one_entry::<B>);
    group("entries", &|report| {
        maps::entries::<B>(report, 1, entry_bound);
        maps::entries::<B>(report, 10, entry_bound);
    });
    group("set", &|report| maps::set::<HashSet<_, B>>(report, |set, key| set.pin().insert(key)));
    group("shrink", &maps::shrink::<B>);
    group("overwrite", &maps::overwrite::<B>);
    group("held", &|report| {
        held::stalled::<B>(report);
        held::leaked::<B>(report);
        held::writers::<B>(report);
        if backend == "native" {
            held::writers_on_a_large_map::<B>(report);
        }
        steady::allocator_calls::<B>(report);
    });
    group("used", &|report| {
        collections::after_use::<Stack<u64, B>>(report, "stack");
        collections::after_use::<Queue<u64, B>>(report, "queue");
    });
    group("peak", &|report| {
        collections::peak::<Stack<u64, B>>(report, "stack", 64);
        collections::peak::<Queue<u64, B>>(report, "queue", 64);
        collections::peak::<Stack<Large, B>>(report, "stack of 16 KiB elements", 8);
        collections::peak::<Queue<Large, B>>(report, "queue of 16 KiB elements", 8);
    });
    group("burst", &|report| {
        collections::burst::<Stack<u64, B>>(report, "stack");
        collections::burst::<Queue<u64, B>>(report, "queue");
    });
    group("churn", &|report| {
        churn::collection(report, "stack", Stack::<u64, B>::reclaim);
        churn::collection(report, "queue", Queue::<u64, B>::reclaim);
        churn::map::<B>(report);
    });
}
