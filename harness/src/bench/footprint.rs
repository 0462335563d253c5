//! Refuses, before anything runs, a workload that may not fit in memory.
//!
//! Each field can be within its limit while their product is not. The estimate is generous: it
//! takes every key to be present, and every thread to hold its share of garbage.

use cas_core::Backend;

use super::jobs::Job;
use crate::backends::with_backend;
use crate::engine::Kind;
use crate::names::{Contender, Peer};
use crate::workload::{Keys, Shape, Traffic, Workload};
use crate::{BackendKind, Error, memory};

/// What a heap block takes beyond its content, with the pointer and length that lead to it.
const BLOCK: u64 = 32;
/// Nodes that one thread may have retired, or pushed beyond the backlog.
const SLACK: u64 = 512;
/// About the most that a core writes in a second: so many entries, and so many bytes.
const WRITE_RATE: (f64, f64) = (2e7, 5e9);

/// What the memory of one job depends on.
pub(super) struct Footprint<'a> {
    pub(super) job: &'a Job,
    pub(super) contenders: &'a [Contender],
    pub(super) cores: usize,
}

impl Footprint<'_> {
    pub(super) fn check(&self) -> Result<(), Error> {
        let (needed, fields) = self.estimate();
        let stall = if self.job.stall.is_some() { ", shorten --stall or `stall_ms`" } else { "" };
        memory::check(needed, self.job.most_threads()).map_err(|shortage| {
            Error::Usage(format!(
                "the workload {:?}{} {shortage}; lower {fields}{stall}, or run fewer threads or backends",
                self.job.workload.name(),
                self.job.with_value(),
            ))
        })
    }

    /// Returns the bytes, and the fields that they grow with.
    fn estimate(&self) -> (u64, &'static str) {
        let threads = self.job.most_threads() as u64;
        let payload = self.payload(self.job.workload.payload_bytes as u64);
        // Registers and maps are kept from run to run, so those of all backends are there at once.
        match &self.job.workload.shape {
            Shape::Register(shape) => {
                (u64::from(shape.registers.count()) * self.links().sum::<u64>(), "`registers`")
            }
            Shape::Collection(shape) => {
                let (pushed, fields) = match shape.traffic {
                    Traffic::Bursts(burst) => {
                        (threads * u64::from(burst), "`payload_bytes`, `prefill` or `burst`")
                    }
                    _ => (shape.max_backlog.into(), "`payload_bytes`, `prefill` or `max_backlog`"),
                };
                let items = u64::from(shape.prefill) + pushed + threads * SLACK;
                let item = self.links().max().unwrap_or(0) + BLOCK + payload;
                if !self.job.kind.is_bounded() {
                    return (items.saturating_mul(item), fields);
                }
                let capacity = shape.capacity_for(threads as usize);
                let held = items.min(capacity + threads * SLACK).saturating_mul(item);
                let arrays = self.contenders.iter().map(|&each| self.array(each, capacity));
                (
                    held.saturating_add(arrays.max().unwrap_or(0)),
                    "`capacity`, `payload_bytes`, `prefill` or `burst`",
                )
            }
            Shape::Map(shape) => {
                let keys = u64::from(shape.keys.count());
                let key = match &shape.keys {
                    Keys::Replay(file) => mean_key(&file.distinct),
                    _ => 8,
                };
                let prefilled = keys * u64::from(shape.prefill_percent) / 100;
                let held = shape.round_ops.map_or(keys, |ops| keys.min(prefilled + u64::from(ops)));
                let entries = held + threads * (SLACK + u64::from(shape.ops_per_pin));
                (self.maps(entries, key + payload), "`keys`, `payload_bytes` or `ops_per_pin`")
            }
            Shape::Trace(trace) => {
                let (keys, key) = (trace.keys.len() as u64, mean_key(&trace.keys));
                let values: u64 = trace.largest.iter().map(|&bytes| u64::from(bytes)).sum();
                let needed = self.maps(keys + threads * SLACK, key + self.payload(values / keys));
                (needed, "the number of its lines or the sizes of its values")
            }
        }
    }

    /// Returns what a value of `bytes` takes. If any value is on the heap, all are.
    fn payload(&self, bytes: u64) -> u64 {
        if self.job.workload.payload_bytes > 8 { bytes + BLOCK } else { bytes }
    }

    /// Returns what a queue with a capacity takes while it is empty.
    fn array(&self, contender: Contender, capacity: u64) -> u64 {
        let Workload { inline, payload_bytes, .. } = self.job.workload;
        let item = if inline { payload_bytes } else { size_of::<Box<[u8]>>() } as u64;
        match contender {
            // It has twice the places, each with two words that are padded to 128 bytes.
            Contender::Peer(Peer::Lfqueue) => 2 * capacity.next_power_of_two() * (item + 256),
            _ if self.job.kind == Kind::RingQueue => capacity * (item + 2 * link_bytes(contender)),
            _ => capacity * BLOCK,
        }
    }

    fn links(&self) -> impl Iterator<Item = u64> {
        self.contenders.iter().map(|&contender| link_bytes(contender))
    }

    /// Returns what all the maps take, if each entry has `content` bytes of key and value.
    fn maps(&self, entries: u64, content: u64) -> u64 {
        // One link in the node, and up to four in the table of buckets.
        let entry = |link| 5 * link + BLOCK + content;
        let held = entries.saturating_mul(self.links().map(entry).sum());

        // A map frees nothing while a thread stands still in it.
        let writes = 1.0 - self.job.workload.mix().map_or(0.0, |mix| mix[0] / 100.0);
        let largest = self.links().map(entry).max().unwrap_or(0) as f64;
        let rate = (writes * WRITE_RATE.0 * largest).min(WRITE_RATE.1);
        let writers = (self.job.most_threads() - 1).min(self.cores) as f64;
        held.saturating_add(
            (rate * writers * self.job.stall.unwrap_or_default().as_secs_f64()) as u64,
        )
    }
}

fn mean_key(keys: &[String]) -> u64 {
    keys.iter().map(|key| key.len() as u64).sum::<u64>() / keys.len() as u64 + BLOCK
}

fn link_bytes(contender: Contender) -> u64 {
    let bytes = match contender {
        // Two words cover a pointer, and the spare room of a table that holds its entries itself.
        Contender::Peer(_) => 16,
        Contender::Backend(BackendKind::Lock) => size_of::<parking_lot::Mutex<u64>>(),
        Contender::Backend(kind) => with_backend!(kind, B => size_of::<<B as Backend>::Cell>()),
    };
    bytes as u64
}
