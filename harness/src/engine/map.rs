//! Runs a workload on a map.

use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::audit::{Access, Audited};
use super::draw::{Draw, threshold};
use super::ledger::Ledger;
use super::plan::time_to_drop;
use super::pool::Seat;
use super::probe::{Bare, Probe};
use super::{CheckFailed, Length, Map, Outcome, Plan, Pool, Trial};
use crate::workload::MapShape;

pub(super) struct MapTrial<'a, M> {
    setup: Setup<'a>,
    seeds: fastrand::Rng,
    /// The map of every run, or `None` if each round has its own.
    kept: Option<Box<Audited<M>>>,
    /// The time to drop the last round's map.
    last_drop: Option<Duration>,
}

struct Setup<'a> {
    plan: &'a Plan,
    shape: &'a MapShape,
    mix: Mix<'a>,
}

/// What an operation needs to know.
#[derive(Clone, Copy)]
struct Mix<'a> {
    /// The rolls below which it is a get, an insert, a remove and an update; above, an upsert.
    below: [u64; 4],
    lines: &'a [String],
    payload_bytes: usize,
}

impl<'a, M: Map> MapTrial<'a, M> {
    pub(super) fn new(plan: &'a Plan, shape: &'a MapShape) -> Self {
        // Counted from the top, so that rounding gives no roll to the last operation if it has 0%.
        let below = [1, 2, 3, 4].map(|n| threshold(100.0 - shape.mix[n..].iter().sum::<f64>()));
        let mix = Mix { below, lines: plan.lines(), payload_bytes: plan.workload.payload_bytes };
        let setup = Setup { plan, shape, mix };
        let kept = shape.round_ops.is_none().then(|| Box::new(setup.fill()));
        Self { setup, seeds: plan.seeds(), kept, last_drop: None }
    }
}

impl<M: Map> Trial for MapTrial<'_, M> {
    fn execute(
        &mut self,
        pool: &Pool,
        length: Length,
        time_each: bool,
    ) -> Result<Outcome, CheckFailed> {
        let Self { setup, seeds, kept, last_drop } = self;
        if let Some(map) = kept {
            return setup.run(map, pool, length, time_each, seeds.u64(..));
        }
        // Whole rounds only: a part of one would see a smaller map. Their seeds come from one of
        // the trial's, so a contender that fits in more rounds keeps in step with the others.
        let round = Length::Ops(setup.shape.round_ops.map_or(0, u64::from));
        let (mut seeds, mut total, start) = (seeds.fork(), Outcome::default(), Instant::now());
        loop {
            let mut map = setup.fill::<M>();
            total.merge(setup.run(&mut map, pool, round, time_each, seeds.u64(..))?);
            *last_drop = Some(time_to_drop(map));
            let finished = match length {
                Length::Time(duration) => start.elapsed() >= duration,
                Length::Ops(ops) => total.all_ops() >= ops,
            };
            if finished {
                return Ok(total);
            }
        }
    }

    fn time_to_drop(self: Box<Self>) -> Option<Duration> {
        self.kept.map(time_to_drop).or(self.last_drop)
    }
}

impl Setup<'_> {
    fn fill<M: Map>(&self) -> Audited<M> {
        let (map, mut ledger) = (M::new(), Ledger::default());
        let (mut stamps, percent) = (self.plan.seeds(), u64::from(self.shape.prefill_percent));
        let count = if percent == 0 { 0 } else { self.shape.keys.count() };
        // Evenly spread, so that popular and rare keys are there in the same proportion.
        for index in (0..count).filter(|&index| u64::from(index) * percent % 100 < percent) {
            let (view, lines, bytes) = (&map.view(), self.mix.lines, self.mix.payload_bytes);
            Access::<M> { view, lines, index, bytes, ledger: &mut ledger }
                .insert(stamps.u32(1..).into());
        }
        Audited { map: CachePadded::new(map), ledger }
    }

    fn run<M: Map>(
        &self,
        audited: &mut Audited<M>,
        pool: &Pool,
        length: Length,
        time_each: bool,
        seed: u64,
    ) -> Result<Outcome, CheckFailed> {
        let map = &*audited.map;
        let (mut outcome, ledger) =
            pool.race(self.plan.rules(length, time_each), &|seat, probe| {
                let draw = self.plan.draw(&self.shape.keys, seed, seat);
                match probe {
                    Some(probe) => self.work(map, draw, seat, probe),
                    None => self.work(map, draw, seat, &mut Bare),
                }
            });
        audited.ledger += ledger;
        audited.check(self.plan, self.shape.mix[4] > 0.0)?;
        if self.plan.observed {
            self.recount(seed, pool, &mut outcome);
        }
        Ok(outcome)
    }

    #[inline(never)]
    fn work<M: Map>(
        &self,
        map: &M,
        draw: Draw<'_>,
        seat: &mut Seat<'_>,
        probe: &mut impl Probe,
    ) -> Ledger {
        // Local copies, which the compiler need not read again after each atomic operation.
        let (mix, mut draw, mut ledger) = (self.mix, draw.clone(), Ledger::default());
        let ops_per_pin = self.shape.ops_per_pin;
        let pins = seat.chunk(self.plan.chunk()).div_ceil(ops_per_pin);
        // Only a view that is longer than a chunk ever has these bits of `left` clear. It is then
        // the chunk's one view, and ends early if the run does.
        let mask = self.plan.chunk().next_power_of_two() - 1;
        loop {
            probe.restart();
            let mut left = 0;
            for _ in 0..pins {
                let view = map.view();
                left = ops_per_pin;
                loop {
                    mix.operate::<M>(&view, draw.next(), &mut ledger);
                    left -= 1;
                    if left == 0 || left & mask == 0 && seat.is_over() {
                        break;
                    }
                    probe.lap();
                }
                // The last operation's time includes unpinning, where a map may free memory.
                drop(view);
                probe.lap();
            }
            if !seat.carry_on(pins * ops_per_pin - left) {
                return ledger;
            }
        }
    }

    /// Counts the operations of a run afterwards, by drawing them again, so that the timed loop
    /// need not.
    fn recount(&self, seed: u64, pool: &Pool, outcome: &mut Outcome) {
        outcome.mix = pool.tally(&|thread| {
            let (mut draw, mut mix) = (Draw::new(1, &[], seed, (thread, pool.threads())), [0; 6]);
            for _ in 0..outcome.thread_ops[thread] {
                let (roll, _) = draw.next();
                mix[self.mix.below.iter().filter(|&&below| roll >= below).count()] += 1;
            }
            mix
        });
    }
}

impl Mix<'_> {
    #[inline(always)]
    fn operate<M: Map>(&self, view: &M::View<'_>, draw: (u64, u32), ledger: &mut Ledger) {
        let (roll, index) = draw;
        let access =
            Access::<M> { view, lines: self.lines, index, bytes: self.payload_bytes, ledger };
        if roll < self.below[0] {
            access.get();
        } else if roll < self.below[1] {
            access.insert(roll);
        } else if roll < self.below[2] {
            access.remove();
        } else if roll < self.below[3] {
            access.update();
        } else {
            access.upsert();
        }
    }
}
