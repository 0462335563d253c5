//! A workload as results record it: every field of its file, with the defaults filled in.

use serde_json::{Map, Value, json};

use super::{Keys, Shape, Traffic, Workload};

impl Workload {
    /// Returns the fields by their names in a workload file. A key file or a trace, which may be
    /// large and private, is there as its counts and a checksum.
    pub(crate) fn definition(&self) -> Map<String, Value> {
        let mut fields = Map::new();
        let mut set = |name: &str, value| drop(fields.insert(name.into(), value));
        set("description", json!(self.description()));
        set("structure", json!(self.named));
        set("local_work", json!(self.local_work));
        if let Some(occasional) = self.occasional {
            set("occasional_threads", json!(occasional.threads));
            set("occasional_pause_us", json!(occasional.pause.as_micros() as u64));
        }
        if let Some(stall) = self.stall {
            set("stall_ms", json!(stall.as_millis() as u64));
        }
        let mix = self.operations().iter().zip(self.mix().unwrap_or_default());
        let mix = mix.map(|(&name, percent)| (name, percent)).collect();
        match &self.shape {
            Shape::Register(shape) => {
                set("mix", mix);
                keys("registers", &shape.registers, &mut set);
            }
            Shape::Collection(shape) => {
                let size = if self.inline { "inline_bytes" } else { "payload_bytes" };
                set(size, json!(self.payload_bytes));
                set("prefill", json!(shape.prefill));
                if let Some(capacity) = shape.capacity {
                    set("capacity", json!(capacity));
                }
                match shape.traffic {
                    Traffic::Bursts(burst) => set("burst", json!(burst)),
                    Traffic::Roles { producers, consumers } => {
                        set("producers", json!(producers));
                        set("consumers", json!(consumers));
                    }
                    Traffic::Mix { .. } => set("mix", mix),
                }
                if !matches!(shape.traffic, Traffic::Bursts(_)) {
                    set("max_backlog", json!(shape.max_backlog));
                }
            }
            Shape::Map(shape) => {
                set("mix", mix);
                keys("keys", &shape.keys, &mut set);
                set("payload_bytes", json!(self.payload_bytes));
                set("prefill_percent", json!(shape.prefill_percent));
                set("ops_per_pin", json!(shape.ops_per_pin));
                if let Some(ops) = shape.round_ops {
                    set("round_ops", json!(ops));
                }
            }
            Shape::Trace(trace) => {
                set("mix", mix);
                let requests = trace.requests.iter().map(|request| request.bits());
                let sizes = trace.prefill().map(|(_, bytes)| bytes as u64);
                // Sizes take 21 bits, so a missed key cannot pass for one.
                let missed = trace.missed.iter().map(|&key| !u64::from(key));
                let content = requests.chain(sizes).chain(missed);
                set("trace", digest(&trace.keys, trace.requests.len(), content));
            }
        }
        fields
    }
}

fn keys(name: &str, keys: &Keys, set: &mut impl FnMut(&str, Value)) {
    set(name, json!(keys.count()));
    match keys {
        Keys::Uniform { .. } => set("distribution", json!("uniform")),
        Keys::Zipf { exponent, .. } => {
            set("distribution", json!("zipf"));
            set("zipf_exponent", json!(exponent));
        }
        Keys::Replay(file) => {
            let lines = file.lines.iter().map(|&index| index.into());
            set("key_file", digest(&file.distinct, file.lines.len(), lines));
        }
    }
}

/// The checksum is of what was read, not of how it was saved, and is the same on every machine.
fn digest(keys: &[String], lines: usize, content: impl Iterator<Item = u64>) -> Value {
    let text = keys.iter().flat_map(|key| key.bytes().chain([0])).map(u64::from);
    let stir =
        |sum: u64, word: u64| (sum.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let checksum = text.chain(content).fold(1, stir);
    json!({"lines": lines, "distinct": keys.len(), "checksum": format!("{checksum:016x}")})
}
