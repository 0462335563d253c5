//! What a workload consists of, however it was read.

use std::sync::Arc;
use std::time::Duration;

use super::key_file::KeyFile;
use super::limits;
use super::trace::{Operation, Trace};
use crate::Structure;

/// A workload whose values are all within the limits.
#[derive(Clone, Debug, PartialEq)]
pub struct Workload {
    pub(crate) name: String,
    /// What its author wrote of it, which may be nothing.
    pub(super) own_description: String,
    /// Every kind of queue counts as a queue here.
    pub(super) structures: Vec<Structure>,
    /// The structures as the file names them.
    pub(crate) named: Vec<&'static str>,
    pub(crate) payload_bytes: usize,
    /// Whether a large payload lies in the structure itself, and not in a box.
    pub(crate) inline: bool,
    pub(crate) local_work: u32,
    pub(crate) occasional: Option<Occasional>,
    /// The pause of occasional threads, even if there are none: a sweep may add some.
    pub(super) pause_us: u32,
    pub(crate) stall: Option<Duration>,
    pub(crate) shape: Shape,
}

/// Threads that do what the others do, but pause after each operation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Occasional {
    pub(crate) threads: u32,
    pub(crate) pause: Duration,
}

impl Occasional {
    /// Returns how many of `threads` are occasional. One always stays busy.
    pub(crate) fn among(self, threads: usize) -> usize {
        (self.threads as usize).min(threads - 1)
    }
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
    /// Of a bounded structure. It is at least the prefill.
    pub(crate) capacity: Option<u32>,
}

impl CollectionShape {
    /// By default no burst is refused, and producers may be this far ahead of their consumers.
    const LEAST_ROOM: u64 = 1_024;

    pub(crate) fn capacity_for(&self, threads: usize) -> u64 {
        let burst = if let Traffic::Bursts(burst) = self.traffic { burst } else { 1 };
        let room = Self::LEAST_ROOM.max(threads as u64 * u64::from(burst));
        self.capacity.map_or(u64::from(self.prefill) + room, u64::from)
    }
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
    /// Returns the map workload that replays `trace`. Its `payload_bytes` is the largest value's.
    pub(crate) fn of_trace(name: &str, trace: Trace) -> Self {
        Self {
            name: name.into(),
            own_description: String::new(),
            structures: vec![Structure::Map],
            named: vec!["map"],
            payload_bytes: trace.largest.iter().max().map_or(8, |&bytes| bytes as usize),
            inline: false,
            local_work: 0,
            occasional: None,
            pause_us: 0,
            stall: None,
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

    /// Returns the names of the operations, in the order in which the engine counts them.
    pub(crate) fn operations(&self) -> &'static [&'static str] {
        match self.shape {
            Shape::Register(_) => &["load", "increment"],
            Shape::Collection(_) => &["push", "pop"],
            Shape::Map(_) => &Operation::NAMES[..Operation::Add as usize],
            Shape::Trace(_) => &Operation::NAMES,
        }
    }

    /// Returns the percentage that each operation should have, unless roles decide that.
    pub(crate) fn mix(&self) -> Option<Vec<f64>> {
        let of_two = |first: f64| Some(vec![first, 100.0 - first]);
        match &self.shape {
            Shape::Register(shape) => of_two(shape.load_percent),
            Shape::Collection(shape) => match shape.traffic {
                Traffic::Bursts(_) => of_two(50.0),
                Traffic::Mix { push_percent } => of_two(push_percent),
                Traffic::Roles { .. } => None,
            },
            Shape::Map(shape) => Some(shape.mix.into()),
            Shape::Trace(trace) => {
                let lines = trace.requests.len() as f64;
                Some(trace.counts.map(|count| 100.0 * count as f64 / lines).into())
            }
        }
    }

    /// Returns the name that results carry.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Returns the structures that the workload is for. Every kind of queue counts as a queue.
    pub fn structures(&self) -> &[Structure] {
        &self.structures
    }

    /// Tells whether it names this structure. A queue's `capacity` asks for the bounded queue too.
    pub(crate) fn asks_for(&self, structure: &str) -> bool {
        let has_capacity =
            matches!(self.shape, Shape::Collection(CollectionShape { capacity: Some(_), .. }));
        self.named.contains(&structure)
            || structure == "bounded-queue" && has_capacity && self.named.contains(&"queue")
    }

    /// Returns how long one worker is to be suspended, again and again. Run such a workload on a
    /// [stalling](crate::engine::Pool::stalling) pool.
    pub fn stall(&self) -> Option<Duration> {
        self.stall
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
