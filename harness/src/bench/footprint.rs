//! Refuses, before anything runs, a workload that may not fit in memory.
//!
//! Each field can be within its limit while their product is not. The estimate is generous: it
//! takes every key to be present, and every thread to hold its share of garbage.

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::agenda::Agenda;
use crate::output::units::bytes;
use crate::workload::{Keys, Shape, Traffic, Workload};
use crate::{BackendKind, Error};

/// What a heap block takes beyond its content, with the pointer and length that lead to it.
const BLOCK: u64 = 32;
/// Nodes that one thread may have retired, or pushed beyond the backlog.
const SLACK: u64 = 512;

pub(super) fn check(agenda: &Agenda) -> Result<(), Error> {
    let Some(available) = available_bytes() else { return Ok(()) };
    let threads = agenda.threads.iter().max().map_or(1, |&threads| threads as u64);
    for (_, workload) in &agenda.jobs {
        let (needed, fields) = estimate(workload, &agenda.backends, threads);
        if needed > available {
            return Err(Error::Usage(format!(
                "the workload {:?} may need {} of memory, and {} is available; lower {fields}, or \
                 run fewer threads or backends",
                workload.name(),
                bytes(needed as f64),
                bytes(available as f64),
            )));
        }
    }
    Ok(())
}

fn available_bytes() -> Option<u64> {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(memory).ok()?;
    let quota = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
    Some(system.available_memory().min(quota)).filter(|&bytes| bytes > 0)
}

/// Returns the bytes, and the fields that they grow with.
fn estimate(workload: &Workload, backends: &[BackendKind], threads: u64) -> (u64, &'static str) {
    let payload = match workload.payload_bytes as u64 {
        8 => 8,
        on_the_heap => on_the_heap + BLOCK,
    };
    let links = backends.iter().map(|&backend| link_bytes(backend));
    // Registers and maps are kept from run to run, so those of all backends are there at once.
    match &workload.shape {
        Shape::Register(shape) => {
            (u64::from(shape.registers.count()) * links.sum::<u64>(), "`registers`")
        }
        Shape::Collection(shape) => {
            let (pushed, fields) = match shape.traffic {
                Traffic::Bursts(burst) => {
                    (threads * u64::from(burst), "`payload_bytes`, `prefill` or `burst`")
                }
                _ => (shape.max_backlog.into(), "`payload_bytes`, `prefill` or `max_backlog`"),
            };
            let items = u64::from(shape.prefill) + pushed + threads * SLACK;
            (items.saturating_mul(links.max().unwrap_or(0) + BLOCK + payload), fields)
        }
        Shape::Map(shape) => {
            let keys = u64::from(shape.keys.count());
            let key = match &shape.keys {
                Keys::Replay(file) => {
                    file.distinct.iter().map(|key| key.len() as u64).sum::<u64>() / keys + BLOCK
                }
                _ => 8,
            };
            let prefilled = keys * u64::from(shape.prefill_percent) / 100;
            let held = shape.round_ops.map_or(keys, |ops| keys.min(prefilled + u64::from(ops)));
            let entries = held + threads * (SLACK + u64::from(shape.ops_per_pin));
            // One link in the node, and up to two in the table of buckets.
            let entry: u64 = links.map(|link| 3 * link + BLOCK + key + payload).sum();
            (entries.saturating_mul(entry), "`keys`, `payload_bytes` or `ops_per_pin`")
        }
    }
}

fn link_bytes(backend: BackendKind) -> u64 {
    fn of<B: Backend>() -> u64 {
        size_of::<B::Cell>() as u64
    }
    match backend {
        BackendKind::Native => of::<Native>(),
        BackendKind::Simulated => of::<Simulated>(),
        BackendKind::Paper => of::<Paper>(),
        BackendKind::MaxOr => of::<MaxOr>(),
        BackendKind::Lock => size_of::<parking_lot::Mutex<u64>>() as u64,
    }
}
