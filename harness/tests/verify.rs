//! The `verify` command, as a user runs it. The full run is a CI job, on the release build.

use std::io;
use std::process::{Command, Output, Stdio};

fn verify(args: &[&str], stdout: impl Into<Stdio>) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cas-harness"));
    command.arg("verify").args(args).stdout(stdout).output().unwrap()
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
