//! The searches that `verify` runs, and the limits of `--thorough`.

use std::time::{Duration, Instant};

use clap::ValueEnum;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::circle::Circle;
use super::fault::Fault;
use super::scope::Algorithm::{MaxOr, MaxOr16, MaxOr32, Mixed, Paper, Simulated};
use super::scope::Scope;
use super::search::Limits;

// The bits of a round, the turns of a period, the slots and the pieces.
/// The shortest circle on which a verdict is not raised at every turn.
const SHORT: Circle = Circle::new::<4, 2, 2, 1>();
const SHORT_2_PIECES: Circle = Circle::new::<4, 2, 2, 2>();
const SHORT_4_PIECES: Circle = Circle::new::<4, 2, 2, 4>();
/// As at full width, the guard could not wait one tick longer.
const TIGHT: Circle = Circle::new::<5, 4, 2, 1>();
const TIGHT_3_SLOTS: Circle = Circle::new::<5, 4, 3, 1>();
/// Only on these is `MAX_STALL` above 0, so that a refusal can come too early.
const PATIENT: Circle = Circle::new::<5, 2, 2, 1>();
const PATIENT_3_SLOTS: Circle = Circle::new::<5, 2, 3, 1>();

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
    Scope::wrapping(SHORT, &[7, 1], 2),
    Scope::wrapping(SHORT_2_PIECES, &[2, 2], 2),
    Scope::wrapping(TIGHT, &[2, 1], 3),
    Scope::wrapping(TIGHT_3_SLOTS, &[1, 1, 1], 2),
    // These are long enough for each fault to do harm.
    Scope::wrapping(SHORT, &[18, 1], 2).preemptions(1).starts(0..2),
    Scope::wrapping(SHORT_4_PIECES, &[1, 11], 2).preemptions(1),
    Scope::wrapping(TIGHT, &[19, 1], 2).preemptions(2).starts(0..1),
    Scope::wrapping(TIGHT_3_SLOTS, &[7, 1, 1], 2).preemptions(1).starts(0..2),
    Scope::wrapping(PATIENT, &[14, 1], 2).preemptions(2).starts(1..2),
    Scope::wrapping(PATIENT_3_SLOTS, &[1, 12, 1], 2).preemptions(1).starts(1..2),
];

/// What `--thorough` adds. Each has been run to its end within the limits, and only a slow or
/// small machine cuts one short.
const THOROUGH: &[Scope] = &[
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
    Scope::wrapping(SHORT, &[11, 1], 2).starts(0..1),
    Scope::wrapping(SHORT, &[4, 4], 2).starts(1..2),
    Scope::wrapping(SHORT_4_PIECES, &[3, 1], 3).starts(0..2),
    Scope::wrapping(SHORT, &[12, 12], 2).preemptions(1).starts(0..1),
    Scope::wrapping(TIGHT, &[1, 19], 2).preemptions(2).starts(0..2),
    Scope::wrapping(TIGHT_3_SLOTS, &[2, 1, 1], 2).starts(2..3),
];

/// Where the searches are cut short. `docs/verification.md` states both.
const TIME: Duration = Duration::from_secs(14 * 60);
const BYTES: u64 = 11_000_000_000;

/// The searches of one run.
pub(in crate::verify) struct Plan {
    /// These have no limits.
    pub(super) always: &'static [Scope],
    pub(super) faults: &'static [Fault],
    pub(super) wider: Option<(&'static [Scope], Limits)>,
}

impl Plan {
    /// The plan of a run that starts now.
    pub(in crate::verify) fn new(thorough: bool) -> Self {
        let wider = thorough.then(|| (THOROUGH, limits()));
        Self { always: DEFAULT, faults: Fault::value_variants(), wider }
    }

    pub(in crate::verify) fn searches(&self) -> usize {
        self.always.len() + self.wider.map_or(0, |(scopes, _)| scopes.len())
    }
}

fn limits() -> Limits {
    let spare = available_bytes().map_or(u64::MAX, |available| available / 5 * 4);
    let bytes = BYTES.min(spare).try_into().unwrap_or(usize::MAX);
    Limits { deadline: Instant::now() + TIME, bytes }
}

/// The memory that can be had without swapping. Past a container's quota the process would be killed
/// before it could say that it was cut short.
fn available_bytes() -> Option<u64> {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let system = System::new_with_specifics(memory).ok()?;
    let quota = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
    Some(system.available_memory().min(quota)).filter(|&bytes| bytes > 0)
}
