//! `cas-harness steps` and its library, as a user runs them. Only the binary has the counting allocator.

use std::any::Any;
use std::fs;
use std::process::{Command, Output};
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use cas_core::Backend;
use cas_harness::steps::{Algorithm, Experiment, Threads};
use cas_harness::{BackendKind, Error};
use cas_structures::Queue;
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

fn json(arguments: &str) -> Value {
    let output = steps(&Vec::from_iter(arguments.split(' ').chain(["--format", "json"])));
    assert!(output.status.success(), "{output:?}");
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn backends_and_threads_choose_the_rows_of_both_tables() {
    for name in ["max-or", "max_or"] {
        let json = json(&format!("--structure queue --backend {name} --threads 7,3,7"));
        for (table, repeats) in [("results", 2), ("space", 3)] {
            let rows = json[table].as_array().unwrap();
            assert!(rows.iter().all(|row| row["backend"] == "max-or"));
            let threads = Vec::from_iter(rows.iter().map(|row| row["threads"].as_u64().unwrap()));
            assert_eq!(threads, [3, 7].repeat(repeats));
        }
    }
}

#[test]
fn each_row_is_compared_with_native_at_its_own_size_even_if_native_is_not_shown() {
    let sizes = "--structure register,stack --threads 1,4 --registers 16,1";
    let [native, paper] = ["native", "paper"].map(|one| json(&format!("{sizes} --backend {one}")));
    let [native, paper] = [&native, &paper].map(|json| json["results"].as_array().unwrap());
    assert_eq!((native.len(), paper.len()), (12, 12));
    for (native, row) in native.iter().zip(paper) {
        let number = |row: &Value, key: &str| row[key].as_f64().unwrap();
        let near = |key, over: f64| (number(row, key) - number(row, "steps") / over).abs() < 1e-9;
        assert!(near("steps_vs_native", number(native, "steps")), "{row} against {native}");
        assert!(near("steps_per_operation", number(row, "operations")), "{row}");
        assert_eq!(native["steps_vs_native"], 1.0);
    }
}

#[test]
fn more_registers_mean_fewer_lost_races_and_more_space() {
    let json = json("--structure register,stack --backend paper --threads 8 --registers 4096,1,16");
    let column = |table: &str, key: &str| {
        Vec::from_iter(json[table].as_array().unwrap().iter().map(|row| row[key].as_u64()))
    };
    let sizes = [1, 16, 4096].map(Some);
    assert_eq!(column("results", "registers"), [&sizes[..], &sizes, &[None; 2]].concat());
    assert!(column("results", "accesses")[..3].is_sorted_by(|more, fewer| more > fewer));
    assert_eq!(column("space", "registers"), sizes);
    assert_eq!(column("space", "register_bytes"), [32, 32 * 16, 32 * 4096].map(Some));
}

#[test]
fn the_text_ends_on_the_verdict_that_a_page_of_the_saved_results_gives() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name| directory.path().join(name).to_str().unwrap().to_owned();
    let flags = "--structure register --backend paper --threads 1,16 --registers 1 --output";
    // CSV has no room for the table of space.
    for (saved, lines_on_the_page) in [(path("r.json"), 8), (path("r.csv"), 6)] {
        let output = steps(&Vec::from_iter(flags.split(' ').chain([&*saved])));
        let text = String::from_utf8(output.stdout).unwrap();
        let verdict = text.rsplit("\n\n").next().unwrap();
        assert!(verdict.contains("paper 10 of 10") && verdict.contains("paper 5.5 T"), "{verdict}");

        let mut report = Command::new(env!("CARGO_BIN_EXE_cas-harness"));
        assert!(
            report
                .args(["report", &saved, "--output", &path("r.html")])
                .status()
                .unwrap()
                .success()
        );
        let page = fs::read_to_string(path("r.html")).unwrap();
        assert_eq!(
            verdict.lines().filter(|line| page.contains(line.trim())).count(),
            lines_on_the_page
        );
    }
}

#[test]
fn one_thread_on_native_has_a_report_and_no_table_of_space() {
    let directory = tempfile::tempdir().unwrap();
    let page = directory.path().join("steps.html");
    let output =
        steps(&["--backend", "native", "--threads", "1", "--report", page.to_str().unwrap()]);
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(output.status.success() && text.contains("lock-step") && !text.contains("Bytes for"));
    assert!(fs::read_to_string(page).unwrap().contains("<svg"));
}

#[test]
fn what_cannot_be_counted_is_refused_by_name() {
    for (arguments, cause) in [
        ("--backend native,lock", "lock has no steps"),
        ("--backend maximum", "max-or"),
        ("--threads 0", "1 to 256 threads, not on 0"),
        ("--threads 1,257", "not on 257"),
        ("--threads -1", "'-1' for '--threads"),
        ("--registers 0", "from 1 to 16777216"),
        ("--registers 1,-1", "from 1 to 16777216"),
        ("--registers 16777217", "from 1 to 16777216"),
        ("--output steps.txt", ".json or .csv"),
        ("--space-only --backend native", "nothing to measure"),
    ] {
        let output = steps(&Vec::from_iter(arguments.split(' ')));
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{arguments}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
}

/// Algorithms that a user might write, in one type so that they are compiled once.
enum Mine {
    /// What `steps` runs as `register`.
    Adds,
    Idles,
    WaitsForEver,
    Panics,
    Nests,
    /// Builds on a public structure, whose thread-local state the simulated threads then share.
    Queues,
    /// Loads the register that it finds here, and leaves one if there is none.
    Keeps(&'static Mutex<Option<Box<dyn Any + Send>>>),
}

impl Algorithm for Mine {
    fn run<B: Backend>(&self, threads: Threads<'_>) {
        let (cell, count) = (B::cell(0), threads.count());
        let try_add = |number| {
            let seen = B::load(&cell, SeqCst);
            B::compare_and_set(&cell, seen, seen + number as u64, SeqCst)
        };
        match self {
            Self::Adds => {
                threads.race(|me| (me + 1..=256).step_by(count).for_each(|n| while !try_add(n) {}));
                assert_eq!(B::load(&cell, SeqCst), (1..=256).sum::<u64>());
            }
            Self::Idles => assert!(try_add(1)),
            Self::WaitsForEver => threads.race(|_| while B::load(&cell, SeqCst) == 0 {}),
            Self::Panics => threads.race(|me| assert!(me == 0, "my own mistake")),
            Self::Nests => {
                let inner = Experiment::new(BackendKind::Native, 1).count(Self::Idles);
                assert!(matches!(inner, Err(Error::Usage(_))));
            }
            Self::Queues => {
                let (queue, sum) = (Queue::<u64, B>::new(), AtomicU64::new(0));
                threads.race(|_| {
                    for number in 1..=100 {
                        queue.push(number);
                        sum.fetch_add(queue.pop().unwrap(), SeqCst);
                    }
                });
                assert_eq!(sum.into_inner(), 5050 * count as u64);
            }
            Self::Keeps(kept) => {
                let cell = kept.lock().unwrap().take().unwrap_or_else(|| Box::new(cell));
                B::load(cell.downcast_ref().unwrap(), SeqCst);
                *kept.lock().unwrap() = Some(cell);
            }
        }
    }
}

#[test]
fn an_experiment_counts_what_the_command_prints() {
    let json = json("--structure register --backend paper --threads 5 --seed 9");
    let paper = Experiment::new(BackendKind::Paper, 5);
    for (index, experiment) in [paper.random(9), paper.lock_step()].into_iter().enumerate() {
        let (row, counts) = (&json["results"][index], experiment.count(Mine::Adds).unwrap());
        for (key, count) in [
            ("accesses", counts.accesses),
            ("steps", counts.steps),
            ("max_steps_per_load", counts.max_steps_per_load),
            ("max_steps_per_cas", counts.max_steps_per_cas),
            ("bound", counts.bound),
        ] {
            assert_eq!(row[key], count, "{key} in {row}");
        }
    }
}

#[test]
fn an_experiment_counts_its_race_and_nothing_else() {
    let alone = Experiment::new(BackendKind::MaxOr, 1).step_limit(u64::MAX);
    let counts = alone.count(Mine::Adds).unwrap();
    assert_eq!((counts.accesses, counts.steps), (2 * 256, (5 + 16) * 256));
    assert_eq!(counts.steps_per_access(), 10.5);
    let counts = alone.count(Mine::Idles).unwrap();
    assert_eq!((counts.accesses, counts.steps_per_access()), (0, 0.0));
}

#[test]
fn an_algorithm_that_spins_or_panics_is_an_error_and_the_next_runs() {
    let experiment = Experiment::new(BackendKind::Simulated, 2).step_limit(10_000);
    for (algorithm, cause) in
        [(Mine::WaitsForEver, "10000 steps"), (Mine::Panics, "my own mistake")]
    {
        let outcome = experiment.count(algorithm);
        assert!(matches!(&outcome, Err(Error::Check(why)) if why.contains(cause)), "{outcome:?}");
    }
    experiment.count(Mine::Adds).unwrap();
}

#[test]
fn an_impossible_experiment_is_refused() {
    use BackendKind::{Lock, Native};
    for (backend, threads) in [(Lock, 1), (Native, 0), (Native, usize::MAX)] {
        let outcome = Experiment::new(backend, threads).count(Mine::Adds);
        assert!(matches!(outcome, Err(Error::Usage(_))), "{outcome:?}");
    }
    Experiment::new(Native, 1).count(Mine::Nests).unwrap();
}

#[test]
fn a_register_cannot_be_carried_into_another_experiment() {
    static KEPT: Mutex<Option<Box<dyn Any + Send>>> = Mutex::new(None);
    let run = || Experiment::new(BackendKind::Simulated, 1).count(Mine::Keeps(&KEPT));
    run().unwrap();
    assert!(run().unwrap_err().to_string().contains("outside its simulation"));
}

#[test]
fn an_algorithm_may_build_on_the_public_structures() {
    for seed in 0..4 {
        let counts = Experiment::new(BackendKind::Simulated, 3).random(seed).count(Mine::Queues);
        assert_eq!(counts.unwrap().max_steps_per_cas, 8, "seed {seed}");
    }
}

#[test]
fn the_manual_shows_the_cost_that_is_counted() {
    let json =
        json("--structure register --backend native,simulated,paper --threads 256 --registers 1");
    let line = |row: &Value| {
        let names = ["schedule", "backend"].map(|key| row[key].as_str().unwrap().to_owned());
        let counts = ["accesses", "steps"].map(|key| row[key].to_string());
        let ratios = ["steps_per_access", "steps_vs_native"]
            .map(|key| format!("{:.1}", row[key].as_f64().unwrap()));
        format!("| {} |", [names, counts, ratios].concat().join(" | "))
    };
    let counted = Vec::from_iter(json["results"].as_array().unwrap().iter().map(line));
    let page = include_str!("../../docs/steps.md").replace(',', "");
    let shown = Vec::from_iter(
        page.lines().filter(|line| line.starts_with("| random") || line.starts_with("| lock-step")),
    );
    assert!(
        shown.len() == 4 && shown.iter().all(|&line| counted.contains(&line.into())),
        "{counted:#?}"
    );
}
