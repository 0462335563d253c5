//! Makes the structures that the checks run on.

use cas_core::Backend;
use cas_structures::{BoundedQueue, Queue, Stack};

use super::bound::Metered;
use super::kind::Kind;
use super::subject::{SteppedBounded, SteppedQueue, SteppedStack, Subject};
use crate::instrument::Hashing;

/// Makes an empty structure. Only a map uses the hashing.
pub(super) type Make = fn(Kind, Hashing) -> Box<dyn Subject>;

/// A kind of structure, and the way to make one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Maker {
    pub(super) kind: Kind,
    pub(super) make: Make,
}

impl Maker {
    /// The public types, for real threads.
    pub(super) fn shipping<B: Backend>(kind: Kind) -> Self {
        let make: Make = |kind, hashing| match kind {
            Kind::Stack => Box::new(Stack::<u64, B>::new()),
            Kind::Queue => Box::new(Queue::<u64, B>::new()),
            Kind::Bounded(capacity) => Box::new(BoundedQueue::<u64, B>::new(capacity)),
            Kind::Map => Box::new(hashing.new_map::<B>()),
        };
        Self { kind, make }
    }

    /// The same code for simulated threads, on a backend that takes steps.
    pub(super) fn stepped<B: Backend>(kind: Kind) -> Self {
        let make: Make = |kind, hashing| match kind {
            Kind::Stack => Box::new(Metered::new(SteppedStack::<B>::new())),
            Kind::Queue => Box::new(Metered::new(SteppedQueue::<B>::new())),
            Kind::Bounded(capacity) => Box::new(Metered::new(SteppedBounded::<B>::new(capacity))),
            Kind::Map => Box::new(hashing.new_map::<B>()),
        };
        Self { kind, make }
    }

    pub(super) fn make(self, hashing: Hashing) -> Box<dyn Subject> {
        (self.make)(self.kind, hashing)
    }
}
