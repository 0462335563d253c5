//! Where the lanes of a pool exchange whole batches, so that any thread can free what an idle one
//! retired, and threads that only add can reuse the nodes of threads that only remove.
//!
//! Nobody ever waits for the depot's mutex: whoever finds it taken takes nothing, and tries again
//! at a later operation. No code of the user's runs while it is held.

use std::collections::VecDeque;
use std::mem;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::grace::Stamp;
use super::inbox::Inbox;
use super::lane::{Retired, Spare, batch_len};

/// The most batches of memory kept for reuse: up to about 0.5 MiB, or 32 nodes if that is more.
const MAX_SPARE_BATCHES: usize = 16;

type Sealed<N> = (Stamp, Vec<Retired<N>>);

pub(super) struct Depot<N> {
    /// Sealing bypasses the mutex, so that no batch is stranded with a thread that then goes idle.
    inbox: Inbox<Sealed<N>>,
    shelves: Mutex<Shelves<N>>,
    // These totals are Relaxed and pair with nothing: they only tell when to look, and the inbox and
    // the mutex order the looking.
    sealed_nodes: AtomicUsize,
    seals: AtomicUsize,
    spare_batches: AtomicUsize,
}

struct Shelves<N> {
    /// Oldest first, but for threads that overtook one another on the way here.
    sealed: VecDeque<Sealed<N>>,
    spare: Vec<Vec<Spare<N>>>,
}

impl<N> Depot<N> {
    pub(super) const fn new() -> Self {
        Self {
            inbox: Inbox::new(),
            shelves: Mutex::new(Shelves { sealed: VecDeque::new(), spare: Vec::new() }),
            sealed_nodes: AtomicUsize::new(0),
            seals: AtomicUsize::new(0),
            spare_batches: AtomicUsize::new(0),
        }
    }

    /// The number of sealed nodes.
    #[inline]
    pub(super) fn backlog(&self) -> usize {
        self.sealed_nodes.load(Relaxed)
    }

    /// Changes whenever a batch is sealed.
    pub(super) fn seals(&self) -> usize {
        self.seals.load(Relaxed)
    }

    #[inline]
    pub(super) fn has_spare(&self) -> bool {
        self.spare_batches.load(Relaxed) > 0
    }

    /// Moves the nodes here under a new stamp.
    pub(super) fn seal(&self, retired: &mut Vec<Retired<N>>) {
        let batch = mem::replace(retired, Vec::with_capacity(batch_len::<N>()));
        self.sealed_nodes.fetch_add(batch.len(), Relaxed);
        self.seals.fetch_add(1, Relaxed);
        self.inbox.put((Stamp::now(), batch));
    }

    /// Takes the oldest batch, if no operation can reach its nodes.
    pub(super) fn take_ripe(&self) -> Option<Vec<Retired<N>>> {
        let mut shelves = self.shelves.try_lock().ok()?;
        if shelves.sealed.is_empty() {
            shelves.sealed.extend(self.inbox.take_all());
        }
        let (_, batch) = shelves.sealed.pop_front_if(|(stamp, _)| stamp.is_ripe())?;
        self.sealed_nodes.fetch_sub(batch.len(), Relaxed);
        if shelves.sealed.len() < shelves.sealed.capacity() / 8 {
            let room = 2 * shelves.sealed.len() + 8;
            shelves.sealed.shrink_to(room);
        }
        Some(batch)
    }

    /// Keeps the memory if there is room, and otherwise frees it.
    pub(super) fn offer_spare(&self, batch: Vec<Spare<N>>) {
        if let Ok(mut shelves) = self.shelves.try_lock()
            && shelves.spare.len() < MAX_SPARE_BATCHES
        {
            shelves.spare.push(batch);
            self.spare_batches.store(shelves.spare.len(), Relaxed);
        }
    }

    pub(super) fn take_spare(&self) -> Option<Vec<Spare<N>>> {
        let mut shelves = self.shelves.try_lock().ok()?;
        let batch = shelves.spare.pop();
        self.spare_batches.store(shelves.spare.len(), Relaxed);
        batch
    }
}
