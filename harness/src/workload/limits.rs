//! Every limit on what a user may ask for. docs/harness.md lists them.

use std::ops::RangeInclusive;
use std::time::Duration;

pub(crate) const THREADS: RangeInclusive<u32> = 1..=1_024;
pub(crate) const REPEATS: RangeInclusive<u32> = 1..=1_000;
pub(crate) const DURATION: RangeInclusive<Duration> =
    Duration::from_millis(1)..=Duration::from_secs(3_600);
pub(crate) const STALL_MS: RangeInclusive<u32> = 1..=10_000;
pub(crate) const STALL: RangeInclusive<Duration> =
    Duration::from_millis(*STALL_MS.start() as u64)..=Duration::from_millis(*STALL_MS.end() as u64);

/// Keys of a map, lines of a key file, operations of a trace, or registers.
pub(crate) const KEYS: RangeInclusive<u32> = 1..=100_000_000;
/// Items in a stack or queue.
pub(crate) const PREFILL: RangeInclusive<u32> = 0..=100_000_000;
/// The length of a burst, a backlog or a capacity.
pub(crate) const ITEMS: RangeInclusive<u32> = 1..=100_000_000;
pub(crate) const ROUND_OPS: RangeInclusive<u32> = 1_000..=1_000_000_000;
pub(crate) const OPS_PER_PIN: RangeInclusive<u32> = 1..=65_536;
pub(crate) const PAYLOAD_BYTES: RangeInclusive<u32> = 8..=1 << 20;
/// The one size of an item in line, since each size is a type for which the loops are compiled again.
pub(crate) const INLINE_BYTES: u32 = 4_096;
pub(crate) const LOCAL_WORK: RangeInclusive<u32> = 0..=1_000_000;
pub(crate) const OCCASIONAL_THREADS: RangeInclusive<u32> = 0..=*THREADS.end() - 1;
pub(crate) const OCCASIONAL_PAUSE_US: RangeInclusive<u32> = 1..=1_000_000;
pub(crate) const ZIPF_EXPONENT: RangeInclusive<f64> = 0.0..=10.0;
/// The most operations that one line of a trace stands for.
pub(crate) const LINE_COUNT: u32 = 1_000_000;
/// The longest that a trace's `key_size` makes a key.
pub(crate) const PADDED_KEY_BYTES: u32 = 1 << 16;

// Of a compressed file, these limit the unpacked size.
pub(crate) const WORKLOAD_FILE_BYTES: u64 = 1 << 20;
pub(crate) const KEY_FILE_BYTES: u64 = 1 << 30;
pub(crate) const TRACE_FILE_BYTES: u64 = 4 << 30;
