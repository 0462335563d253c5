//! A thread's own state: the nodes that it has retired or may reuse, and the scan between them.

use std::ptr::NonNull;
use std::{fmt, mem};

use super::domain::{Owner, Record};
use super::kind::{Kind, Retired};
use super::names::Names;
use super::spare::Spare;
use super::{Event, Host};

/// A thread scans after twice as many retires as there are slots, and after no fewer than this.
const LEAST_RETIRES: usize = 128;

/// One thread's share of a [`Domain`](super::Domain). Dropping it is the thread's exit.
pub struct Local<H: Host> {
    owner: Owner<H>,
    /// Whether the host keeps it between operations.
    pub(super) stays: bool,
    retired: Vec<Retired>,
    /// The next scan comes when `retired` has this length, or has grown by the limit in bytes.
    scan_at: usize,
    bytes_since_scan: usize,
    /// Out of reach, but with a destructor still to run. The scan leaves that to its caller, so that
    /// it makes no call that the check of its machine code could not follow.
    undestroyed: Vec<Retired>,
    spare: Spare<H>,
}

impl<H: Host> Local<H> {
    /// Takes a record in the host's domain. Lock-free.
    pub fn new() -> Box<Self> {
        let mut owner = H::domain().take_record();
        Box::new(Self {
            retired: owner.swap_leftovers(Vec::new()),
            owner,
            stays: false,
            scan_at: LEAST_RETIRES,
            bytes_since_scan: 0,
            undestroyed: Vec::new(),
            spare: Spare::new(),
        })
    }

    #[inline(always)]
    pub(super) fn record(&self) -> &Record<H> {
        self.owner.record
    }

    /// Returns memory with the layout of `kind`.
    #[inline(always)]
    pub(super) fn allocate(&mut self, kind: &'static Kind) -> NonNull<u8> {
        match kind.class {
            Some(class) => self.spare.pop(class).unwrap_or_else(|| self.find_memory(class, kind)),
            None => H::allocate(kind.layout),
        }
    }

    #[inline(never)]
    fn find_memory(&mut self, class: usize, kind: &Kind) -> NonNull<u8> {
        let depot = &H::domain().depot;
        if depot.may_have(class) {
            self.pass_on_excess();
            if let Some(mut batch) = depot.take(class) {
                batch.warm();
                self.spare.add(batch);
            }
        }
        self.spare.pop(class).unwrap_or_else(|| H::allocate(kind.layout))
    }

    /// # Safety
    ///
    /// As for [`Operation::retire`](super::Operation::retire).
    #[inline(always)]
    pub(super) unsafe fn retire(&mut self, node: NonNull<u8>, kind: &'static Kind) {
        self.retired.push(Retired { node, kind });
        self.bytes_since_scan += kind.layout.size();
        if self.retired.len() >= self.scan_at || self.bytes_since_scan >= H::limits().retired_bytes
        {
            self.scan();
        }
        if kind.destructor.is_some() {
            self.run_destructors();
        }
    }

    /// Frees the retired nodes that no slot names. Wait-free, but for the blocks that new threads add.
    #[cold]
    #[inline(never)]
    fn scan(&mut self) {
        // Most slots of a large program name nodes that lie elsewhere.
        let addresses = self.retired.iter().map(|retired| retired.node.addr().get());
        let (lowest, highest) =
            addresses.fold((usize::MAX, 0), |(low, high), at| (low.min(at), high.max(at)));
        let mut names = Vec::new();
        let slots = H::domain().read_slots(|name| {
            if (lowest..=highest).contains(&name) {
                names.push(name);
            }
        });
        let names = Names::new(&names);

        let mut retired = mem::take(&mut self.retired);
        let mut kept = 0;
        let mut next = 0;
        while let Some(&first) = retired.get(next) {
            let is_free = |retired: &Retired| !names.contains(retired.node.addr().get());
            // Neighbours are mostly of one kind, and are then moved together.
            let rest = retired[next..].iter();
            let run =
                rest.take_while(|one| std::ptr::eq(one.kind, first.kind) && is_free(one)).count();
            if run == 0 {
                retired[kept] = first;
                (kept, next) = (kept + 1, next + 1);
            } else if first.kind.destructor.is_some() {
                self.undestroyed.extend_from_slice(&retired[next..next + run]);
            } else {
                // SAFETY: they were retired before the slots were read, and none was named.
                unsafe { self.recycle(first.kind, &retired[next..next + run]) };
            }
            next += run;
        }
        retired.truncate(kept);
        self.retired = retired;
        self.scan_at = kept + LEAST_RETIRES.max(2 * slots);
        self.bytes_since_scan = 0;
        self.pass_on_excess();
    }

    /// # Safety
    ///
    /// The nodes are of `kind`, are out of every thread's reach, and are not used again.
    #[inline]
    unsafe fn recycle(&mut self, kind: &Kind, nodes: &[Retired]) {
        let nodes = nodes.iter().map(|retired| {
            H::observe(Event::Freed, retired.node.addr().get());
            retired.node
        });
        // SAFETY: the caller's promise.
        unsafe {
            match kind.class {
                Some(class) => self.spare.extend(class, nodes),
                None => nodes.for_each(|node| H::deallocate(node, kind.layout)),
            }
        }
    }

    fn run_destructors(&mut self) {
        while let Some(retired) = self.undestroyed.pop() {
            // SAFETY: a scan found the node out of reach, and it has just left its last list.
            unsafe {
                retired.kind.destructor.inspect(|destroy| destroy(retired.node));
                self.recycle(retired.kind, &[retired]);
            }
            self.pass_on_excess();
        }
    }

    fn pass_on_excess(&mut self) {
        while let Some(batch) = self.spare.take_excess(H::limits().spare_bytes) {
            H::domain().depot.offer(batch);
        }
    }

    /// Clears the slots, and deallocates what this thread, the depot and threads that have left hold,
    /// but for the nodes that other threads name.
    pub(super) fn reclaim(&mut self) {
        self.record().head.clear();
        self.record().tail.clear();
        H::domain().adopt_leftovers(&mut self.retired);
        if !self.retired.is_empty() {
            self.scan();
        }
        self.run_destructors();
        self.retired.shrink_to_fit();
        self.spare = Spare::new();
        H::domain().depot.empty();
    }
}

impl<H: Host> Drop for Local<H> {
    fn drop(&mut self) {
        self.reclaim();
        self.owner.swap_leftovers(mem::take(&mut self.retired));
    }
}

impl<H: Host> fmt::Debug for Local<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Local").field("retired", &self.retired.len()).finish_non_exhaustive()
    }
}
