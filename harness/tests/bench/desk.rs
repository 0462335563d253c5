//! Runs the binary in a directory of its own.

use std::fs;
use std::process::{self, Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const QUICK: &str = "bench --duration 1ms --repeats 1";

/// An empty working directory.
pub(crate) struct Desk(pub(crate) TempDir);

impl Desk {
    pub(crate) fn new() -> Self {
        // Tests that run as a background job would pass on an ignored Ctrl-C. A handler is not
        // inherited. Only the first call sets it.
        let _ = ctrlc::set_handler(|| process::exit(130));
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cas-harness"));
        command.args(line.split(' ')).current_dir(&self.0);
        command
    }

    pub(crate) fn stdout(&self, line: &str) -> String {
        let output = self.command(line).output().unwrap();
        assert!(output.status.success(), "{line}: {output:?}");
        assert_eq!(complaints(&output), "", "{line}");
        String::from_utf8(output.stdout).unwrap()
    }

    pub(crate) fn json(&self, flags: &str) -> Value {
        serde_json::from_str(&self.stdout(&format!("{QUICK} --format json {flags}"))).unwrap()
    }

    /// Returns the exit code, and standard output followed by standard error.
    pub(crate) fn outcome(&self, line: &str) -> (i32, String) {
        let Output { status, stdout, stderr } = self.command(line).output().unwrap();
        (status.code().unwrap(), String::from_utf8([stdout, stderr].concat()).unwrap())
    }

    /// Each run would take an hour, so a refusal that came after it would never be seen.
    pub(crate) fn assert_refused(&self, flags: &str, part: &str) {
        let duration = if flags.contains("--duration") { "" } else { " --duration 1h" };
        let output = self.command(&format!("bench {flags}{duration}")).output().unwrap();
        assert_eq!((output.status.code(), &*output.stdout), (Some(2), &[][..]), "{flags}");
        assert!(complaints(&output).contains(part), "{flags}: {}", complaints(&output));
    }
}

/// Standard error, without its notes.
pub(crate) fn complaints(output: &Output) -> String {
    let stderr = String::from_utf8_lossy(&output.stderr);
    stderr.lines().filter(|line| !line.starts_with("note: ")).collect()
}

pub(crate) fn rows(json: &Value) -> &[Value] {
    json["results"].as_array().unwrap()
}

pub(crate) fn column(json: &Value, key: &str) -> Value {
    rows(json).iter().map(|row| row[key].clone()).collect()
}
