//! Makes the structures that the checks run on.

use cas_core::Backend;
use cas_structures::{Queue, Stack};

use super::bound::Bounded;
use super::subject::{SteppedQueue, SteppedStack, Subject};
use crate::Structure;
use crate::instrument::{Algorithm, Hashing, Stepped};

/// Makes an empty structure. Only a map uses the argument.
pub(super) type Make = fn(Hashing) -> Box<dyn Subject>;

/// A kind of structure, and the way to make one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Maker {
    pub(super) structure: Structure,
    pub(super) make: Make,
}

impl Maker {
    /// The public types, for real threads.
    pub(super) fn shipping<B: Backend>(structure: Structure) -> Self {
        let make: Make = match structure {
            Structure::Stack => |_| Box::new(Stack::<u64, B>::new()),
            Structure::Queue => |_| Box::new(Queue::<u64, B>::new()),
            Structure::Map => |hashing| Box::new(hashing.new_map::<B>()),
            Structure::Register => unreachable!("registers have a checker of their own"),
        };
        Self { structure, make }
    }

    /// The same code for simulated threads.
    pub(super) fn stepped<B: Algorithm>(structure: Structure) -> Self {
        let make: Make = match structure {
            Structure::Stack => |_| Box::new(Bounded::new(SteppedStack::<B>::new())),
            Structure::Queue => |_| Box::new(Bounded::new(SteppedQueue::<B>::new())),
            _ => return Self::shipping::<Stepped<B>>(structure),
        };
        Self { structure, make }
    }
}
