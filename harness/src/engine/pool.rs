//! Starts the workers of a run together, stops them, and collects what they did.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::{Duration, Instant};
use std::{hint, io, thread};

use crossbeam_utils::CachePadded;
use crossbeam_utils::sync::WaitGroup;
use parking_lot::{Condvar, Mutex};

use super::crew::Crew;
use super::ledger::Ledger;
use super::outcome::{Outcome, add_latency, sum};
use super::probe::Paced;
use super::scheduler::time_without_a_core;
use super::stall::Stall;
use crate::allocator::calls_of_this_thread;
use crate::workload::Occasional;

/// How long a stalled worker runs between two stalls.
const RESPITE: Duration = Duration::from_millis(1);

/// How long a run lasts. Each thread finishes the few hundred operations that it has begun, so
/// take the true time and count from the [`Outcome`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    /// About this long.
    Time(Duration),
    /// About this many operations, of all threads together.
    Ops(u64),
}

/// A rayon pool, for any number of runs one after another.
#[derive(Debug)]
pub struct Pool {
    crew: Crew,
    /// Workers wait for each other at the start, so two runs at once would deadlock.
    turn: Mutex<()>,
    /// What suspends the last worker, again and again, in every run.
    stall: Option<Stall>,
    /// Whether occasional workers time their operations even in a run for throughput.
    times_occasional: bool,
}

/// How the workers of one run go about it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rules {
    pub(super) length: Length,
    pub(super) local_work: u32,
    pub(super) occasional: Option<Occasional>,
    pub(super) time_each: bool,
    /// Whether to ask the scheduler how long each worker waited for a core.
    pub(super) observed: bool,
}

/// What the workers of one run share.
struct Race {
    length: Length,
    arrived: AtomicUsize,
    start: OnceLock<Instant>,
    stop: CachePadded<AtomicBool>,
    /// Counted only for [`Length::Ops`].
    done: CachePadded<AtomicU64>,
}

/// One worker's place in a run.
pub(super) struct Seat<'a> {
    pub(super) thread: usize,
    pub(super) threads: usize,
    race: &'a Race,
    ops: u64,
    /// What an occasional worker waits after each chunk.
    pause: Option<Duration>,
}

impl Seat<'_> {
    /// Returns the length of this worker's chunks, given that of a busy one's.
    #[inline]
    pub(super) fn chunk(&self, busy: u32) -> u32 {
        if self.pause.is_some() { 1 } else { busy }
    }

    /// Tells whether the run is over, for a worker in the middle of a long chunk.
    #[inline]
    pub(super) fn is_over(&self) -> bool {
        // Relaxed, as in `carry_on`.
        self.race.stop.load(Relaxed)
    }

    /// Counts a chunk of operations, and tells whether to do another.
    #[inline]
    pub(super) fn carry_on(&mut self, ops: u32) -> bool {
        self.ops += u64::from(ops);
        // Relaxed: neither publishes anything. Results are read after the pool's own join.
        if self.pause.is_some_and(|pause| !self.race.outlasts(pause)) {
            return false;
        }
        match self.race.length {
            Length::Time(_) => !self.race.stop.load(Relaxed),
            Length::Ops(total) => {
                // An empty chunk counts as one, or a structure that loses items would never finish.
                let ops = u64::from(ops.max(1));
                self.race.done.fetch_add(ops, Relaxed) + ops < total
            }
        }
    }
}

impl Drop for Seat<'_> {
    /// Once a worker leaves, by a panic too, the run is over.
    fn drop(&mut self) {
        self.race.stop.store(true, SeqCst);
    }
}

/// One worker's loop. It gets a probe if the run needs more than a bare one.
pub(super) type Work<'a> = dyn Fn(&mut Seat<'_>, Option<&mut Paced>) -> Ledger + Sync + 'a;

impl Pool {
    /// Starts `threads` workers.
    ///
    /// # Panics
    ///
    /// If `threads` is 0.
    pub fn new(threads: usize) -> io::Result<Self> {
        assert!(threads > 0, "a pool needs a thread");
        let crew = Crew::new(threads)?;
        // A thread allocates when it first takes a job and when it first sleeps on a lock, so each
        // does both before any run.
        let sleep = |_| _ = Condvar::new().wait_for(&mut Mutex::new(()).lock(), Duration::ZERO);
        crew.run(sleep, || ());
        Ok(Self { crew, turn: Mutex::new(()), stall: None, times_occasional: true })
    }

    /// Has occasional workers take no times, whose histograms a meter would count.
    pub(crate) fn for_metering(self) -> Self {
        Self { times_occasional: false, ..self }
    }

    /// Starts `threads` workers. In every run the last is suspended for `stall`, wherever it happens
    /// to be, runs for a millisecond, is suspended again, and so on. An [`Outcome`] is then that of
    /// the other workers.
    ///
    /// This takes over the process's handler of `SIGUSR1`, for good.
    ///
    /// # Errors
    ///
    /// [`io::ErrorKind::Unsupported`] on any system but Unix.
    ///
    /// # Panics
    ///
    /// If `threads` is less than 2.
    pub fn stalling(threads: usize, stall: Duration) -> io::Result<Self> {
        assert!(threads > 1, "a stall needs a thread that goes on");
        let stall = Some(Stall::new(stall)?);
        Ok(Self { stall, ..Self::new(threads)? })
    }

    /// Has every worker count its operations of each kind, and adds the counts up.
    pub(super) fn tally(&self, count: &(dyn Fn(usize) -> [u64; 6] + Sync)) -> [u64; 6] {
        let total = Mutex::new([0; 6]);
        let add = |thread| {
            let (own, mut total) = (count(thread), total.lock());
            *total = sum(*total, own);
        };
        self.crew.run(add, || ());
        total.into_inner()
    }

    /// Returns the number of workers.
    pub fn threads(&self) -> usize {
        self.crew.handles().len()
    }

    /// Runs `work` on every worker, and returns what they did and the sum of their ledgers.
    pub(super) fn race(&self, rules: Rules, work: &Work<'_>) -> (Outcome, Ledger) {
        let _turn = self.turn.lock();
        let threads = self.threads();
        let race = Race {
            length: rules.length,
            arrived: AtomicUsize::new(0),
            start: OnceLock::new(),
            stop: CachePadded::default(),
            done: CachePadded::default(),
        };
        let occasional = rules.occasional.map_or(0, |occasional| occasional.among(threads));
        let outcome = Outcome { thread_ops: vec![0; threads], occasional, ..Outcome::default() };
        let totals = Mutex::new((outcome, Ledger::default()));
        // Unlike a barrier, it lets the others go if one worker panics.
        let finishes = Mutex::new(vec![WaitGroup::new(); threads]);

        let take_part = |thread| {
            // The first ones, so that a stall hits a busy worker.
            let pause = rules.occasional.filter(|_| thread < occasional).map(|each| each.pause);
            let timed = rules.time_each || pause.is_some() && self.times_occasional;
            let mut probe = Paced::new(rules.local_work, timed);
            let mut seat = Seat { thread, threads, race: &race, ops: 0, pause };
            let finish = finishes.lock().pop().expect("there is one for each worker");
            let waited_before = rules.observed.then(time_without_a_core).flatten();
            let (start, calls_before) = (race.line_up(threads), calls_of_this_thread());
            let ledger = work(&mut seat, probe.as_mut());
            let (elapsed, calls) = (start.elapsed(), calls_of_this_thread() - calls_before);
            // Ends the pause of an occasional worker, in a run of so many operations.
            race.stop.store(true, SeqCst);
            let waited =
                waited_before.and_then(|before| time_without_a_core()?.checked_sub(before));
            // What follows would take a core that another worker still needs.
            finish.wait();

            let (outcome, total) = &mut *totals.lock();
            outcome.thread_ops[seat.thread] = seat.ops;
            outcome.allocator_calls += calls;
            *total += ledger;
            if self.stall.is_none() || seat.thread + 1 < threads {
                outcome.elapsed = outcome.elapsed.max(elapsed);
                outcome.add_wait(waited);
                let latency = probe.and_then(|probe| probe.latency);
                if pause.is_some() {
                    add_latency(&mut outcome.occasional_latency, latency.clone());
                }
                add_latency(&mut outcome.latency, latency.filter(|_| rules.time_each));
            }
        };
        let stalls = self.crew.run(take_part, || {
            if let Some(stall) = &self.stall {
                return Some(
                    race.keep_stalling(|| stall.suspend(&self.crew.handles()[threads - 1])),
                );
            }
            if let Length::Time(duration) = rules.length {
                thread::sleep(duration.saturating_sub(race.start.wait().elapsed()));
                race.stop.store(true, SeqCst);
            }
            None
        });
        let (outcome, ledger) = totals.into_inner();
        (Outcome { stalls, ..outcome }, ledger)
    }
}

impl Race {
    /// Waits for `pause`, and tells whether the run still goes on. It spins as a thread that
    /// computes would: a sleep is too coarse, and hands the core to a busy worker.
    #[inline(never)]
    fn outlasts(&self, pause: Duration) -> bool {
        let start = Instant::now();
        // Relaxed, as in `Seat::carry_on`.
        while !self.stop.load(Relaxed) {
            if start.elapsed() >= pause {
                return true;
            }
            hint::spin_loop();
        }
        false
    }

    /// Calls `suspend` until the run is over, and returns how often. A timed run ends with a stall,
    /// so that it is made of whole turns of running and standing still.
    fn keep_stalling(&self, suspend: impl Fn()) -> u64 {
        let (start, mut stalls) = (self.start.wait(), 0);
        loop {
            thread::sleep(RESPITE);
            if self.stop.load(SeqCst) {
                return stalls;
            }
            suspend();
            stalls += 1;
            if matches!(self.length, Length::Time(duration) if start.elapsed() >= duration) {
                self.stop.store(true, SeqCst);
                return stalls;
            }
        }
    }

    /// Waits for all workers and returns their common start. They yield and do not sleep, so that
    /// all are ready to run at that moment, however few cores there are.
    fn line_up(&self, threads: usize) -> Instant {
        if self.arrived.fetch_add(1, SeqCst) + 1 == threads {
            return *self.start.get_or_init(Instant::now);
        }
        loop {
            match self.start.get() {
                Some(&start) => return start,
                None => thread::yield_now(),
            }
        }
    }
}
