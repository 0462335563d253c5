//! The searches that `verify` runs, and the limits of `--thorough`.

use std::fs;
use std::time::{Duration, Instant};

use super::scope::Algorithm::{MaxOr, MaxOr16, MaxOr32, Mixed, Paper, Simulated};
use super::scope::Scope;
use super::search::Limits;

/// These always run to their end. Each gives the calls of each thread, the registers and the values.
///
/// Ties in `MaxOr` go to the higher id, so there it matters which thread has more calls.
pub(super) const DEFAULT: &[Scope] = &[
    Scope::new(Paper, &[3, 3], 2, 2),
    Scope::new(Paper, &[2, 1, 1], 1, 3),
    Scope::new(Paper, &[2, 2, 2], 1, 2),
    Scope::new(Paper, &[2, 1, 2], 1, 2).heir_of(0),
    Scope::new(Paper, &[1, 1, 1], 1, 3).heir_of(1),
    Scope::new(Paper, &[3, 3], 1, 3).exchange(),
    Scope::new(Simulated, &[3, 3], 2, 2),
    Scope::new(Simulated, &[2, 1, 1], 1, 3),
    Scope::new(Simulated, &[2, 2, 2], 1, 2),
    Scope::new(Simulated, &[2, 1, 2], 1, 2).heir_of(0),
    Scope::new(Simulated, &[1, 1, 1], 1, 3).heir_of(1),
    Scope::new(Simulated, &[3, 3], 1, 3).exchange(),
    Scope::new(Simulated, &[2, 1, 1], 1, 3).exchange(),
    Scope::new(Mixed, &[3, 3], 2, 2),
    Scope::new(Mixed, &[2, 1, 1], 2, 2),
    Scope::new(MaxOr, &[3, 3], 2, 2),
    Scope::new(MaxOr, &[2, 1, 1], 1, 3),
    Scope::new(MaxOr, &[2, 1, 2], 1, 2).heir_of(0),
    Scope::new(MaxOr, &[1, 1, 1], 1, 3).heir_of(1),
    Scope::new(MaxOr, &[2, 2], 1, 3).exchange(),
    Scope::new(MaxOr32, &[1, 2, 1], 1, 3),
    Scope::new(MaxOr32, &[1, 1, 2], 1, 3),
    Scope::new(MaxOr32, &[2, 2, 2], 1, 2),
    Scope::new(MaxOr32, &[2, 1, 2], 1, 2).heir_of(0),
    Scope::new(MaxOr32, &[2, 2], 1, 3).exchange(),
    Scope::new(MaxOr16, &[2, 1, 1], 1, 3),
    Scope::new(MaxOr16, &[2, 1, 2], 1, 2).heir_of(0),
    Scope::new(MaxOr16, &[2, 2], 1, 3).exchange(),
];

/// What `--thorough` adds, as far as its limits allow. The last takes whatever is left.
pub(super) const THOROUGH: &[Scope] = &[
    Scope::new(Simulated, &[2, 2, 2], 2, 3),
    Scope::new(Simulated, &[2, 2, 1], 1, 3).exchange(),
    Scope::new(Paper, &[2, 1, 1], 1, 3).exchange(),
    Scope::new(Paper, &[2, 2, 2], 1, 3),
    Scope::new(Paper, &[2, 2, 2], 2, 2),
    Scope::new(Paper, &[2, 2, 1], 2, 3),
    Scope::new(MaxOr, &[3, 3], 1, 3),
    Scope::new(MaxOr, &[2, 2, 2], 1, 2),
    Scope::new(MaxOr, &[2, 2, 1], 1, 3),
    Scope::new(MaxOr32, &[2, 1, 1], 1, 3).exchange(),
    Scope::new(MaxOr32, &[2, 2, 2], 2, 2),
    Scope::new(MaxOr32, &[2, 2, 2], 1, 3),
    Scope::new(Paper, &[2, 2, 2], 2, 3),
];

/// Of the 20 minutes, the rest is for the other parts.
const TIME: Duration = Duration::from_secs(14 * 60);
const BYTES: usize = 11_000_000_000;

/// The limits of a thorough run that starts now.
pub(super) fn limits() -> Limits {
    let spare = available_bytes().map_or(usize::MAX, |available| available / 5 * 4);
    Limits { deadline: Instant::now() + TIME, bytes: BYTES.min(spare) }
}

/// On Linux, the memory that can be had without swapping.
fn available_bytes() -> Option<usize> {
    let meminfo = fs::read_to_string("/proc/meminfo").ok()?;
    let line = meminfo.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    line.trim_end_matches("kB").trim().parse::<usize>().ok()?.checked_mul(1024)
}
