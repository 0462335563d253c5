//! The work at the end of a view: sending batches on their way, and dropping the ripe ones.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::{mem, ptr, thread};

use crossbeam_epoch::Collector;

use super::batch::{Batch, Retired, Spare};
use super::lanes::CHUNK;
use super::participant::Participant;
use super::pool::{FAVOURITE, Pinned};
use crate::Stack;

/// A lane tidies at least once in so many views.
const VIEWS_BETWEEN_TIDYING: u32 = 128;

/// The nodes that the end of a view drops at most, besides as many as it retired itself.
const ALLOWANCE: usize = 256;

/// A batch takes 2 KiB in the collector, so while a view holds them up, they grow in length and not
/// in number.
const BATCHES_IN_FLIGHT_PER_LANE: usize = 4;

/// A lane tidies when it has retired so many nodes. With company that takes a round through the
/// collector, which more nodes must share.
const fn batch_len<N>(lanes: usize) -> usize {
    let most = match (lanes > 1 && !cfg!(sanitized), mem::needs_drop::<N>()) {
        (false, true) => 1,
        (false, false) => 4,
        (true, true) => 32,
        (true, false) => 128,
    };
    let fit = (16 * 1024usize).div_ceil(size_of::<N>());
    if fit < most { fit } else { most }
}

/// What a map needs once it is used. The collector is dropped first, and runs its closures.
pub(super) struct Engine<N> {
    collector: Collector,
    arrivals: Arc<Arrivals<N>>,
}

/// Where the collector's closures leave their batches. They run no code of the user's.
struct Arrivals<N> {
    ripe: Stack<Vec<Retired<N>>>,
    /// The batches that the collector has.
    in_flight: AtomicUsize,
}

impl<N> Engine<N> {
    pub(super) fn new() -> Self {
        let arrivals = Arrivals { ripe: Stack::new(), in_flight: AtomicUsize::new(0) };
        Self { collector: Collector::new(), arrivals: arrivals.into() }
    }
}

/// What the holder of a lane has to itself. The lane is pinned unless it is parked.
pub(super) struct State<N> {
    views_left: u32,
    /// Negative once a view has retired more than a batch.
    pub(super) retires_left: isize,
    pub(super) batch: Batch<N>,
    pub(super) spare: Vec<Spare<N>>,
    participant: Participant,
    /// The rounds that the collector needs to free the participants that have left it.
    rounds_owed: u32,
    /// The lanes that were awake when this one last tidied.
    lanes: usize,
}

impl<N> Default for State<N> {
    fn default() -> Self {
        Self {
            views_left: VIEWS_BETWEEN_TIDYING,
            retires_left: batch_len::<N>(1).cast_signed(),
            batch: Batch::default(),
            spare: Vec::new(),
            participant: Participant::default(),
            rounds_owed: 0,
            lanes: 1,
        }
    }
}

impl<N> State<N> {
    pub(super) fn wake(&mut self, engine: &Engine<N>) {
        self.participant.pin(&engine.collector);
    }
}

impl<N> Pinned<'_, N> {
    /// Counts the end of a view, and tells whether it should `tidy`. Only a `shared` view can have
    /// retired into other lanes.
    #[inline(always)]
    pub(crate) fn count_view(&mut self, shared: bool) -> bool {
        let elsewhere = &self.lease.shared().retired_elsewhere;
        if shared && elsewhere.load(Relaxed) != 0 {
            self.lease.state().retires_left -= elsewhere.swap(0, Relaxed);
        }
        let state = self.lease.state();
        state.views_left = state.views_left.wrapping_sub(1);
        state.views_left == 0 || state.retires_left <= 0
    }

    /// Gives up all references, and does a bounded share of the work. Lock-free.
    pub(crate) fn tidy(&mut self) {
        let own = self.lease.state().retires_left.min(0).unsigned_abs();
        self.round(false, ALLOWANCE + own);
    }

    /// Like `reclaim`, but it drops nothing.
    pub(crate) fn end_graces(&mut self) {
        self.settle(0);
    }

    /// Gives up all references, so that this view holds back nothing that was removed so far.
    pub(crate) fn refresh(&mut self, shared: bool) {
        let Arrivals { ripe, in_flight } = &*self.pool.engine().arrivals;
        if self.count_view(shared) || in_flight.load(SeqCst) > 0 || !ripe.is_empty() {
            self.tidy();
        } else {
            self.lease.state().participant.pause(|| {});
        }
    }

    /// Gives up all references, and drops all that no view can reach. Lock-free.
    pub(crate) fn reclaim(&mut self) {
        self.settle(usize::MAX);
        self.lease.state().spare = Vec::new();
    }

    /// Runs rounds until the collector has nothing left.
    fn settle(&mut self, allowance: usize) {
        let in_flight = &self.pool.engine().arrivals.in_flight;
        self.round(true, allowance);
        // A bound, since other threads may be retiring, or holding the collector up.
        for _ in 0..3 + in_flight.load(SeqCst) + self.lease.state().rounds_owed as usize {
            let state = self.lease.state();
            if in_flight.load(SeqCst) == 0 && state.rounds_owed == 0 && state.batch.is_empty() {
                break;
            }
            self.round(true, allowance);
        }
    }

    fn round(&mut self, thorough: bool, allowance: usize) {
        let arrivals = &self.pool.engine().arrivals;
        let in_flight = arrivals.in_flight.load(SeqCst);
        let state = self.lease.state();
        let periodic = state.views_left == 0;
        // Values with destructors do not wait for their batch to fill.
        let due = thorough || state.retires_left <= 0 || mem::needs_drop::<N>();
        let has_room = in_flight < BATCHES_IN_FLIGHT_PER_LANE * state.lanes;

        let mut have_left = 0;
        state.lanes = self.pool.lanes.sweep(thorough, |idle| {
            state.batch.absorb(mem::take(&mut idle.batch));
            idle.participant.unpin();
            // Leaving the collector takes room in it too.
            if has_room {
                have_left += 1 + mem::take(idle).rounds_owed;
            }
            has_room
        });
        state.retires_left = batch_len::<N>(state.lanes).cast_signed();
        if periodic {
            state.views_left = VIEWS_BETWEEN_TIDYING;
        }
        // A lane far down the table is slower to find.
        if FAVOURITE.get() >= CHUNK.max(2 * state.lanes) {
            FAVOURITE.set(0);
        }

        let alone = self.pool.lanes.is_alone(&self.lease);
        let state = self.lease.state();
        let sends = have_left > 0 || has_room && !alone && due && !state.batch.is_empty();
        if sends {
            // Even an empty batch shows when the collector moves again.
            let batch = if alone { Batch::default() } else { mem::take(&mut state.batch) };
            state.send(arrivals, batch);
        }
        if sends || in_flight > 0 || state.rounds_owed > 0 {
            state.participant.advance();
        } else if periodic || !alone {
            state.participant.pause(|| {});
        }
        state.rounds_owed += have_left + 2 * u32::from(have_left > 0);
        state.rounds_owed = state.rounds_owed.saturating_sub((!sends && in_flight == 0).into());

        if alone {
            state.batch.end_graces();
        }
        state.collect(arrivals, alone, allowance);
    }
}

impl<N> State<N> {
    fn send(&mut self, arrivals: &Arc<Arrivals<N>>, mut batch: Batch<N>) {
        arrivals.in_flight.fetch_add(1, SeqCst);
        let arrivals = Arc::clone(arrivals);
        // SAFETY: a pool is shared only if `N` is `Send`. It drops its collector, and the borrow
        // checker sees to it that `N` is valid until then.
        unsafe {
            self.participant.defer(move || {
                batch.end_graces();
                if !batch.nodes.is_empty() {
                    arrivals.ripe.push(batch.nodes);
                }
                arrivals.in_flight.fetch_sub(1, SeqCst);
            });
        }
    }

    /// Drops up to `allowance` ripe nodes. With `alone`, the lane's own are ripe.
    fn collect(&mut self, arrivals: &Arrivals<N>, alone: bool, mut allowance: usize) {
        let Self { batch: Batch { nodes, .. }, spare, participant, lanes, views_left, .. } = self;
        let Some(_dropping) = Dropping::begin::<N>(ptr::from_ref(arrivals).addr()) else { return };
        if alone && nodes.len() > allowance {
            arrivals.ripe.push(mem::take(nodes));
        }
        // Ripe nodes are dropped from the end of the lane's batch, so that after a panic in one's
        // destructor the others are simply retired again.
        let unripe = if alone { 0 } else { nodes.len() };
        allowance -= nodes.len() - unripe;
        // A bound, since other threads may be adding batches.
        for _ in 0..if arrivals.ripe.is_empty() { 0 } else { arrivals.ripe.len() } {
            let Some(mut ripe) = arrivals.ripe.pop() else { break };
            let taken = ripe.len().min(allowance);
            nodes.extend(ripe.drain(ripe.len() - taken..));
            allowance -= taken;
            if !ripe.is_empty() {
                arrivals.ripe.push(ripe);
                *views_left = 1;
                break;
            }
        }

        // A sanitizer sees a use after free only if the memory is really freed.
        let keep = if cfg!(sanitized) { 0 } else { batch_len::<N>(*lanes) * (*lanes).min(4) };
        let any = nodes.len() > unripe;
        let mut drop_ripe = || {
            while nodes.len() > unripe
                && let Some(node) = nodes.pop()
            {
                nodes.get(nodes.len().wrapping_sub(8)).inspect(|later| later.prefetch());
                let memory = node.empty();
                if spare.len() < keep {
                    spare.push(memory);
                }
            }
        };
        // A slow destructor must not hold up the collector.
        if any && mem::needs_drop::<N>() {
            participant.pause(drop_ripe)
        } else {
            drop_ripe()
        }
        spare.truncate(keep);
        if nodes.capacity() > 4 * (nodes.len() + keep) + 4 {
            nodes.shrink_to_fit();
            spare.shrink_to(keep);
        }
    }
}

/// Marks a thread as running one map's destructors. A view of the same map that ends inside one drops
/// nothing, which bounds a call's destructors. Other maps may follow, but only so deep.
struct Dropping(Option<(usize, u32)>);

thread_local! {
    /// The innermost map, and how many there are.
    static DROPPING: Cell<(usize, u32)> = const { Cell::new((0, 0)) };
}

impl Dropping {
    const MAX_DEPTH: u32 = 4;

    fn begin<N>(map: usize) -> Option<Self> {
        if !mem::needs_drop::<N>() {
            return Some(Self(None));
        }
        let (inner, depth) = DROPPING.get();
        // During a panic, one more from a destructor would abort the program.
        let allowed = inner != map && depth < Self::MAX_DEPTH && !thread::panicking();
        allowed.then(|| Self(Some(DROPPING.replace((map, depth + 1)))))
    }
}

impl Drop for Dropping {
    #[inline]
    fn drop(&mut self) {
        self.0.inspect(|&outer| DROPPING.set(outer));
    }
}
