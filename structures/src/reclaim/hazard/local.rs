//! A thread's own state: the nodes that it has retired or may reuse, and the scan between them.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ptr::NonNull;
use core::{fmt, mem};

use super::backlog::{Backlog, Retired};
use super::domain::{Domain, Leftovers, Owner, Record};
use super::kind::Kind;
use super::names::Names;
use super::spare::Spare;
use crate::reclaim::machine::{Event, Machine};

/// A thread scans after twice as many retires as there are hazard pointers, and after no fewer than
/// this.
const LEAST_RETIRES: usize = 128;

/// Until its first scan, a thread knows neither the number of hazard pointers nor the size of its nodes.
const FIRST_CREDIT: usize = 4 << 10;

/// One thread's share of a [`Domain`]. Dropping it is the thread's exit.
pub struct Local<M: Machine> {
    domain: &'static Domain<M>,
    owner: Owner<M>,
    /// The number of the place in which its host keeps it between calls, if it does.
    pub(crate) home: Option<usize>,
    /// If so, it may leave its retired nodes to others when it is dropped.
    serves_one_call: bool,
    retired: Backlog,
    /// The bytes that may be retired until the next scan.
    credit: isize,
    /// Out of reach, but with a destructor still to run. The scan leaves that to its caller, so that
    /// it makes no call that the check of its machine code could not follow.
    undestroyed: Vec<Retired>,
    spare: Spare<M>,
    names: Names,
}

impl<M: Machine> Local<M> {
    /// Takes a record in `domain`. Lock-free.
    pub fn new(domain: &'static Domain<M>) -> Box<Self> {
        Self::with_record(domain, domain.take_record(), FIRST_CREDIT)
    }

    /// Like `new`, for a state that will not be kept. Beside many threads, few such pay for a scan.
    #[cfg(with_std)]
    pub(crate) fn for_one_call(domain: &'static Domain<M>) -> Box<Self> {
        let mut local = Self::with_record(domain, domain.take_record(), usize::MAX);
        local.serves_one_call = true;
        local
    }

    /// Takes that one of the domain's first records, which must be free. Wait-free, and without a CAS.
    pub fn numbered(domain: &'static Domain<M>, index: usize) -> Box<Self> {
        Self::with_record(domain, domain.take_numbered(index), FIRST_CREDIT)
    }

    fn with_record(domain: &'static Domain<M>, mut owner: Owner<M>, credit: usize) -> Box<Self> {
        let credit = M::limits().retired_bytes.min(credit).cast_signed();
        let left = owner.take_leftovers().unwrap_or(Leftovers { retired: Backlog::new(), credit });
        Box::new(Self {
            domain,
            owner,
            home: None,
            serves_one_call: false,
            retired: left.retired,
            credit: left.credit.min(credit),
            undestroyed: Vec::new(),
            spare: Spare::new(),
            names: Names::default(),
        })
    }

    #[inline(always)]
    pub(super) fn record(&self) -> &Record<M> {
        self.owner.record
    }

    /// Returns memory with the layout of `kind`.
    #[inline(always)]
    pub(super) fn allocate(&mut self, kind: &'static Kind) -> NonNull<u8> {
        match kind.class {
            Some(class) => self.spare.pop(class).unwrap_or_else(|| self.find_memory(class, kind)),
            None => M::allocate(kind.layout),
        }
    }

    #[cold]
    #[inline(never)]
    fn find_memory(&mut self, class: usize, kind: &Kind) -> NonNull<u8> {
        let depot = &self.domain.depot;
        if depot.may_have(class) {
            self.pass_on_excess();
            if let Some(mut batch) = depot.take(class) {
                batch.warm();
                self.spare.add(batch);
            }
        }
        self.spare.pop(class).unwrap_or_else(|| M::allocate(kind.layout))
    }

    /// # Safety
    ///
    /// As for [`OpenCall::retire`](super::OpenCall::retire).
    #[inline(always)]
    pub(super) unsafe fn retire(&mut self, node: NonNull<u8>, kind: &'static Kind) {
        self.retired.push(node, kind);
        self.credit -= kind.layout.size().cast_signed();
        // A backend's code is best run soon, and inside that backend's own calls.
        if self.credit <= 0 || kind.destructor.is_some() {
            self.scan_and_renew_credit(kind.layout.size());
        }
        if kind.destructor.is_some() {
            self.run_destructors();
        }
    }

    #[cold]
    #[inline(never)]
    fn scan_and_renew_credit(&mut self, node_bytes: usize) {
        let retires = LEAST_RETIRES.max(2 * self.scan());
        self.credit =
            M::limits().retired_bytes.min(retires.saturating_mul(node_bytes)).cast_signed();
    }

    /// Frees the retired nodes that no hazard pointer names, and returns the number of hazard
    /// pointers. Wait-free, but for the blocks that new threads add.
    fn scan(&mut self) -> usize {
        let hazards = self.names.read(self.domain, &self.retired);
        let names = &self.names;

        for (class, bin) in self.retired.bins.iter_mut().enumerate() {
            if !bin.is_empty() {
                let kept = names.move_to_front(bin);
                bin[kept..].iter().for_each(|node| M::observe(Event::Freed, node.addr().get()));
                // SAFETY: they were retired before the hazard pointers were read, and none was named.
                unsafe { self.spare.extend(class, &bin[kept..]) };
                bin.truncate(kept);
            }
        }
        for retired in
            self.retired.others.extract_if(.., |retired| !names.contains(retired.node.addr().get()))
        {
            match retired.kind.destructor {
                Some(_) => self.undestroyed.push(retired),
                // SAFETY: as above.
                None => unsafe { recycle(&mut self.spare, retired) },
            }
        }
        self.names.trim();
        self.pass_on_excess();
        hazards
    }

    fn run_destructors(&mut self) {
        while let Some(retired) = self.undestroyed.pop() {
            // SAFETY: a scan found the node out of reach, and it has just left its last list.
            unsafe {
                retired.kind.destructor.inspect(|destroy| destroy(retired.node));
                recycle(&mut self.spare, retired);
            }
            self.pass_on_excess();
        }
    }

    fn pass_on_excess(&mut self) {
        while let Some(batch) = self.spare.take_excess(M::limits().spare_bytes) {
            self.domain.depot.offer(batch);
        }
    }

    /// Clears the hazard pointers, and deallocates what this thread, the depot and threads that have
    /// left hold, but for the nodes that other threads name.
    pub(crate) fn reclaim(&mut self) {
        self.free_unnamed();
        self.run_destructors();
        self.free_spare();
    }

    fn clear_hazards(&self) {
        self.record().head.clear();
        self.record().tail.clear();
    }

    fn free_unnamed(&mut self) {
        self.clear_hazards();
        self.domain.adopt_leftovers(&mut self.retired);
        if !self.retired.is_empty() {
            self.scan();
        }
        self.retired.shrink_to_fit();
        self.names = Names::default();
    }

    fn free_spare(&mut self) {
        self.spare = Spare::new();
        self.domain.depot.empty();
    }
}

/// # Safety
///
/// The node is out of every thread's reach, and is not used again.
unsafe fn recycle<M: Machine>(spare: &mut Spare<M>, Retired { node, kind }: Retired) {
    M::observe(Event::Freed, node.addr().get());
    // SAFETY: the caller's promise, and the node has the layout of its kind.
    unsafe {
        match kind.class {
            Some(class) => spare.extend(class, &[node]),
            None => M::deallocate(node, kind.layout),
        }
    }
}

impl<M: Machine> Drop for Local<M> {
    fn drop(&mut self) {
        let credit = if self.serves_one_call && self.domain.may_put_off_scan() {
            self.clear_hazards();
            self.credit
        } else {
            self.free_unnamed();
            isize::MAX
        };
        self.free_spare();
        // A thread that exits runs no code of a backend's, whose thread-locals may be gone.
        self.retired.others.append(&mut self.undestroyed);
        if !self.retired.is_empty() {
            let retired = mem::replace(&mut self.retired, Backlog::new());
            self.owner.put_leftovers(Leftovers { retired, credit });
        }
        self.domain.expect_vacancy(&self.owner);
    }
}

impl<M: Machine> fmt::Debug for Local<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Local").finish_non_exhaustive()
    }
}
