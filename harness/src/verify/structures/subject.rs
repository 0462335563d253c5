//! The shipping structures behind one interface, so that the checks are compiled once.

use std::mem::ManuallyDrop;

use cas_core::Backend;
use cas_structures::checking::{Bounded, MichaelScott, Treiber};
use cas_structures::map::View;
use cas_structures::{BoundedQueue, Compute, HashMap, Operation, Queue, Stack};

use super::call::{Call, Reply, computed};
use crate::instrument::{Hashing, SteppedHost};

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

macro_rules! bounded {
    ($queue:ident, $call:ident) => {
        match $call {
            Call::Push(value) => $queue.push(value).err().map_or(Reply::Nothing, Reply::Refused),
            Call::ForcePush(value) => Reply::Value($queue.force_push(value)),
            Call::IsFull => Reply::Bool($queue.is_full()),
            other => unreachable!("a bounded queue has no {other}"),
        }
    };
}

sequence!(Stack<u64, B>, unbounded);
sequence!(SteppedStack<B>, unbounded);
sequence!(Queue<u64, B>, unbounded);
sequence!(SteppedQueue<B>, unbounded);
sequence!(BoundedQueue<u64, B>, bounded);
sequence!(SteppedBounded<B>, bounded);

impl<B: Backend> Subject for HashMap<u64, u64, B, Hashing> {
    fn call(&self, call: Call) -> Reply {
        let reply = |value: Option<&u64>| Reply::Value(value.copied());
        match call {
            Call::OwnedInsert(key, value) => return reply(self.pin_owned().insert(key, value)),
            Call::OwnedRemove(key) => return reply(self.pin_owned().remove(&key)),
            Call::OwnedShrinkToFit => self.pin_owned().shrink_to_fit(),
            Call::ShrinkToFit => self.shrink_to_fit(),
            _ => return call_in_view(&self.pin(), call),
        }
        Reply::Nothing
    }

    fn len(&self) -> usize {
        self.len()
    }
}

fn call_in_view<B: Backend>(view: &View<'_, u64, u64, B, Hashing>, call: Call) -> Reply {
    let reply = |value: Option<&u64>| Reply::Value(value.copied());
    match call {
        Call::Get(key) => reply(view.get(&key)),
        Call::Insert(key, value) => reply(view.insert(key, value)),
        Call::TryInsert(key, value) => {
            reply(view.try_insert(key, value).err().map(|occupied| occupied.current))
        }
        Call::TryInsertWith(key, value) => reply(view.try_insert_with(key, || value).err()),
        Call::GetOrInsert(key, value) => reply(Some(view.get_or_insert(key, value))),
        Call::Update(key, value) => reply(view.update(key, |old| old + value)),
        Call::UpdateOrInsert(key, value) => {
            reply(Some(view.update_or_insert(key, |old| old + value, value)))
        }
        Call::Compute(key, value) => {
            let outcome = view.compute(key, |entry| {
                let old = entry.map(|(_, &old)| old);
                match computed(old, value) {
                    new if new == old => Operation::Abort(old),
                    Some(new) => Operation::Insert(new),
                    None => Operation::Remove,
                }
            });
            match outcome {
                Compute::Inserted(_, &new) => Reply::Change(None, Some(new)),
                Compute::Updated { old, new } => Reply::Change(Some(*old.1), Some(*new.1)),
                Compute::Removed(_, &old) => Reply::Change(Some(old), None),
                Compute::Aborted(old) => Reply::Change(old, old),
            }
        }
        Call::Remove(key) => reply(view.remove(&key)),
        Call::RemoveIf(key) => match view.remove_if(&key, |_, value| value % 2 == 0) {
            Ok(removed) => Reply::Change(removed.map(|(_, &old)| old), None),
            Err((_, &kept)) => Reply::Change(Some(kept), Some(kept)),
        },
        Call::Iterate => Reply::Entries(view.iter().map(|(&key, &value)| (key, value)).collect()),
        Call::Drain => Reply::Entries(view.drain().map(|(&key, &value)| (key, value)).collect()),
        Call::Retain => {
            let mut rejected = Vec::new();
            view.retain(|&key, &value| {
                rejected.extend((value % 2 == 0).then_some((key, value)));
                value % 2 == 1
            });
            Reply::Entries(rejected)
        }
        Call::Reserve(more) => {
            view.reserve(more);
            Reply::Nothing
        }
        _ => unreachable!("a map has no {call}"),
    }
}
