//! The engine runs what the workload says, and its checks catch structures that misbehave.

mod faults;
mod method;
#[cfg(unix)]
mod stall;
mod trace;

use super::{Length, Plan};
use crate::workload::Workload;

const SEED: u64 = 11;
const SHORT: Length = Length::Ops(4_000);

fn builtin(name: &str) -> Plan {
    Plan::new(&Workload::builtin(name).unwrap(), SEED)
}

fn plan(structure: &str, fields: &str) -> Plan {
    let source = format!("version = 1\nstructure = '{structure}'\n{fields}");
    Plan::new(&Workload::parse("test", &source).unwrap(), SEED)
}
