//! Runs that do not go as asked: each says so, and loses nothing.

use serde_json::json;

use crate::desk::{Desk, QUICK, rows};

#[test]
fn what_ran_otherwise_than_asked_is_said_in_every_format() {
    let desk = Desk::new();
    for (fields, warning, part) in [
        ("'queue'\nmax_backlog = 64\n[mix]\npush = 100", "other-mix", "% pop, "),
        ("'queue'\nproducers = 4\nconsumers = 1", "other-roles", "ran 1:1 on 2 threads"),
        ("'queue'\n[mix]\npush = 0.000001\npop = 99.999999", "few-operations", "share of `push`"),
        (
            "'map'\nround_ops = 1000\nlocal_work = 400_000\n[mix]\nget = 100",
            "overran",
            "whole round",
        ),
    ] {
        desk.write("w.toml", format!("version = 1\nstructure = {fields}"));
        let format = if warning == "other-mix" { "table" } else { "csv" };
        let flags = format!("--workload w.toml --threads 2 --backend lock --format {format}");
        let (code, text) = desk.outcome(&format!("{QUICK} {flags} --output r.json"));
        assert!(
            code == 0 && text.contains(&format!("{warning}: ")) && text.contains(part),
            "{text}"
        );
        let json = serde_json::from_str(&desk.read("r.json")).unwrap();
        assert!(rows(&json)[0]["warnings"].as_array().unwrap().contains(&json!(warning)));
    }
}

#[test]
fn a_run_of_doubtful_rows_says_so_in_its_answer() {
    let desk = Desk::new();
    desk.write("w.toml", "version = 1\nstructure = 'stack'\n[mix]\npush = 1e-6\npop = 99.999999");
    let text = desk.stdout(&format!("{QUICK} --workload w.toml --threads 1 --report r.html"));
    let caveat = "Do not rely on this run: 3 of 3 rows are doubtful.";
    assert!(
        text.lines().last().unwrap().starts_with(caveat) && desk.read("r.html").contains(caveat),
        "{text}"
    );
}

#[test]
fn a_legacy_encoding_gets_its_note_in_every_kind_of_file() {
    let desk = Desk::new();
    desk.write("--workload", b"version = 1\nname = '\xea\xfd\xf8'\nstructure = 'register'");
    desk.write("--trace", b"op,key\nget,\xea\xfd\xf8");
    for flag in ["--workload", "--trace"] {
        let (_, text) =
            desk.outcome(&format!("{QUICK} --threads 1 --backend lock {flag} ./{flag}"));
        assert!(text.contains("is not UTF-8 at line 2"), "{text}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_workload_beyond_ulimit_is_refused_and_a_small_one_runs() {
    let desk = Desk::new();
    let big = "keys = 20_000\npayload_bytes = 100_000\n[mix]\ninsert = 100";
    desk.write("big.toml", format!("version = 1\nstructure = 'map'\n{big}"));
    for (limit, workload, code) in
        [("-v", "big.toml", 2), ("-d", "big.toml", 2), ("-v", "pairs", 0)]
    {
        let (found, text) =
            limited(&desk, &format!("{limit} 600000"), &format!("--workload {workload}"));
        assert_eq!((found, text.contains("under `ulimit`")), (Some(code), code == 2), "{text}");
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[test]
fn threads_share_heaps_where_ulimit_has_no_room_for_one_each() {
    let desk = Desk::new();
    desk.write("w.toml", "version = 1\nstructure = 'stack'\nburst = 50_000");
    let flags = "--workload w.toml --backend native --threads 8";
    for (limit, shared) in [("-v 300000", true), ("-v 3000000", false), ("-d 300000", false)] {
        let (code, text) = limited(&desk, limit, flags);
        assert_eq!((code, text.contains("a heap for each")), (Some(0), shared), "{limit}: {text}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn more_distinct_keys_than_ulimit_holds_are_refused() {
    let desk = Desk::new();
    desk.write("keys.txt", String::from_iter((0..2_000_000).map(|key| format!("{key}\n"))));
    let (code, text) = limited(&desk, "-v 150000", "--keys keys.txt");
    assert!(code == Some(2) && text.contains("the available memory ends"), "{code:?}: {text}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_small_file_that_stands_for_more_than_ulimit_holds_is_refused() {
    let desk = Desk::new();
    desk.write("counts.csv", format!("op,key,op_count\n{}", "get,a,1000000\n".repeat(90)));
    // A frame of zstd whose blocks each repeat one byte 128 Ki times, for 1 GiB in all.
    desk.write(
        "large.zst",
        [&b"\x28\xb5\x2f\xfd\0\x38"[..], &b"\x02\0\x10a".repeat(1 << 13)].concat(),
    );
    for name in ["counts.csv", "large.zst"] {
        let (code, text) = limited(&desk, "-v 150000", &format!("--trace {name}"));
        assert!(code == Some(2) && text.contains("the available memory ends"), "{code:?}: {text}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_beyond_ulimit_is_an_error_that_leaves_the_old_one_and_no_draft() {
    let desk = Desk::new();
    desk.write("r.json", "old");
    for output in ["--output r.json", "--report r.html", ">log"] {
        let flags = format!("--workload increment-one --threads 1 --format json {output}");
        let (code, text) = limited(&desk, "-f 1", &flags);
        assert!(code == Some(3) && text.contains("too large"), "{output}: {code:?}, {text}");
    }
    assert_eq!(desk.read("r.json"), "old");
    assert_eq!(std::fs::read_dir(&desk.0).unwrap().count(), 2);
}

/// Runs `bench` under `ulimit`, and returns its exit code and standard error.
#[cfg(target_os = "linux")]
fn limited(desk: &Desk, limit: &str, flags: &str) -> (Option<i32>, String) {
    let line = format!("ulimit {limit}; exec \"$0\" {QUICK} {flags}");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &line, env!("CARGO_BIN_EXE_cas-harness")]).current_dir(&desk.0);
    let output = shell.output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into())
}

#[cfg(unix)]
mod ctrl_c {
    use std::process::{Command, Stdio};
    use std::time::Duration;
    use std::{fs, thread};

    use nix::sys::signal::{Signal, kill};
    use nix::unistd::Pid;
    use serde_json::Value;

    use super::*;

    /// Presses Ctrl-C three times in quick succession, once `line` has finished a row of the list
    /// `key`, and returns what it printed.
    fn interrupt(desk: &Desk, line: &str, key: &str) -> Value {
        // Nothing tells when the first row is finished, so wait longer until one was.
        for wait in (7..16).map(|power| Duration::from_millis(1 << power)) {
            let child = desk.command(line).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
            let child = child.unwrap();
            thread::sleep(wait);
            for _ in 0..3 {
                kill(Pid::from_raw(child.id().cast_signed()), Signal::SIGINT).unwrap();
                thread::sleep(Duration::from_millis(1));
            }
            let output = child.wait_with_output().unwrap();
            let json = serde_json::from_slice::<Value>(&output.stdout);
            if let Some(json) = json.ok().filter(|json| json[key][0].is_object()) {
                assert_eq!((output.status.code(), &json["complete"]), (Some(130), &json!(false)));
                assert!(desk.read("r.html").contains("The run was interrupted"));
                return json;
            }
        }
        panic!("no row was ever printed");
    }

    #[test]
    fn bench_gives_the_finished_rows_and_leaves_no_draft() {
        let desk = Desk::new();
        let threads: Vec<_> = (1..=1_000).map(|count| count.to_string()).collect();
        let flags = "--workload increment-one --format json --report r.html --output r.csv";
        interrupt(&desk, &format!("{QUICK} {flags} --threads {}", threads.join(",")), "results");
        assert!(desk.read("r.csv").contains("increment-one"));
        assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 2);
    }

    #[test]
    fn it_stays_ignored_if_it_was_at_the_start() {
        for line in [
            "bench --workload increment-one --threads 1 --backend lock --duration 10ms",
            "steps --structure register --backend native --threads 1,2",
        ] {
            // The loop ends when the program has, and until then presses Ctrl-C.
            let script = format!(
                "trap '' INT; (while kill -INT $$; do sleep 0.01; done) & exec \"$0\" {line}"
            );
            let mut shell = Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_cas-harness")]);
            let status = shell.stdout(Stdio::null()).stderr(Stdio::null()).status().unwrap();
            assert_eq!(status.code(), Some(0), "{line}");
        }
    }

    #[test]
    fn steps_says_that_it_is_incomplete() {
        let threads: Vec<_> = (1..=256).map(|count| count.to_string()).collect();
        let flags = format!("--backend native --threads {}", threads.join(","));
        interrupt(&Desk::new(), &format!("steps {flags} --format json --report r.html"), "results");
    }

    #[test]
    fn steps_keeps_the_space_that_it_has_measured() {
        let threads: Vec<_> = (1..=256).map(|count| count.to_string()).collect();
        let line = format!("steps --format json --report r.html --threads {}", threads.join(","));
        let json = interrupt(&Desk::new(), &line, "space");
        assert!(json["space"].as_array().unwrap().len() < 256 * 9 && rows(&json).is_empty());
    }
}
