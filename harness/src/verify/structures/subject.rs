//! One interface to all structures, so that the checks are compiled once, and the stack and queues on it.

use std::mem::ManuallyDrop;

use cas_core::Backend;
use cas_structures::checking::{Bounded, Heap, MichaelScott, Treiber, TwoRings};
use cas_structures::{BoundedQueue, Queue, RingQueue, Stack};

use super::call::{Call, Reply};
use crate::instrument::{SteppedHost, WideWord};

/// A structure under test.
pub(super) trait Subject: Sync {
    /// Makes a call, which is one that this kind of structure has.
    fn call(&self, call: Call) -> Reply;

    /// The number of elements. Asked only at rest.
    fn len(&self) -> usize;
}

pub(super) type SteppedStack<B> = Treiber<u64, B, SteppedHost>;
pub(super) type SteppedQueue<B> = MichaelScott<u64, B, SteppedHost>;
pub(super) type SteppedBounded<B> = Bounded<u64, B, SteppedHost>;
pub(super) type SteppedRing<B> = TwoRings<Heap<u64, B>, WideWord>;

/// The stacks and queues, public or not, have methods of the same names but no trait in common.
macro_rules! sequence {
    ($type:ty, $own_calls:ident) => {
        impl<B: Backend> Subject for $type {
            fn call(&self, call: Call) -> Reply {
                match call {
                    Call::Pop => Reply::Value(self.pop()),
                    Call::IsEmpty => Reply::Bool(self.is_empty()),
                    Call::Len => Reply::Count(self.len()),
                    _ => $own_calls!(self, call),
                }
            }

            fn len(&self) -> usize {
                self.len()
            }
        }
    };
}

macro_rules! unbounded {
    ($sequence:ident, $call:ident) => {
        match $call {
            Call::Push(value) => {
                $sequence.push(value);
                Reply::Nothing
            }
            Call::PushAll(..) => {
                $sequence.push_all($call.pushed());
                Reply::Nothing
            }
            Call::Peek => Reply::Value($sequence.peek()),
            // Not dropped, since that would follow its links while a failed run unwinds. Not
            // collected, since that would allocate for whatever length a faulty one claims.
            Call::TakeAll => {
                let mut values = Vec::new();
                ManuallyDrop::new($sequence.take_all()).by_ref().for_each(|one| values.push(one));
                Reply::Values(values)
            }
            other => unreachable!("an unbounded structure has no {other}"),
        }
    };
}

macro_rules! ring {
    ($queue:ident, $call:ident) => {
        match $call {
            Call::Push(value) => $queue.push(value).err().map_or(Reply::Nothing, Reply::Refused),
            Call::ForcePush(value) => Reply::Value($queue.force_push(value)),
            Call::IsFull => Reply::Bool($queue.is_full()),
            other => unreachable!("a queue with a capacity has no {other}"),
        }
    };
}

macro_rules! bounded {
    ($queue:ident, $call:ident) => {
        if $call == Call::Peek { Reply::Value($queue.peek()) } else { ring!($queue, $call) }
    };
}

sequence!(Stack<u64, B>, unbounded);
sequence!(SteppedStack<B>, unbounded);
sequence!(Queue<u64, B>, unbounded);
sequence!(SteppedQueue<B>, unbounded);
sequence!(BoundedQueue<u64, B>, bounded);
sequence!(SteppedBounded<B>, bounded);
sequence!(RingQueue<u64, B>, ring);
sequence!(SteppedRing<B>, ring);
