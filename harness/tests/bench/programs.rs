//! `compare --programs`, with shell scripts that stand in for builds of the harness.

use std::fs;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::desk::Desk;

const RELEASED: &str = include_str!("../formats/results/bench.json");
const BOTH: &str = "compare --programs old new";

/// A desk with the programs `old`, which prints what the first release did, and `new`.
fn desk_with(new: &str) -> Desk {
    let desk = Desk::new();
    desk.write("sample", RELEASED);
    desk.write("old.sh", "#!/bin/sh\necho old \"$@\" >>calls; cat sample");
    desk.write("new.sh", format!("#!/bin/sh\necho new \"$@\" >>calls; {new}"));
    // A file that this process wrote cannot be run while another test's fork holds it open.
    let mut copy = Command::new("sh");
    copy.args(["-c", "cp old.sh old && cp new.sh new && chmod +x old new"]).current_dir(&desk.0);
    assert!(copy.status().unwrap().success());
    desk
}

#[test]
fn a_loss_beyond_the_limit_fails_and_names_its_row() {
    let desk = desk_with("sed s/3622067.0188513733/2716550/ sample");
    let (code, text) = desk.outcome(&format!("{BOTH} --fail-if-slower 10%"));
    assert_eq!(code, 1, "{text}");
    for part in [
        "Rows: 1 no slower than the limit, 1 slower.",
        "the worst lost 25.0% (map, \"read-heavy\", native, 1 thread)",
        "note: row 2 of 2",
    ] {
        assert!(text.contains(part), "{part}: {text}");
    }
    assert_eq!(desk.outcome(&format!("{BOTH} --fail-if-slower 30%")).0, 0);
}

#[test]
fn the_programs_run_in_pairs_on_one_row_with_only_the_first_releases_flags() {
    let desk = desk_with("cat sample");
    desk.stdout(&format!("{BOTH} -- --seed 3"));
    let calls = desk.read("calls");
    let calls: Vec<_> = calls.lines().map(|line| line.split_once(" bench ").unwrap()).collect();
    for pair in calls.chunks(2) {
        assert!(pair[0].0 != pair[1].0 && pair[0].1 == pair[1].1, "{pair:?}");
    }
    let flags = "--seed 3 --duration=10ms --repeats=3 --format=json --structure=map --threads=1";
    for (call, backend) in [(2, "native"), (4, "lock"), (6, "native")] {
        assert_eq!(calls[call].1, format!("{flags} --backend={backend} --workload=read-heavy"));
    }
}

#[test]
fn a_row_of_one_program_only_is_listed_and_one_at_the_limit_is_undecided() {
    let rate = "$((3000000 + $(grep -c new calls) % 2 * 1000000))";
    let desk =
        desk_with(&format!("sed s/3622067.0188513733/{rate}/\\;s/.lock.,/'\"paper\",'/ sample"));
    let text = desk.stdout(&format!("{BOTH} --fail-if-slower 10% --time-limit 0s"));
    assert!(text.ends_with("Rows: 1 only in new, 1 only in old, 1 undecided.\n"), "{text}");
    assert!(text.contains("a longer --time-limit"), "{text}");
}

#[test]
fn a_program_that_fails_or_prints_something_else_is_named_with_the_cause() {
    for (new, code, part) in [
        ("echo 'error: items were lost' >&2; exit 1", 1, "\n  error: items were lost"),
        ("printf 'unexpected \\033[2J' >&2; exit 2", 2, r"unexpected \u{1b}[2J"),
        ("kill -KILL $$", 3, "SIGKILL"),
        ("true", 2, "did not print the results"),
        ("echo hello", 2, "did not print the results"),
        ("head -c 500 sample", 2, "bad JSON"),
        ("exec yes", 2, "far more than results"),
        ("sed 's/complete\": true/complete\": false/' sample", 2, "cut short"),
        (
            "case $* in *--backend*) sed s/read-heavy/x/;; *) cat;; esac <sample",
            2,
            "left out a row",
        ),
        ("case $* in *--backend*) exit 3;; esac; cat sample", 3, "comparison was cut short"),
    ] {
        let (found, text) = desk_with(new).outcome(&format!("{BOTH} --fail-if-slower 10%"));
        let named = text.contains("error: the new program, \"new\",");
        assert!(found == code && named && text.contains(part), "{new}: {found}, {text}");
    }
}

#[test]
fn bad_arguments_are_refused_with_the_cause() {
    let desk = desk_with("sed s/read-heavy/other/ sample");
    for (line, part) in [
        (BOTH, "no row in common"),
        ("compare --programs old ./absent", "cannot be started"),
        ("compare --programs sample new", "takes two builds"),
        ("compare --programs old new -- --output=r.json", "leave out --output"),
        ("compare --programs old new -- --format csv", "leave out --format"),
        ("compare old new", "add --programs"),
        ("compare sample sample -- --threads 1", "--programs"),
    ] {
        let (code, text) = desk.outcome(line);
        assert!(code == 2 && text.contains(part), "{line}: {code}, {text}");
    }
}

#[test]
fn ctrl_c_ends_a_program_that_ignores_it_and_prints_what_is_known() {
    for closing in ["", ">&-"] {
        let hang = format!("trap '' INT; echo $$ >id; mv id pid; exec sleep 600 {closing}");
        let desk = desk_with(&format!("case $* in *--backend*) {hang};; esac; cat sample"));
        let mut command = desk.command(BOTH);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        while !fs::exists(desk.0.path().join("pid")).unwrap() {
            assert_eq!(child.try_wait().unwrap(), None);
            thread::sleep(Duration::from_millis(5));
        }
        kill(Pid::from_raw(child.id().cast_signed()), Signal::SIGINT).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        assert!(String::from_utf8_lossy(&output.stdout).contains("2 undecided"), "{output:?}");
        let hung = Pid::from_raw(desk.read("pid").trim().parse().unwrap());
        assert!(kill(hung, None).is_err(), "the program is still there");
    }
}

#[test]
fn the_real_program_takes_every_command_line_that_is_made_for_it() {
    let desk = Desk::new();
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_cas-harness"), desk.0.path().join("p")).unwrap();
    desk.write("keys.txt", "a\nb\n");
    desk.write("w.toml", "version = 1\nstructure = 'map'\nname = 'mine'\n[mix]\nget = 100");
    let rows = "--workload increment-one,w.toml --keys keys.txt --backend native --against scc";
    let flags = format!("{rows} --threads 1 --duration 1ms --repeats 1");
    let text = desk.stdout(&format!("compare --programs p p --time-limit 0s -- {flags}"));
    let pairs = text.lines().skip(2).take_while(|line| !line.is_empty());
    let pairs: Vec<_> = pairs.map(|line| line.rsplit(' ').next().unwrap()).collect();
    assert_eq!(pairs, ["10"; 3], "{text}");
}
