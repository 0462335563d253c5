//! A workload in one sentence. It comes from the fields, so it stays true when they are edited.

use super::{Keys, Occasional, Shape, Traffic, Workload};

/// The descriptions in the files that `workloads NAME` of version 0.1 prints. They restate fields,
/// which the owner of a copy may have changed.
const PRINTED: [&str; 9] = [
    "Every thread pushes 1,000 items, then pops 1,000",
    "Counting 65,536 keys with Zipf skew",
    "10% get, 40% insert, 40% remove, 10% update, on 4,096 keys",
    "5% get, 80% insert, 5% remove, 10% update, from an empty map",
    "Increments spread over 4,096 registers",
    "Every thread increments the same register",
    "Every thread pushes one item, then pops one",
    "Half of the threads push, the others pop",
    "98% get, 1% insert, 1% remove, on 4,096 keys",
];

impl Workload {
    pub(super) fn authors_words(&self) -> Option<&str> {
        Some(&*self.own_description).filter(|own| !own.is_empty() && !PRINTED.contains(own))
    }

    /// Returns what its author wrote of it, or else what its fields say.
    pub(super) fn description(&self) -> String {
        if let Some(own) = self.authors_words() {
            return own.into();
        }
        let occasional = self.occasional.map(|Occasional { threads, pause }| {
            format!("{} µs between operations on {}", pause.as_micros(), so_many(threads, "thread"))
        });
        let stall = self.stall.map(|stall| format!("one thread stalls for {stall:?} at a time"));
        Vec::from_iter([Some(self.work()), occasional, stall].into_iter().flatten()).join("; ")
    }

    fn work(&self) -> String {
        let shares = self.operations().iter().zip(self.mix().unwrap_or_default());
        // Rounded, since one of two shares is what the other leaves of 100.
        let shares = shares.map(|(name, percent)| (name, (percent * 1e6).round() / 1e6));
        let shares = shares.filter(|&(_, percent)| percent > 0.0);
        let mix = Vec::from_iter(shares.map(|(name, percent)| format!("{percent}% {name}")));
        let mix = mix.join(", ");
        match &self.shape {
            Shape::Register(shape) => format!("{mix}, on {}", keys(&shape.registers, "register")),
            Shape::Collection(shape) => match shape.traffic {
                Traffic::Bursts(1) => "Every thread pushes one item, then pops one".into(),
                Traffic::Bursts(burst) => {
                    format!("Every thread pushes {}, then pops as many", so_many(burst, "item"))
                }
                Traffic::Roles { producers, consumers } => {
                    format!("Threads only push or only pop, in the ratio {producers}:{consumers}")
                }
                Traffic::Mix { .. } => mix,
            },
            Shape::Map(shape) => {
                let rounds = shape.round_ops.map(|ops| so_many(ops, "operation"));
                let rounds = rounds.map(|ops| format!("; a new map every {ops}"));
                format!("{mix}, on {}{}", keys(&shape.keys, "key"), rounds.unwrap_or_default())
            }
            Shape::Trace(trace) => {
                format!(
                    "A trace of {} operations on {} keys",
                    trace.requests.len(),
                    trace.keys.len()
                )
            }
        }
    }
}

fn keys(keys: &Keys, noun: &str) -> String {
    let kind = match keys {
        Keys::Uniform { .. } => "",
        Keys::Zipf { .. } => " with Zipf skew",
        Keys::Replay(_) => " from a file",
    };
    so_many(keys.count(), noun) + kind
}

/// Returns such as `1 key` or `4,096 keys`.
fn so_many(count: u32, noun: &str) -> String {
    let mut digits = count.to_string();
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}
