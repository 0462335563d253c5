//! Where results came from.

use std::time::SystemTime;
use std::{env, iter};

use serde::{Deserialize, Serialize};

use crate::output::{JSON_VERSION, Machine};

/// The keys that every JSON result starts with. `None` is for what a saved file does not record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Origin {
    /// Of the format.
    pub(crate) version: u32,
    pub(crate) harness_version: Option<String>,
    /// When the run ended, in UTC, as RFC 3339 writes it.
    pub(crate) date: Option<String>,
    pub(crate) command: Option<String>,
    pub(crate) machine: Option<Machine>,
    /// False if the run was cut short, so that rows are missing.
    pub(crate) complete: bool,
}

impl Default for Origin {
    fn default() -> Self {
        Self {
            version: JSON_VERSION,
            harness_version: None,
            date: None,
            command: None,
            machine: None,
            complete: true,
        }
    }
}

impl Origin {
    /// This process, on this machine, now. `interrupted` says that the run was cut short.
    pub(crate) fn this_run(interrupted: bool) -> Self {
        let arguments = env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
        let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
        Self {
            version: JSON_VERSION,
            harness_version: Some(env!("CARGO_PKG_VERSION").into()),
            date: Some(humantime::format_rfc3339_seconds(now).to_string()),
            command: Some(command_line(arguments)),
            machine: Some(Machine::detect()),
            complete: !interrupted,
        }
    }
}

/// The line to type for the same run. The program's own path stays out, since it tends to hold the
/// user's name.
fn command_line(arguments: impl Iterator<Item = String>) -> String {
    let quoted = arguments.map(|word| {
        let plain = |c: char| c.is_alphanumeric() || "-_.,/=:+".contains(c);
        if !word.is_empty() && word.chars().all(plain) {
            word
        } else {
            format!("'{}'", word.replace('\'', r"'\''"))
        }
    });
    iter::once(env!("CARGO_PKG_NAME").to_owned()).chain(quoted).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_command_can_be_pasted_into_a_shell() {
        let arguments = ["bench", "--threads=1,2", "it's $HOME.toml", ""].map(String::from);
        assert_eq!(
            command_line(arguments.into_iter()),
            r"cas-harness bench --threads=1,2 'it'\''s $HOME.toml' ''"
        );
    }
}
