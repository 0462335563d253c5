//! Makes the structures that the checks run on.

use cas_core::Backend;
use cas_structures::checking::Process;
use cas_structures::{BoundedQueue, Queue, RingQueue, Stack};

use super::bound::Metered;
use super::kind::Kind;
use super::map::Map;
use super::program::Variant;
use super::subject::{SteppedBounded, SteppedQueue, SteppedRing, SteppedStack, Subject};
use crate::instrument::{Hashing, SteppedHost, Switches};

/// Makes an empty structure.
pub(super) type Make = fn(Kind, Variant) -> Box<dyn Subject>;

/// A kind of structure, and the way to make one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Maker {
    pub(super) kind: Kind,
    pub(super) make: Make,
    /// Where its simulated threads may switch, unless a check has its own places.
    pub(super) switches: Switches,
}

impl Maker {
    pub(super) fn new(kind: Kind, make: Make) -> Self {
        Self { kind, make, switches: Switches::Everywhere }
    }

    /// On the process's own atomics and allocator, for real threads.
    pub(super) fn shipping<B: Backend>(kind: Kind) -> Self {
        let make: Make = |kind, variant| match kind {
            Kind::Stack => Box::new(Stack::<u64, B>::new()),
            Kind::Queue => Box::new(Queue::<u64, B>::new()),
            Kind::Bounded(capacity) => Box::new(BoundedQueue::<u64, B>::new(capacity)),
            Kind::Ring(capacity) => Box::new(RingQueue::<u64, B>::new(capacity)),
            Kind::Map => Box::new(Map::<B, Process>::new(variant.hashing)),
        };
        Self::new(kind, make)
    }

    /// The same code for simulated threads, on a backend that takes steps.
    pub(super) fn stepped<B: Backend>(kind: Kind) -> Self {
        let make: Make = |kind, variant| match kind {
            Kind::Stack => Box::new(Metered::new(SteppedStack::<B>::new())),
            Kind::Queue => Box::new(Metered::new(SteppedQueue::<B>::new())),
            Kind::Bounded(capacity) => Box::new(Metered::new(SteppedBounded::<B>::new(capacity))),
            Kind::Ring(capacity) => {
                Box::new(SteppedRing::<B>::wrapping_after(variant.laps, capacity))
            }
            Kind::Map => Box::new(stepped_map::<B>(variant.hashing)),
        };
        Self::new(kind, make)
    }

    /// The same, but a map's threads do not switch within its reclamation, which has most of its steps.
    pub(super) fn coarse(self) -> Self {
        if self.kind == Kind::Map { Self { switches: Switches::Links, ..self } } else { self }
    }

    pub(super) fn make(self, variant: Variant) -> Box<dyn Subject> {
        (self.make)(self.kind, variant)
    }
}

pub(super) fn stepped_map<B: Backend>(hashing: Hashing) -> Map<B, SteppedHost> {
    SteppedHost::stop_reuse();
    Map::new(hashing)
}
