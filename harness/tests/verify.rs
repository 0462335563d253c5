//! `verify` and `explain`, as a user runs them. The full `verify` is a CI job, on the release build.

use std::collections::HashMap;
use std::io;
use std::process::{Command, Output, Stdio};

const ALGORITHM_PAGE: &str = include_str!("../../docs/algorithm.md");

fn harness(subcommand: &str, args: &[&str], stdout: impl Into<Stdio>) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cas-harness"));
    command.arg(subcommand).args(args).stdout(stdout).output().unwrap()
}

fn verify(args: &[&str], stdout: impl Into<Stdio>) -> Output {
    harness("verify", args, stdout)
}

fn explain(args: &[&str]) -> String {
    let output = harness("explain", args, Stdio::piped());
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// The steps in the table of `explain`, each with its cells by the names of their columns.
fn steps(text: &str) -> Vec<HashMap<&str, &str>> {
    let lines: Vec<_> = text.split("\n\n").nth(1).unwrap().lines().collect();
    let [header, rule, _start, rows @ ..] = &lines[..] else { panic!("{text}") };
    let cells = |mut rest| {
        rule.split("  ").map(move |dashes| {
            let (cell, after) = str::split_at_checked(rest, dashes.len() + 2).unwrap_or((rest, ""));
            rest = after;
            cell.trim()
        })
    };
    rows.iter().map(|&row| cells(header).zip(cells(row)).collect()).collect()
}

#[test]
fn a_fault_prints_its_schedule_and_exits_with_1() {
    let output = verify(&["--fault", "winner-never-told"], Stdio::piped());
    let schedule = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(schedule.contains("R[1].max_write(1, true) !"), "{schedule}");
}

#[test]
fn a_fault_in_the_hazard_pointers_names_the_freed_node_and_a_seed() {
    let output = verify(&["--fault", "pop-leaves-tail-behind"], Stdio::piped());
    let evidence = String::from_utf8(output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(evidence.contains("touched a freed node") && evidence.contains("--seed"), "{evidence}");
}

#[test]
fn a_released_name_of_a_fault_still_selects_it() {
    let output = verify(&["--fault", "one-slot-for-both-nodes"], Stdio::piped());
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8(output.stdout).unwrap().contains("one-hazard-for-both-nodes"));
}

#[test]
fn a_violation_exits_with_1_even_if_nobody_reads_it() {
    let (reader, writer) = io::pipe().unwrap();
    drop(reader);
    assert_eq!(verify(&["--fault", "half-max-ignored"], writer).status.code(), Some(1));
}

#[test]
fn an_unknown_fault_is_refused_with_the_faults_of_every_part() {
    let output = verify(&["--fault", "none"], Stdio::piped());
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2));
    for name in ["round-not-closed", "queue-waits-for-tail"] {
        assert!(message.contains(name), "{message}");
    }
}

#[test]
fn in_every_explained_run_one_thread_wins_and_another_finishes_its_work() {
    for (backend, value) in [("paper", "V"), ("simulated", "V"), ("max-or", "head")] {
        for threads in [2, 3] {
            let text = explain(&["--backend", backend, "--threads", &threads.to_string()]);
            let steps = steps(&text);
            let returning = |result| steps.iter().filter(move |step| step["returns"] == result);
            let [won] = returning("true").collect::<Vec<_>>()[..] else { panic!("{text}") };
            assert_eq!(returning("false").count(), threads - 1, "{text}");

            let changes: Vec<_> = steps.iter().filter(|step| !step[value].is_empty()).collect();
            let [finish] = changes[..] else { panic!("{text}") };
            assert_ne!(finish["thread"], won["thread"], "{text}");
            for claim in [
                format!("Thread {} has the bid in P, so it wins", won["thread"]),
                format!("Step {}: thread {} finishes", finish["#"], finish["thread"]),
            ] {
                assert!(text.contains(&claim), "{claim}\n{text}");
            }
        }
    }
}

#[test]
fn the_manual_shows_the_run_that_explain_prints() {
    let (_, section) = ALGORITHM_PAGE.split_once("## A run").unwrap();
    let shown = section.split("```").nth(1).unwrap().strip_prefix("text\n").unwrap();
    let text = explain(&[]);
    let [_title, table, _key, story] = text.split("\n\n").collect::<Vec<_>>()[..] else {
        panic!("{text}")
    };
    assert_eq!(shown, format!("{table}\n\n{story}"));
}

#[test]
fn each_step_on_paper_stands_on_the_line_of_the_listing_that_it_names() {
    let listing = ALGORITHM_PAGE.split("```").nth(1).unwrap();
    for step in steps(&explain(&["--threads", "3"])) {
        let start = format!("{:>2}  ", step["line"]);
        let line = listing.lines().find(|line| line.starts_with(&start)).unwrap();
        let (register, operation) = step["step"].split_once('.').unwrap();
        let operation = operation.split(['(', ' ']).next().unwrap();
        let listed = match &register[..1] {
            array @ ("A" | "R") if matches!(step["line"], "16" | "18") => format!("{array}[pid]"),
            array @ ("A" | "R") => format!("{array}[id]"),
            register => register.into(),
        };
        assert!(line.contains(&format!("{listed}.{operation}")), "{step:?} is not {line}");
    }
}

#[test]
fn explain_refuses_what_it_cannot_show_and_names_the_choices() {
    let (backends, counts) = ("Choose paper, simulated or max-or", "choose 2 or 3");
    for (flag, values, advice) in [
        ("--backend", &["native", "lock"][..], backends),
        ("--threads", &["1", "4", "-2", "258"], counts),
    ] {
        for value in values {
            let output = harness("explain", &[flag, value], Stdio::piped());
            let message = String::from_utf8(output.stderr).unwrap();
            assert_eq!(output.status.code(), Some(2));
            assert!(message.contains(value) && message.contains(advice), "{message}");
        }
    }
}
