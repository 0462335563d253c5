//! The bound on the nodes that lie outside a stack or queue, and a subject that is held to it.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use cas_checker::simulator;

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
        let (peak, conditions) = (SteppedHost::take_peak(), SteppedHost::conditions());
        // One more for the node at a queue's head.
        let inside = self.elements.load(SeqCst) + 1;
        if peak.allocated <= inside {
            return;
        }
        let most = bound(conditions);
        for (kind, nodes, most) in [
            ("retired", peak.live, most.live),
            ("retired or spare", peak.allocated, most.allocated),
        ] {
            let outside = nodes.saturating_sub(inside);
            if outside > most {
                simulator::fail(format!(
                    "past the memory bound: {outside} nodes were {kind}, and {} threads may have {most}",
                    conditions.threads
                ));
            }
        }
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
