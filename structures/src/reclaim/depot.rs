//! Where the lanes of a pool exchange whole batches, so that any thread can free what an idle one
//! retired, and threads that only add can reuse the nodes of threads that only remove.
//!
//! Nobody ever waits for a mutex here: whoever finds it taken takes nothing, and tries again
//! at a later operation. No code of the user's runs while one is held.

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
    /// Sealing takes no mutex, so that no batch is stranded with a thread that then goes idle.
    inbox: Inbox<Sealed<N>>,
    /// Oldest first, but for threads that overtook one another on the way here.
    sealed: Mutex<VecDeque<Sealed<N>>>,
    /// A mutex of its own, so that threads which only add never turn away one that is freeing.
    spare: Mutex<Vec<Vec<Spare<N>>>>,
    // These totals are Relaxed and pair with nothing: they only tell when to look, and the inbox and
    // the mutexes order the looking.
    sealed_nodes: AtomicUsize,
    seals: AtomicUsize,
    spare_batches: AtomicUsize,
}

impl<N> Depot<N> {
    pub(super) const fn new() -> Self {
        Self {
            inbox: Inbox::new(),
            sealed: Mutex::new(VecDeque::new()),
            spare: Mutex::new(Vec::new()),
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

    /// Moves the nodes here under a new stamp. No panic can drop a batch on its way through the inbox:
    /// a failed allocation aborts, and batches that exist are too few to overflow a capacity.
    pub(super) fn seal(&self, retired: &mut Vec<Retired<N>>) {
        let batch = mem::replace(retired, Vec::with_capacity(batch_len::<N>()));
        self.sealed_nodes.fetch_add(batch.len(), Relaxed);
        self.seals.fetch_add(1, Relaxed);
        self.inbox.put((Stamp::now(), batch));
    }

    /// Takes the oldest batch, if no operation can reach its nodes.
    pub(super) fn take_ripe(&self) -> Option<Vec<Retired<N>>> {
        let mut sealed = self.sealed.try_lock().ok()?;
        if sealed.is_empty() {
            sealed.extend(self.inbox.take_all());
        }
        let (_, batch) = sealed.pop_front_if(|(stamp, _)| stamp.is_ripe())?;
        self.sealed_nodes.fetch_sub(batch.len(), Relaxed);
        if sealed.len() < sealed.capacity() / 8 {
            let room = 2 * sealed.len() + 8;
            sealed.shrink_to(room);
        }
        Some(batch)
    }

    /// Keeps the memory if there is room, and otherwise frees it.
    pub(super) fn offer_spare(&self, batch: Vec<Spare<N>>) {
        if let Ok(mut spare) = self.spare.try_lock()
            && spare.len() < MAX_SPARE_BATCHES
        {
            spare.push(batch);
            self.spare_batches.store(spare.len(), Relaxed);
        }
    }

    pub(super) fn take_spare(&self) -> Option<Vec<Spare<N>>> {
        let mut spare = self.spare.try_lock().ok()?;
        let batch = spare.pop();
        self.spare_batches.store(spare.len(), Relaxed);
        batch
    }
}
