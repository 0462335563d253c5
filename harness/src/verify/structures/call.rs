//! The calls that a history is made of, and their replies.

use std::fmt;
use std::ops::Range;

use crate::instrument::Purpose;

/// One call on a structure. A map's calls hold a key, and then a value if they need one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Call {
    Push(u64),
    /// Pushes so many values, which count up from the first.
    PushAll(u64, usize),
    ForcePush(u64),
    Pop,
    Peek,
    IsEmpty,
    Len,
    IsFull,
    TakeAll,
    /// The moment at which a queue's [`TakeAll`](Self::TakeAll) begins.
    BeginTakeAll,
    Get(u64),
    Insert(u64, u64),
    TryInsert(u64, u64),
    TryInsertWith(u64, u64),
    GetOrInsert(u64, u64),
    /// Adds to the value.
    Update(u64, u64),
    /// Adds to the value, or inserts it.
    UpdateOrInsert(u64, u64),
    /// Does what [`computed`] says.
    Compute(u64, u64),
    Remove(u64),
    /// Removes an even value.
    RemoveIf(u64),
    Iterate,
    /// Removes every even value.
    Retain,
    Drain,
    /// Makes room for this many more entries.
    Reserve(usize),
    /// The map's own, which also frees the buckets if it can.
    ShrinkToFit,
    // The same through an owned view, which allocates, retires and frees in a way of its own.
    OwnedInsert(u64, u64),
    OwnedRemove(u64),
    OwnedShrinkToFit,
    // The same through a view that all threads share, and that stays open between their calls.
    SharedGet(u64),
    SharedInsert(u64, u64),
    SharedRemove(u64),
    SharedIterate,
    /// That view ends with the calls that are under way in it, and the next call opens another.
    EndShared,
    /// Goes on to refresh its view and to look the key up, but replies as the insert does.
    InsertAndRefresh(u64, u64),
    /// One removal within a [`Retain`](Self::Retain): of this key, if it still has this value.
    Discard(u64, u64),
}

/// What [`Call::Compute`] leaves under its key: it inserts, removes, replaces or leaves alone.
pub(super) fn computed(old: Option<u64>, value: u64) -> Option<u64> {
    match old.map(|old| (old, (old + value) % 3)) {
        None => Some(value),
        Some((_, 0)) => None,
        Some((old, 1)) => Some(old + value),
        Some((old, _)) => Some(old),
    }
}

impl Call {
    /// The one key that the call is about.
    pub(super) fn key(self) -> Option<u64> {
        match self {
            Self::Push(_) | Self::PushAll(..) | Self::ForcePush(_) | Self::Pop => None,
            Self::Peek | Self::IsEmpty | Self::Len | Self::IsFull => None,
            Self::TakeAll | Self::BeginTakeAll => None,
            Self::Iterate | Self::Retain | Self::Drain | Self::Reserve(_) => None,
            Self::ShrinkToFit | Self::OwnedShrinkToFit => None,
            Self::SharedIterate | Self::EndShared => None,
            Self::SharedGet(key) | Self::SharedRemove(key) => Some(key),
            Self::Get(key) | Self::Remove(key) | Self::RemoveIf(key) | Self::OwnedRemove(key) => {
                Some(key)
            }
            Self::Insert(key, _)
            | Self::TryInsert(key, _)
            | Self::TryInsertWith(key, _)
            | Self::OwnedInsert(key, _)
            | Self::SharedInsert(key, _)
            | Self::InsertAndRefresh(key, _)
            | Self::GetOrInsert(key, _)
            | Self::Update(key, _)
            | Self::UpdateOrInsert(key, _)
            | Self::Compute(key, _)
            | Self::Discard(key, _) => Some(key),
        }
    }

    /// The values that the call offers to a stack or queue.
    pub(super) fn pushed(self) -> Range<u64> {
        match self {
            Self::Push(value) | Self::ForcePush(value) => value..value + 1,
            Self::PushAll(first, len) => first..first + len as u64,
            _ => 0..0,
        }
    }

    pub(super) fn purpose(self) -> Purpose {
        match self {
            Self::ShrinkToFit | Self::OwnedShrinkToFit => Purpose::Shrink,
            Self::Iterate | Self::SharedIterate => Purpose::Scan,
            _ => Purpose::Other,
        }
    }
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Push(value) => write!(f, "push({value})"),
            Self::PushAll(..) => write!(f, "push_all({:?})", self.pushed()),
            Self::ForcePush(value) => write!(f, "force_push({value})"),
            Self::Pop => write!(f, "pop()"),
            Self::Peek => write!(f, "peek()"),
            Self::IsEmpty => write!(f, "is_empty()"),
            Self::Len => write!(f, "len()"),
            Self::IsFull => write!(f, "is_full()"),
            Self::TakeAll | Self::BeginTakeAll => write!(f, "take_all()"),
            Self::Get(key) => write!(f, "get({key})"),
            Self::Insert(key, value) => write!(f, "insert({key}, {value})"),
            Self::TryInsert(key, value) => write!(f, "try_insert({key}, {value})"),
            Self::TryInsertWith(key, value) => write!(f, "try_insert_with({key}, || {value})"),
            Self::GetOrInsert(key, value) => write!(f, "get_or_insert({key}, {value})"),
            Self::Update(key, value) => write!(f, "update({key}, +{value})"),
            Self::UpdateOrInsert(key, value) => write!(f, "update_or_insert({key}, +{value})"),
            Self::Compute(key, value) => write!(f, "compute({key}, {value})"),
            Self::Remove(key) => write!(f, "remove({key})"),
            Self::RemoveIf(key) => write!(f, "remove_if({key}, even)"),
            Self::Iterate => write!(f, "iter()"),
            Self::Retain => write!(f, "retain(odd)"),
            Self::Drain => write!(f, "drain()"),
            Self::Reserve(more) => write!(f, "reserve({more})"),
            Self::ShrinkToFit => write!(f, "shrink_to_fit()"),
            Self::OwnedInsert(key, value) => write!(f, "pin_owned().insert({key}, {value})"),
            Self::OwnedRemove(key) => write!(f, "pin_owned().remove({key})"),
            Self::OwnedShrinkToFit => write!(f, "pin_owned().shrink_to_fit()"),
            Self::SharedGet(key) => write!(f, "shared.get({key})"),
            Self::SharedInsert(key, value) => write!(f, "shared.insert({key}, {value})"),
            Self::SharedRemove(key) => write!(f, "shared.remove({key})"),
            Self::SharedIterate => write!(f, "shared.iter()"),
            Self::EndShared => write!(f, "drop(shared)"),
            Self::InsertAndRefresh(key, value) => write!(f, "insert({key}, {value}), refresh()"),
            Self::Discard(key, value) => write!(f, "discard({key}, {value})"),
        }
    }
}

/// What a call returned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Reply {
    Nothing,
    Bool(bool),
    Count(usize),
    Value(Option<u64>),
    Values(Vec<u64>),
    /// A full queue gave this value back.
    Refused(u64),
    /// What an iteration or `drain` yielded, or what the predicate of `retain` rejected.
    Entries(Vec<(u64, u64)>),
    /// What the key held before the call, and after it.
    Change(Option<u64>, Option<u64>),
}

impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nothing => Ok(()),
            Self::Bool(answer) => write!(f, "{answer}"),
            Self::Count(count) => write!(f, "{count}"),
            Self::Value(value) => write!(f, "{value:?}"),
            Self::Values(values) => write!(f, "{values:?}"),
            Self::Refused(value) => write!(f, "Err({value})"),
            Self::Entries(entries) => write!(f, "{entries:?}"),
            Self::Change(before, after) => write!(f, "{before:?} -> {after:?}"),
        }
    }
}

/// One finished call.
#[derive(Clone, Debug)]
pub(super) struct Event {
    /// `None` before the threads start and after they finish.
    pub(super) thread: Option<usize>,
    pub(super) start: i64,
    pub(super) end: i64,
    pub(super) call: Call,
    pub(super) reply: Reply,
}
