//! The `workloads` command.

use std::io::Write;

use super::{Workload, builtin};
use crate::Error;
use crate::output::{Cell, Stdout, Table};

const EXAMPLES: &str = "\
Examples:
  cas-harness workloads
  cas-harness workloads read-heavy > mine.toml
  cas-harness bench --workload mine.toml";

/// The arguments of `workloads`.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Print this workload's file instead of the list
    name: Option<String>,
}

/// Lists the built-in workloads, or prints one.
pub fn run(args: Args) -> Result<(), Error> {
    let text = match args.name {
        Some(name) => builtin::find(&name)?.1.to_owned(),
        None => list().to_string(),
    };
    Ok(Stdout::new().write_all(text.as_bytes())?)
}

fn list() -> Table {
    let mut table = Table::new(["workload", "structure", "description"]);
    for workload in Workload::builtins() {
        let (structures, description) = (workload.named.join(", "), workload.description());
        table.push([workload.name, structures, description].map(Cell::text));
    }
    table
}
