//! The work at the end of a view: sending batches on their way, and dropping the ripe ones.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::{mem, ptr};

use crossbeam_epoch::Collector;

use super::batch::{Batch, Retired, Spare};
use super::dropping::Dropping;
use super::lanes::FIRST_CHUNK;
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

/// A participant that leaves puts a bag into the collector, and a round takes out eight. With no more
/// leaving at once than this, no batch waits behind a pile of those.
const LEAVERS_PER_ROUND: usize = 4;

/// The rounds after its last batch that the collector needs to free the participants that have left.
const ROUNDS_TO_FREE_LEAVERS: u8 = 4;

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
    rounds_owed: u8,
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

    /// Runs rounds until the collector has nothing left. Other views may hold it up or keep it busy,
    /// so there are bounds, which are ample if there are none.
    fn settle(&mut self, allowance: usize) {
        let in_flight = &self.pool.engine().arrivals.in_flight;
        self.round(true, allowance);
        let mut patience = 8;
        for _ in 0..16 + in_flight.load(SeqCst) + self.lease.state().lanes {
            let State { rounds_owed, batch, .. } = self.lease.state();
            if patience == 0 || in_flight.load(SeqCst) == 0 && *rounds_owed == 0 && batch.is_empty()
            {
                break;
            }
            self.round(true, allowance);
            patience -= u8::from(!self.pool.lanes.is_alone(&self.lease));
        }
    }

    /// Takes over what idle lanes hold, sends the batch on its way, and drops what is ripe.
    fn round(&mut self, thorough: bool, allowance: usize) {
        let arrivals = &self.pool.engine().arrivals;
        let in_flight = arrivals.in_flight.load(SeqCst);
        let has_room = in_flight < BATCHES_IN_FLIGHT_PER_LANE * self.lease.state().lanes;
        let some_left =
            self.park_idle_lanes(thorough, if has_room { LEAVERS_PER_ROUND } else { 0 });
        let alone = self.pool.lanes.is_alone(&self.lease);

        let state = self.lease.state();
        let periodic = state.views_left == 0;
        let sends = has_room && !alone && (thorough || state.is_due()) && !state.batch.is_empty();
        if sends || some_left {
            // Even an empty batch shows when the collector has come past those that left.
            let batch = if sends { mem::take(&mut state.batch) } else { Batch::default() };
            state.send(arrivals, batch);
        }
        if sends || in_flight > 0 || state.rounds_owed > 0 {
            state.participant.advance();
            state.rounds_owed -= u8::from(state.rounds_owed > 0 && in_flight == 0 && !some_left);
        } else if periodic || !alone {
            state.participant.pause(|| {});
        }

        state.retires_left = batch_len::<N>(state.lanes).cast_signed();
        if periodic {
            state.views_left = VIEWS_BETWEEN_TIDYING;
        }
        if some_left || alone && !has_room {
            // More may want to leave, or a view that has ended left a pile in the collector.
            state.views_left = 1;
        }
        state.collect(arrivals, alone, allowance);
    }

    /// Tells whether any of them left the collector.
    fn park_idle_lanes(&mut self, all: bool, most_leavers: usize) -> bool {
        let (state, mut some_left) = (self.lease.state(), false);
        state.lanes = self.pool.lanes.sweep(all, most_leavers, |idle, leaves| {
            state.batch.absorb(mem::take(&mut idle.batch));
            idle.participant.unpin();
            if leaves {
                *idle = State::default();
                (state.rounds_owed, some_left) = (ROUNDS_TO_FREE_LEAVERS, true);
            }
        });
        // A lane far down the table is slower to find.
        if FAVOURITE.get() >= FIRST_CHUNK.max(2 * state.lanes) {
            FAVOURITE.set(0);
        }
        some_left
    }
}

impl<N> State<N> {
    /// Only nodes without destructors wait for their batch to fill.
    fn is_due(&self) -> bool {
        let Batch { nodes, graces } = &self.batch;
        mem::needs_drop::<N>() || nodes.len() >= batch_len::<N>(self.lanes) || !graces.is_empty()
    }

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

    /// Drops up to `allowance` ripe nodes. With `alone`, the lane's own batch is ripe.
    fn collect(&mut self, arrivals: &Arrivals<N>, alone: bool, mut allowance: usize) {
        if alone {
            self.batch.end_graces();
        }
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
