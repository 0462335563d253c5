//! The bounds on the nodes that lie outside a structure, and a stack or queue that is held to its own.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use cas_checker::simulator;
use cas_structures::checking::Limits;

use super::call::{Call, Reply};
use super::subject::Subject;
use crate::instrument::{Conditions, SteppedHost, Usage};

// These restate the documented bound, so that a change of the library's own constants shows.
const HAZARDS_PER_THREAD: usize = 4;
const LEAST_RETIRES: usize = 128;
const BYTES_BEFORE_FIRST_SCAN: usize = 4 << 10;
const BATCH_BYTES: usize = 16 << 10;

/// The most nodes that may lie outside a structure that has had one: retired (`live`), and retired or
/// spare (`allocated`).
pub(super) fn bound(Conditions { node_bytes, threads, limits }: Conditions) -> Usage {
    let hazards = HAZARDS_PER_THREAD * threads;
    let credit = LEAST_RETIRES.max(2 * hazards).max(BYTES_BEFORE_FIRST_SCAN.div_ceil(node_bytes));
    let since_scan = credit.min(limits.retired_bytes.div_ceil(node_bytes));
    let retired = threads * (since_scan + hazards);

    let depot = 2 * limits.spare_bytes;
    // A thread has its own and a batch from the depot, or the whole depot while it empties that.
    let spare = (limits.spare_bytes + BATCH_BYTES.min(depot)).max(depot);
    Usage { live: retired, allocated: retired + (threads * spare + depot) / node_bytes }
}

// The same for a map whose entries have no destructors.
const MAP_BATCH: usize = 128;
const SLACK_ERAS: usize = 16;
const LANE_SPARE_BYTES: usize = 32 << 10;
const SMALL_MAP: usize = 1 << 16;
const REFUSED_SPARES: usize = 1024;

/// What the garbage of a map depends on.
#[derive(Clone, Copy, Debug)]
pub(super) struct MapLoad {
    /// The most views that are open at once.
    pub(super) lanes: usize,
    /// Those of them that go on writing.
    pub(super) writers: usize,
    /// The most entries that the map has.
    pub(super) entries: usize,
    /// The most that were in it between any view's opening and its latest step.
    pub(super) met: usize,
}

/// The most nodes that may lie outside a map that has had one, counted as by [`bound`].
pub(super) fn map_bound(load: MapLoad, Conditions { node_bytes, limits, .. }: Conditions) -> Usage {
    let MapLoad { lanes, writers, entries, met } = load;
    let Limits { retired_bytes, spare_bytes, .. } = limits;
    let batch = MAP_BATCH.min(retired_bytes.min(BATCH_BYTES).div_ceil(node_bytes));
    // A view also holds what died earlier in its first era, and what is born in its latest or in the
    // slack. A lane moves the era at the latest after three batches of births and deaths, and one more.
    let held = lanes * (met + (SLACK_ERAS + 2) * writers * (3 * batch + 1));
    // A lane scans after a batch, or once it has a quarter more than it could not hand in.
    let retired = held + held / 4 + lanes * batch;

    // A lane keeps more while another has the depot, which keeps up to two for each entry.
    let own = (4 * batch).min(spare_bytes.min(LANE_SPARE_BYTES).div_ceil(node_bytes));
    let depot = if spare_bytes == 0 { 0 } else { entries + entries.min(SMALL_MAP) };
    Usage { live: retired, allocated: retired + lanes * (own + depot.min(REFUSED_SPARES)) + depot }
}

/// Fails the run if, since the last call, the nodes beyond those `inside` a structure have passed `most`.
pub(super) fn check_peak(inside: usize, most: impl FnOnce(Conditions) -> Usage) {
    let peak = SteppedHost::take_peak();
    if peak.allocated <= inside {
        return;
    }
    let most = most(SteppedHost::conditions());
    for (kind, nodes, most) in
        [("retired", peak.live, most.live), ("retired or spare", peak.allocated, most.allocated)]
    {
        let outside = nodes.saturating_sub(inside);
        if outside > most {
            simulator::fail(format!(
                "past the memory bound: {outside} nodes were {kind}, and at most {most} may be"
            ));
        }
    }
}

/// A stack or queue on the stepped host, whose run fails if its nodes ever pass the [`bound`].
pub(super) struct Metered<S> {
    subject: S,
    /// An element counts from the start of its push to the end of the call that takes it.
    elements: AtomicUsize,
}

impl<S> Metered<S> {
    pub(super) fn new(subject: S) -> Self {
        Self { subject, elements: AtomicUsize::new(0) }
    }

    /// Comes before every change of `elements`, so each peak meets the number that held at its time.
    fn check(&self) {
        // One more for the node at a queue's head.
        check_peak(self.elements.load(SeqCst) + 1, bound);
    }
}

impl<S: Subject> Subject for Metered<S> {
    fn call(&self, call: Call) -> Reply {
        self.check();
        self.elements.fetch_add(call.pushed().count(), SeqCst);
        let reply = self.subject.call(call);
        self.check();
        let taken = match (call, &reply) {
            (Call::Pop | Call::ForcePush(_), Reply::Value(Some(_))) | (_, Reply::Refused(_)) => 1,
            (Call::TakeAll, Reply::Values(values)) => values.len(),
            _ => 0,
        };
        // A broken structure may give out more than it was given.
        self.elements.store(self.elements.load(SeqCst).saturating_sub(taken), SeqCst);
        reply
    }

    fn len(&self) -> usize {
        self.subject.len()
    }
}
