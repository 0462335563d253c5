//! The shipping map as a [`Subject`]. Every reference that a view gives out is kept until the view ends
//! or is refreshed, and must be good until then.

use std::mem;
use std::sync::Arc;

use cas_core::Backend;
use cas_structures::checking::{HostedMap, LaneHost, Process};
use cas_structures::map::{AnyThread, OneThread, Threads, View};
use cas_structures::{Compute, Operation};
use parking_lot::Mutex;

use super::call::{Call, Reply, computed};
use super::subject::Subject;
use crate::instrument::{Hashing, Sighting, SteppedHost};

/// A host, and how it checks references if it can.
pub(super) trait Watcher: LaneHost {
    const LEND: fn(&u64) -> Option<Sighting> = |_| None;
    const REVISIT: fn(&[Sighting]) = |_| {};
}

impl Watcher for Process {}

impl Watcher for SteppedHost {
    const LEND: fn(&u64) -> Option<Sighting> = Self::lend;
    const REVISIT: fn(&[Sighting]) = Self::revisit;
}

type Hosted<B, H> = HostedMap<u64, u64, B, Hashing, H>;
type SharedView<B, H> = Arc<Watched<'static, B, AnyThread, H>>;

pub(super) struct Map<B: Backend, H: Watcher> {
    /// It borrows the map. No thread switches while it has the lock.
    shared: Mutex<Option<SharedView<B, H>>>,
    /// Not a box, since moving one would invalidate that borrow.
    map: Arc<Hosted<B, H>>,
}

impl<B: Backend, H: Watcher> Map<B, H> {
    pub(super) fn new(hashing: Hashing) -> Self {
        Self { shared: Mutex::new(None), map: Arc::new(HostedMap::with_hasher(hashing)) }
    }

    pub(super) fn pin<M: Threads>(&self) -> Watched<'_, B, M, H> {
        Watched::new(&self.map)
    }

    /// The view that all threads share. It is opened if there is none.
    fn shared(&self) -> SharedView<B, H> {
        let open = self.shared.lock().clone();
        open.unwrap_or_else(|| {
            // SAFETY: only calls on `self` and its field have the view, and `drop` ends it first.
            let ours = Arc::new(Watched::new(unsafe { &*Arc::as_ptr(&self.map) }));
            Arc::clone(self.shared.lock().get_or_insert_with(|| Arc::clone(&ours)))
        })
    }
}

impl<B: Backend, H: Watcher> Drop for Map<B, H> {
    fn drop(&mut self) {
        if let Some(shared) = self.shared.get_mut().take() {
            // Frees whatever the view has failed to hold.
            self.map.reclaim();
            drop(shared);
        }
    }
}

impl<B: Backend, H: Watcher> Subject for Map<B, H> {
    fn call(&self, call: Call) -> Reply {
        match call {
            Call::OwnedInsert(key, value) => return self.pin::<AnyThread>().insert(key, value),
            Call::OwnedRemove(key) => return self.pin::<AnyThread>().remove(key),
            Call::SharedGet(key) => return self.shared().get(key),
            Call::SharedInsert(key, value) => return self.shared().insert(key, value),
            Call::SharedRemove(key) => return self.shared().remove(key),
            Call::SharedIterate => return Reply::Entries(self.shared().entries().collect()),
            Call::EndShared => {
                let shared = self.shared.lock().take();
                drop(shared);
            }
            Call::OwnedShrinkToFit => self.map.pin::<AnyThread>().shrink_to_fit(),
            Call::ShrinkToFit => self.map.shrink_to_fit(),
            _ => return self.pin::<OneThread>().call(call),
        }
        Reply::Nothing
    }

    fn len(&self) -> usize {
        self.map.len()
    }
}

/// A view, and the nodes that it has given out references into.
pub(super) struct Watched<'m, B: Backend, M: Threads, H: Watcher> {
    view: View<'m, u64, u64, B, Hashing, M, H>,
    loans: Mutex<Vec<Sighting>>,
}

impl<'m, B: Backend, M: Threads, H: Watcher> Watched<'m, B, M, H> {
    fn new(map: &'m Hosted<B, H>) -> Self {
        Self { view: map.pin(), loans: Mutex::default() }
    }

    fn read(&self, value: &u64) -> u64 {
        let loan = H::LEND(value);
        self.loans.lock().extend(loan);
        *value
    }

    fn end_loans(&mut self) {
        H::REVISIT(&mem::take(self.loans.get_mut()));
    }

    fn reply(&self, value: Option<&u64>) -> Reply {
        Reply::Value(value.map(|value| self.read(value)))
    }

    fn get(&self, key: u64) -> Reply {
        self.reply(self.view.get(&key))
    }

    fn insert(&self, key: u64, value: u64) -> Reply {
        self.reply(self.view.insert(key, value))
    }

    fn remove(&self, key: u64) -> Reply {
        self.reply(self.view.remove(&key))
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (u64, u64)> {
        HostedMap::walk(&self.view).map(|(&key, value)| (key, self.read(value)))
    }

    fn call(&mut self, call: Call) -> Reply {
        let (view, read) = (&self.view, |value: &u64| self.read(value));
        match call {
            Call::Get(key) => self.get(key),
            Call::Insert(key, value) => self.insert(key, value),
            Call::InsertAndRefresh(key, value) => {
                let reply = self.insert(key, value);
                self.end_loans();
                self.view.refresh();
                self.get(key);
                reply
            }
            Call::TryInsert(key, value) => {
                self.reply(view.try_insert(key, value).err().map(|occupied| occupied.current))
            }
            Call::TryInsertWith(key, value) => {
                self.reply(view.try_insert_with(key, || value).err())
            }
            Call::GetOrInsert(key, value) => self.reply(Some(view.get_or_insert(key, value))),
            Call::Update(key, value) => self.reply(view.update(key, |old| read(old) + value)),
            Call::UpdateOrInsert(key, value) => {
                self.reply(Some(view.update_or_insert(key, |old| read(old) + value, value)))
            }
            Call::Compute(key, value) => {
                let outcome = view.compute(key, |entry| {
                    let old = entry.map(|(_, old)| read(old));
                    match computed(old, value) {
                        new if new == old => Operation::Abort(old),
                        Some(new) => Operation::Insert(new),
                        None => Operation::Remove,
                    }
                });
                match outcome {
                    Compute::Inserted(_, new) => Reply::Change(None, Some(read(new))),
                    Compute::Updated { old, new } => {
                        Reply::Change(Some(read(old.1)), Some(read(new.1)))
                    }
                    Compute::Removed(_, old) => Reply::Change(Some(read(old)), None),
                    Compute::Aborted(old) => Reply::Change(old, old),
                }
            }
            Call::Remove(key) => self.remove(key),
            Call::RemoveIf(key) => match view.remove_if(&key, |_, value| read(value) % 2 == 0) {
                Ok(removed) => Reply::Change(removed.map(|(_, old)| read(old)), None),
                Err((_, kept)) => Reply::Change(Some(read(kept)), Some(*kept)),
            },
            Call::Iterate => Reply::Entries(self.entries().collect()),
            Call::Drain => Reply::Entries(
                HostedMap::drain(view).map(|(&key, value)| (key, read(value))).collect(),
            ),
            Call::Retain => {
                let mut rejected = Vec::new();
                view.retain(|&key, value| {
                    let value = read(value);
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
}

impl<B: Backend, M: Threads, H: Watcher> Drop for Watched<'_, B, M, H> {
    fn drop(&mut self) {
        self.end_loans();
    }
}
