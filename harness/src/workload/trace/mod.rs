//! The file of `--trace`: a log of operations on a map, one a line.

mod layout;
#[cfg(test)]
mod tests;

use std::hash::BuildHasher;
use std::path::Path;

use hashbrown::{DefaultHashBuilder, HashTable};

use self::layout::{Entry, Layout};
use super::fields::{choices, excerpt};
use super::{WorkloadError, limits};
use crate::{memory, text};

/// The most that a key takes beyond its text, while the file is read.
const KEY_BYTES: usize = 112;

/// What a line does to its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Get,
    Insert,
    Remove,
    Update,
    Upsert,
    /// Inserts only if the key is absent.
    Add,
}

impl Operation {
    /// The name of each in the results.
    pub(crate) const NAMES: [&str; 6] = ["get", "insert", "remove", "update", "upsert", "add"];

    /// Our words and memcached's.
    const WORDS: [(&str, Self); 15] = [
        ("get", Self::Get),
        ("gets", Self::Get),
        ("set", Self::Insert),
        ("insert", Self::Insert),
        ("add", Self::Add),
        ("delete", Self::Remove),
        ("remove", Self::Remove),
        ("update", Self::Update),
        ("replace", Self::Update),
        ("cas", Self::Update),
        ("append", Self::Update),
        ("prepend", Self::Update),
        ("incr", Self::Update),
        ("decr", Self::Update),
        ("upsert", Self::Upsert),
    ];

    fn parse(word: &str) -> Result<Self, String> {
        let known = Self::WORDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(word));
        known.map(|&(_, operation)| operation).ok_or_else(|| {
            let choices = choices(word, &Self::WORDS.map(|(known, _)| known));
            match word {
                "" => format!("the operation is missing; {choices}"),
                _ => format!("{:?} is no operation; {choices}", excerpt(word)),
            }
        })
    }
}

/// One line, in eight bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Request {
    /// The key's place in [`Trace::keys`].
    pub(crate) key: u32,
    /// The value's size, least significant byte first.
    size: [u8; 3],
    operation: Operation,
}

impl Request {
    #[inline]
    pub(crate) fn operation(self) -> Operation {
        self.operation
    }

    /// Returns the size of the value that it writes, if it writes one.
    #[inline]
    pub(crate) fn bytes(self) -> usize {
        let [low, middle, high] = self.size;
        u32::from_le_bytes([low, middle, high, 0]) as usize
    }

    pub(super) fn bits(self) -> u64 {
        u64::from(self.key) << 32 | (self.bytes() as u64) << 8 | self.operation as u64
    }
}

/// A log, with each key stored once.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Trace {
    /// In the order of first appearance.
    pub(crate) keys: Vec<String>,
    pub(crate) requests: Vec<Request>,
    /// How many requests each [`Operation`] has.
    pub(crate) counts: [u64; 6],
    /// For each key, the largest size that any of its lines gives.
    pub(crate) largest: Vec<u32>,
    /// For each key, whether its first line expects to find it.
    expected: Vec<bool>,
}

impl Trace {
    /// Returns the trace, and the first line that was not UTF-8.
    pub(crate) fn load(path: &Path) -> Result<(Self, Option<usize>), WorkloadError> {
        let text = text::read(path, limits::TRACE_FILE_BYTES).map_err(WorkloadError)?;
        let trace = Self::parse(&text.content);
        let trace = trace.map_err(|problem| WorkloadError(format!("{path:?}{problem}")))?;
        Ok((trace, text.first_legacy_line))
    }

    /// An error continues a sentence that starts with the file's name.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let (mut trace, mut places) = (Self::default(), HashTable::new());
        let hasher = DefaultHashBuilder::default();
        let mut budget = memory::Budget::new();
        Layout::find(text)?.read(text, |entry| {
            let keys = trace.keys.len();
            trace.push(&entry, &mut places, &hasher)?;
            let new_key = trace.keys.get(keys).map_or(0, |key| key.len() + KEY_BYTES);
            // A list that doubles takes up to twice its content.
            match budget.take(2 * size_of::<Request>() + new_key) {
                true => Ok(()),
                false => Err("the available memory ends here; cut the file".into()),
            }
        })?;
        if trace.requests.is_empty() {
            return Err(" has no operations below its header".into());
        }
        trace.requests.shrink_to_fit();
        trace.keys.shrink_to_fit();
        Ok(trace)
    }

    fn push(
        &mut self,
        entry: &Entry<'_>,
        places: &mut HashTable<u32>,
        hasher: &DefaultHashBuilder,
    ) -> Result<(), String> {
        let (operation, size) = (Operation::parse(entry.operation)?, value_size(entry.size)?);
        if entry.key.is_empty() {
            return Err("the key is missing".into());
        }
        if self.requests.len() == *limits::KEYS.end() as usize {
            return Err(format!("the limit is {} operations; cut the file", limits::KEYS.end()));
        }
        let (hash, key_at) = (hasher.hash_one(&*entry.key), |&at: &u32| &*self.keys[at as usize]);
        let place =
            places.entry(hash, |at| key_at(at) == entry.key, |at| hasher.hash_one(key_at(at)));
        let key = *place.or_insert(self.keys.len() as u32).get();
        if key as usize == self.keys.len() {
            use Operation::{Get, Remove, Update};
            self.keys.push(entry.key.to_string());
            self.largest.push(0);
            self.expected.push(matches!(operation, Get | Remove | Update));
        }
        self.largest[key as usize] = self.largest[key as usize].max(size);
        let [low, middle, high, _] = size.to_le_bytes();
        self.requests.push(Request { key, size: [low, middle, high], operation });
        self.counts[operation as usize] += 1;
        Ok(())
    }

    /// Returns the keys that were there before the log began, each with the size of its value.
    pub(crate) fn prefill(&self) -> impl Iterator<Item = (u32, usize)> {
        let keys = (0..).zip(self.largest.iter().map(|&bytes| bytes as usize));
        keys.filter(|&(index, _)| self.expected[index as usize])
    }
}

/// Returns the size of a payload: at least the 8 bytes by which the check knows it.
fn value_size(field: &str) -> Result<u32, String> {
    let (least, most) = limits::PAYLOAD_BYTES.into_inner();
    let absent = || ["", "-", "na", "n/a", "null"].iter().any(|no| no.eq_ignore_ascii_case(field));
    match field.parse().ok().or_else(|| absent().then_some(0)).or_else(|| formatted(field)) {
        Some(size) if size <= u64::from(most) => Ok(least.max(size as u32)),
        _ => Err(format!(
            "the value size {:?} is not a whole number of bytes from 0 to {most}",
            excerpt(field)
        )),
    }
}

/// Reads a whole number as a spreadsheet shows it: `1,024`, `1.024,00`, `1 024` or `1.024E+03`.
/// Bytes have no fractions, so a mark before three digits groups them.
fn formatted(field: &str) -> Option<u64> {
    if field.contains(['e', 'E']) {
        let number: f64 = field.replace(',', ".").parse().ok()?;
        return (number >= 0.0 && number.fract() == 0.0).then_some(number as u64);
    }
    let whole = match field.rsplit_once(['.', ',']) {
        Some((whole, "0" | "00")) => whole,
        _ => field,
    };
    let groups: Vec<_> =
        whole.split([',', '.', ' ', '\'', '’', '_', '\u{a0}', '\u{202f}']).collect();
    let (first, rest) = groups.split_first()?;
    let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
    let grouped = rest.is_empty() || leads && rest.iter().all(|group| group.len() == 3);
    groups.concat().parse().ok().filter(|_| grouped)
}
