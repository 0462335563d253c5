//! The file of `--trace`: a log of operations on a map, one a line.

mod columns;
mod layout;
mod number;
mod operation;
mod plain;
mod sink;
mod table;
#[cfg(test)]
mod tests;
mod twitter;

use std::hash::BuildHasher;
use std::iter;
use std::path::Path;

use hashbrown::{DefaultHashBuilder, HashTable};

pub(crate) use self::columns::Choice;
use self::columns::Choices;
use self::layout::Layout;
use self::operation::Words;
pub(crate) use self::operation::{Meaning, Operation};
use self::sink::{Entry, Sink};
use super::{WorkloadError, limits};
use crate::{memory, text};

/// The most that a key takes beyond its text, while the file is read.
const KEY_BYTES: usize = 112;
/// What fills a key to its stated size. No key ends in it, so different keys stay different.
const PADDING: char = ' ';

/// What `--trace-columns` and `--trace-ops` say.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TraceFlags<'a> {
    pub(crate) columns: &'a [Choice],
    pub(crate) words: &'a [Meaning],
}

/// One operation, in eight bytes.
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
    /// In the order of first appearance, each padded to the largest size that any line gives it.
    pub(crate) keys: Vec<String>,
    pub(crate) requests: Vec<Request>,
    /// How many requests each [`Operation`] has.
    pub(crate) counts: [u64; 6],
    /// For each key, the largest size that any of its lines gives.
    pub(crate) largest: Vec<u32>,
    /// For each key, whether its first line expects to find it.
    expected: Vec<bool>,
    /// The keys whose first line is a lookup that found nothing.
    pub(super) missed: Vec<u32>,
}

impl Trace {
    /// Returns the trace, and the notes for the user.
    pub(crate) fn load(
        path: &Path,
        flags: TraceFlags<'_>,
    ) -> Result<(Self, Vec<String>), WorkloadError> {
        let text = text::read(path, limits::TRACE_FILE_BYTES).map_err(WorkloadError)?;
        let of_file = |rest: String| format!("{path:?}{rest}");
        let (trace, notes) =
            Self::parse(&text.content, flags).map_err(|problem| WorkloadError(of_file(problem)))?;
        Ok((trace, text.note(path).into_iter().chain(notes.into_iter().map(of_file)).collect()))
    }

    /// An error or a note continues a sentence that starts with the file's name.
    pub(crate) fn parse(text: &str, flags: TraceFlags<'_>) -> Result<(Self, Vec<String>), String> {
        let unread = |problem| format!(" cannot be read: {problem}");
        let chosen = Choices::new(flags.columns).map_err(unread)?;
        let words = Words::new(flags.words).map_err(unread)?;
        let (mut trace, mut places) = (Self::default(), HashTable::new());
        let (hasher, mut budget) = (DefaultHashBuilder::default(), memory::Budget::new());
        let mut take = |entry: Entry<'_>| trace.push(&entry, &mut places, &hasher, &mut budget);
        let notes = Layout::find(text, chosen, words)?
            .read(&mut Sink::new(text, words, &mut take), chosen)?;
        if trace.requests.is_empty() {
            let notes: String = notes.iter().map(|note| format!("; it{note}")).collect();
            return Err(format!(" has no operations{notes}"));
        }
        trace.requests.shrink_to_fit();
        trace.keys.shrink_to_fit();
        Ok((trace, notes))
    }

    fn push(
        &mut self,
        entry: &Entry<'_>,
        places: &mut HashTable<u32>,
        hasher: &DefaultHashBuilder,
        budget: &mut memory::Budget,
    ) -> Result<(), String> {
        let (operation, size, count) = (entry.operation, entry.size, entry.count as usize);
        if self.requests.len() + count > *limits::KEYS.end() as usize {
            return Err(format!("the limit is {} operations; cut the file", limits::KEYS.end()));
        }
        let key_at = |&at: &u32| self.keys[at as usize].trim_end_matches(PADDING);
        let hash = hasher.hash_one(entry.key);
        let place =
            places.entry(hash, |at| key_at(at) == entry.key, |at| hasher.hash_one(key_at(at)));
        let key = *place.or_insert(self.keys.len() as u32).get();
        let is_new = key as usize == self.keys.len();
        let length = self.keys.get(key as usize).map_or(entry.key.len(), String::len);
        let padding = (entry.key_size as usize).saturating_sub(length);
        // A list that doubles takes up to twice its content.
        let needed =
            2 * count * size_of::<Request>() + usize::from(is_new) * (length + KEY_BYTES) + padding;
        if !budget.take(needed) {
            return Err("the available memory ends here; cut the file".into());
        }
        if is_new {
            use Operation::{Get, Remove, Update};
            self.keys.push(entry.key.to_string());
            self.largest.push(0);
            self.expected.push(matches!(operation, Get | Remove | Update) && !entry.is_miss);
            self.missed.extend(entry.is_miss.then_some(key));
        }
        self.keys[key as usize].reserve_exact(padding);
        self.keys[key as usize].extend(iter::repeat_n(PADDING, padding));
        self.largest[key as usize] = self.largest[key as usize].max(size);
        let [low, middle, high, _] = size.to_le_bytes();
        self.requests
            .extend(iter::repeat_n(Request { key, size: [low, middle, high], operation }, count));
        self.counts[operation as usize] += count as u64;
        Ok(())
    }

    /// Returns the keys that were there before the log began, each with the size of its value.
    pub(crate) fn prefill(&self) -> impl Iterator<Item = (u32, usize)> {
        let keys = (0..).zip(self.largest.iter().map(|&bytes| bytes as usize));
        keys.filter(|&(index, _)| self.expected[index as usize])
    }
}
