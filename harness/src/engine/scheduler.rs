//! What the operating system's scheduler tells about the calling thread.

use std::fs::File;
use std::io::Read;
use std::time::Duration;

/// Returns how long the thread has, in all, been ready to run but without a core. Sleeping on a
/// lock is no part of that. Only Linux tells. Nothing is allocated, so that no meter sees this.
pub(super) fn time_without_a_core() -> Option<Duration> {
    let mut line = [0; 80];
    let length = File::open("/proc/thread-self/schedstat").ok()?.read(&mut line).ok()?;
    let nanoseconds = str::from_utf8(&line[..length]).ok()?.split(' ').nth(1)?.parse().ok()?;
    Some(Duration::from_nanos(nanoseconds))
}
