//! Workloads: what the threads of a benchmark do. Each is a TOML file, the built-in ones included.

mod builtin;
mod command;
mod definition;
mod fields;
mod key_file;
pub(crate) mod limits;
mod parse;
#[cfg(test)]
mod tests;
mod trace;

use std::path::Path;
use std::sync::Arc;

pub use command::{Args, run};
pub(crate) use key_file::KeyFile;
pub(crate) use trace::{Operation, Trace};

use crate::{Structure, text};

/// A workload, a key file or a trace cannot be used. The message names the place and the fix.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WorkloadError(String);

impl From<WorkloadError> for crate::Error {
    fn from(error: WorkloadError) -> Self {
        Self::Usage(error.0)
    }
}

/// A workload whose values are all within the limits.
#[derive(Clone, Debug, PartialEq)]
pub struct Workload {
    pub(crate) name: String,
    description: String,
    structures: Vec<Structure>,
    pub(crate) payload_bytes: usize,
    pub(crate) local_work: u32,
    pub(crate) shape: Shape,
}

/// The part of a workload that depends on the kind of structure.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Register(RegisterShape),
    Collection(CollectionShape),
    Map(MapShape),
    Trace(Arc<Trace>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RegisterShape {
    pub(crate) registers: Keys,
    /// The other operations are increments.
    pub(crate) load_percent: f64,
}

/// For a stack or a queue.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CollectionShape {
    pub(crate) traffic: Traffic,
    pub(crate) prefill: u32,
    /// How far pushes may run ahead of pops.
    pub(crate) max_backlog: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Traffic {
    /// Every thread pushes this many items, then pops as many.
    Bursts(u32),
    /// Threads only push or only pop, in this ratio.
    Roles { producers: u32, consumers: u32 },
    /// Every thread pushes or pops at random.
    Mix { push_percent: f64 },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MapShape {
    pub(crate) keys: Keys,
    /// The percentages of get, insert, remove, update and upsert.
    pub(crate) mix: [f64; 5],
    pub(crate) prefill_percent: u32,
    pub(crate) ops_per_pin: u32,
    /// Start again with a new map after this many operations.
    pub(crate) round_ops: Option<u32>,
}

/// Which keys, or which registers, the operations go to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Keys {
    Uniform { count: u32 },
    Zipf { count: u32, exponent: f64 },
    Replay(Arc<KeyFile>),
}

impl Keys {
    pub(crate) fn count(&self) -> u32 {
        match self {
            Self::Uniform { count } | Self::Zipf { count, .. } => *count,
            Self::Replay(file) => file.distinct.len() as u32,
        }
    }
}

impl Workload {
    /// Returns the built-in workload of this name, in any letter case.
    pub fn builtin(name: &str) -> Result<Self, WorkloadError> {
        let (name, source) = builtin::find(name)?;
        Self::parse(name, source)
    }

    /// Returns every built-in workload.
    pub fn builtins() -> Vec<Self> {
        let parse = |(name, source)| Self::parse(name, source).expect("built-ins are valid");
        builtin::ALL.map(parse).into()
    }

    /// Reads a workload from TOML text. It is called `name` unless the text gives a name.
    pub fn parse(name: &str, source: &str) -> Result<Self, WorkloadError> {
        parse::workload(name, source).map_err(|problem| problem.in_source(name, source))
    }

    /// Reads a workload file. It is named after the file unless it gives a name.
    pub fn load(path: &Path) -> Result<Self, WorkloadError> {
        Ok(Self::read(path)?.0)
    }

    /// Like [`load`](Self::load), but also returns the first line that was not UTF-8.
    pub(crate) fn read(path: &Path) -> Result<(Self, Option<usize>), WorkloadError> {
        let text = text::read(path, limits::WORKLOAD_FILE_BYTES).map_err(WorkloadError)?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let workload = parse::workload(&stem, &text.content)
            .map_err(|problem| problem.in_source(&path.to_string_lossy(), &text.content))?;
        Ok((workload, text.first_legacy_line))
    }

    /// Returns the map workload that replays `trace`. Its `payload_bytes` is the largest value's.
    pub(crate) fn of_trace(name: &str, trace: Trace) -> Self {
        let (lines, keys) = (trace.requests.len(), trace.keys.len());
        Self {
            name: name.into(),
            description: format!("A trace of {lines} operations on {keys} keys"),
            structures: vec![Structure::Map],
            payload_bytes: trace.largest.iter().max().map_or(8, |&bytes| bytes as usize),
            local_work: 0,
            shape: Shape::Trace(Arc::new(trace)),
        }
    }

    /// Returns the number of different keys or registers. A stack or queue has none.
    pub(crate) fn key_count(&self) -> u32 {
        match &self.shape {
            Shape::Register(shape) => shape.registers.count(),
            Shape::Collection(_) => 0,
            Shape::Map(shape) => shape.keys.count(),
            Shape::Trace(trace) => trace.keys.len() as u32,
        }
    }

    /// Returns the name that results carry.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the structures that the workload is for.
    pub fn structures(&self) -> &[Structure] {
        &self.structures
    }

    /// Changes the number of keys. The prefill stays the same percentage of them.
    ///
    /// # Panics
    ///
    /// If this is no map workload, or `count` is outside the limits of a workload file.
    pub fn with_key_count(mut self, count: u32) -> Self {
        assert!(limits::KEYS.contains(&count), "the key count must be in {:?}", limits::KEYS);
        let keys = &mut self.map_shape().keys;
        *keys = match *keys {
            Keys::Zipf { exponent, .. } => Keys::Zipf { count, exponent },
            _ => Keys::Uniform { count },
        };
        self
    }

    /// Changes the number of operations that go through one pinned view.
    ///
    /// # Panics
    ///
    /// If this is no map workload, or `ops` is outside the limits of a workload file.
    pub fn with_ops_per_pin(mut self, ops: u32) -> Self {
        assert!(limits::OPS_PER_PIN.contains(&ops), "it must be in {:?}", limits::OPS_PER_PIN);
        self.map_shape().ops_per_pin = ops;
        self
    }

    /// Returns whether a key file can take the place of its keys.
    pub(crate) fn takes_keys(&self) -> bool {
        matches!(self.shape, Shape::Map(_))
    }

    /// Makes a map workload replay the lines of `file` in place of its own keys.
    pub(crate) fn replay(&mut self, file: &Arc<KeyFile>) {
        let map = self.map_shape();
        // After one pass over the file the map has stopped growing.
        map.round_ops = map.round_ops.map(|ops| ops.min(file.lines.len() as u32));
        map.keys = Keys::Replay(Arc::clone(file));
    }

    fn map_shape(&mut self) -> &mut MapShape {
        match &mut self.shape {
            Shape::Map(map) => map,
            _ => panic!("`{}` is no map workload", self.name),
        }
    }
}
