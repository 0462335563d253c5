//! Runs a workload on a stack or a queue.

use std::marker::PhantomData;
use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::draw::{random, threshold};
use super::ledger::Ledger;
use super::plan::time_to_drop;
use super::pool::Seat;
use super::probe::{Bare, Probe};
use super::{BoundedCollection, CheckFailed, Length, Outcome, Payload, Plan, Pool, Trial};
use crate::workload::{CollectionShape, Traffic};

/// When a contender may refuse a push.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Refuses {
    /// Some crates allow a push to fail for no reason.
    AtWill,
    /// Only if its items and the calls in progress together fill the capacity.
    WhenFull,
}

pub(super) struct CollectionTrial<'a, C> {
    plan: &'a Plan,
    shape: &'a CollectionShape,
    refuses: Refuses,
    seeds: fastrand::Rng,
    /// The capacity in the last run, and the items that it left.
    last: Option<(usize, i64)>,
    contender: PhantomData<C>,
}

impl<'a, C> CollectionTrial<'a, C> {
    pub(super) fn new(plan: &'a Plan, shape: &'a CollectionShape, refuses: Refuses) -> Self {
        Self { plan, shape, refuses, seeds: plan.seeds(), last: None, contender: PhantomData }
    }
}

impl<C: BoundedCollection> Trial for CollectionTrial<'_, C> {
    fn execute(
        &mut self,
        pool: &Pool,
        length: Length,
        time_each: bool,
    ) -> Result<Outcome, CheckFailed> {
        let capacity =
            usize::try_from(self.shape.capacity_for(pool.threads())).unwrap_or(usize::MAX);
        let collection = CachePadded::new(C::with_capacity(capacity));
        let run = Run {
            collection: &*collection,
            payload_bytes: self.plan.workload.payload_bytes,
            seed: self.seeds.u64(..),
            chunk: self.plan.chunk().min(self.shape.max_backlog.next_multiple_of(2)),
            backlog: Backlog {
                items: CachePadded::default(),
                limit: self.shape.max_backlog.into(),
            },
        };
        let mut keeper = run.hand(pool.threads());
        if keeper.pushes(self.shape.prefill, &mut Bare) < self.shape.prefill {
            return Err(CheckFailed(format!("the prefill did not fit a capacity of {capacity}")));
        }

        let rules = self.plan.rules(length, time_each);
        let roles = Roles::new(self.shape.traffic, pool.threads(), run.chunk);
        let (outcome, ledger) = pool.race(rules, &|seat, probe| match probe {
            Some(probe) => run.work(roles.of(seat.thread), seat, probe),
            None => run.work(roles.of(seat.thread), seat, &mut Bare),
        });

        keeper.ledger += ledger;
        self.last = Some((capacity, keeper.ledger.count));
        // Bounded by the ledger, in case the structure invents items without end.
        while keeper.ledger.count >= 0 && keeper.pops(1, &mut Bare) == 1 {}
        keeper.ledger.settle("items")?;
        let room = capacity as u64 - u64::from(self.shape.prefill);
        let may_fill = roles.most_places().is_none_or(|each| each * pool.threads() as u64 > room);
        if ledger.refused > 0 && !may_fill && self.refuses == Refuses::WhenFull {
            return Err(CheckFailed("a push was refused although there was room".into()));
        }
        let pushes = outcome.all_ops().saturating_add_signed(ledger.count) / 2;
        let mix = [pushes, outcome.all_ops() - pushes, 0, 0, 0, 0];
        Ok(Outcome { producers: roles.producers, mix, refused: ledger.refused, ..outcome })
    }

    /// The check has emptied the last run's structure, so this fills another.
    fn time_to_drop(self: Box<Self>) -> Option<Duration> {
        let ((capacity, items), bytes) = (self.last?, self.plan.workload.payload_bytes);
        let collection = C::with_capacity(capacity);
        (0..items.unsigned_abs()).for_each(|word| drop(collection.push(Payload::new(word, bytes))));
        Some(time_to_drop(collection))
    }
}

/// What one thread does.
#[derive(Clone, Copy)]
enum Role {
    Pairs,
    Bursts(u32),
    Producer,
    Consumer,
    /// Pushes if its roll is below this.
    Mix(u64),
}

struct Roles {
    producers: usize,
    others: Role,
}

impl Roles {
    fn new(traffic: Traffic, threads: usize, chunk: u32) -> Self {
        let others = match traffic {
            Traffic::Bursts(1) => Role::Pairs,
            Traffic::Bursts(burst) => Role::Bursts(burst),
            Traffic::Mix { push_percent } => Role::Mix(threshold(push_percent)),
            // A lone thread takes both roles in turn.
            Traffic::Roles { .. } if threads == 1 => Role::Bursts(chunk),
            Traffic::Roles { producers, consumers } => {
                let share = f64::from(producers) / f64::from(producers + consumers);
                let producers = ((threads as f64 * share).round() as usize).clamp(1, threads - 1);
                return Self { producers, others: Role::Consumer };
            }
        };
        Self { producers: 0, others }
    }

    /// Returns the most places that one thread's items and its call in progress take up, if its role
    /// limits that.
    fn most_places(&self) -> Option<u64> {
        match self.others {
            Role::Pairs => Some(1),
            Role::Bursts(burst) => Some(burst.into()),
            Role::Producer | Role::Consumer | Role::Mix(_) => None,
        }
    }

    fn of(&self, thread: usize) -> Role {
        if thread < self.producers { Role::Producer } else { self.others }
    }
}

/// How far pushes are ahead of pops, as of each thread's last chunk.
///
/// Its accesses are relaxed: it only paces the threads, and publishes nothing.
struct Backlog {
    items: CachePadded<AtomicI64>,
    limit: i64,
}

impl Backlog {
    fn is_full(&self) -> bool {
        self.items.load(Relaxed) >= self.limit
    }

    fn add(&self, items: i64) {
        if items != 0 {
            self.items.fetch_add(items, Relaxed);
        }
    }
}

struct Run<'a, C> {
    collection: &'a C,
    payload_bytes: usize,
    seed: u64,
    chunk: u32,
    backlog: Backlog,
}

impl<'a, C: BoundedCollection> Run<'a, C> {
    fn hand(&self, thread: usize) -> Hand<'a, C> {
        Hand {
            collection: self.collection,
            payload_bytes: self.payload_bytes,
            word: random(self.seed, thread).u64(..),
            ledger: Ledger::default(),
        }
    }

    fn work(&self, role: Role, seat: &mut Seat<'_>, probe: &mut impl Probe) -> Ledger {
        let (mut hand, chunk) = (self.hand(seat.thread), seat.chunk(self.chunk));
        let mut place_in_burst = 0;
        loop {
            let before = hand.ledger.count;
            probe.restart();
            let ops = match role {
                Role::Pairs if chunk == 1 => hand.bursts(1, &mut place_in_burst, chunk, probe),
                Role::Pairs => hand.pairs(chunk / 2, probe),
                Role::Bursts(burst) => hand.bursts(burst, &mut place_in_burst, chunk, probe),
                Role::Producer if self.backlog.is_full() => 0,
                Role::Producer => hand.pushes(chunk, probe),
                Role::Consumer => hand.pops(chunk, probe),
                Role::Mix(_) if self.backlog.is_full() => hand.pops(chunk, probe),
                Role::Mix(push_below) => hand.mixed(push_below, chunk, probe),
            };
            if !matches!(role, Role::Pairs | Role::Bursts(_)) {
                self.backlog.add(hand.ledger.count - before);
            }
            if !seat.carry_on(ops) {
                return hand.ledger;
            }
            if ops == 0 {
                // The thread that this one waits for may need its core.
                thread::yield_now();
            }
        }
    }
}

/// One thread's access to the structure. Each loop returns the operations that succeeded.
struct Hand<'a, C> {
    collection: &'a C,
    payload_bytes: usize,
    /// The last word pushed. The words follow a linear congruential sequence, so none repeats.
    word: u64,
    ledger: Ledger,
}

impl<C: BoundedCollection> Hand<'_, C> {
    #[inline(always)]
    fn advance(&mut self) {
        self.word = self.word.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(1);
    }

    #[inline(always)]
    fn push(&mut self, probe: &mut impl Probe) -> u32 {
        self.advance();
        if self.collection.push(Payload::new(self.word, self.payload_bytes)).is_err() {
            self.ledger.refused += 1;
            probe.restart();
            return 0;
        }
        self.ledger.put(self.word);
        probe.lap();
        1
    }

    #[inline(always)]
    fn pop(&mut self, probe: &mut impl Probe) -> u32 {
        match self.collection.pop_word() {
            Some(word) => {
                self.ledger.take(word);
                probe.lap();
                1
            }
            None => {
                probe.restart();
                0
            }
        }
    }

    /// Does `step` so many times, in a function of its own and on a copy of the hand, so that the
    /// compiler can keep the ledger in registers and inline the contender's methods.
    #[inline(never)]
    fn repeat(&mut self, times: u32, mut step: impl FnMut(&mut Self) -> u32) -> u32 {
        let mut hand = Self { ..*self };
        let mut ops = 0;
        for _ in 0..times {
            ops += step(&mut hand);
        }
        *self = hand;
        ops
    }

    fn pushes(&mut self, times: u32, probe: &mut impl Probe) -> u32 {
        self.repeat(times, |hand| hand.push(probe))
    }

    fn pops(&mut self, times: u32, probe: &mut impl Probe) -> u32 {
        self.repeat(times, |hand| hand.pop(probe))
    }

    fn pairs(&mut self, times: u32, probe: &mut impl Probe) -> u32 {
        self.repeat(times, |hand| hand.push(probe) + hand.pop(probe))
    }

    fn mixed(&mut self, push_below: u64, times: u32, probe: &mut impl Probe) -> u32 {
        self.repeat(times, |hand| {
            hand.advance();
            if hand.word >> 32 < push_below { hand.push(probe) } else { hand.pop(probe) }
        })
    }

    /// Goes `times` steps on from `place` in the cycle of `burst` pushes and `burst` pops.
    fn bursts(&mut self, burst: u32, place: &mut u32, times: u32, probe: &mut impl Probe) -> u32 {
        let (mut left, mut ops) = (times, 0);
        while left > 0 {
            let pushing = *place < burst;
            let steps = left.min(if pushing { burst } else { 2 * burst } - *place);
            ops += if pushing { self.pushes(steps, probe) } else { self.pops(steps, probe) };
            *place = if *place + steps == 2 * burst { 0 } else { *place + steps };
            left -= steps;
        }
        ops
    }
}
