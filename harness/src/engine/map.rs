//! Runs a workload on a map.
//!
//! A value's word holds its key's index in the low half, so that every answer can be checked, and
//! a stamp in the high half. An insert draws a random stamp and an update adds 1 to it. The ledger
//! sums the stamps, so a lost update shows as well as a lost entry.

use std::time::Instant;

use crossbeam_utils::CachePadded;

use super::draw::{Draw, threshold};
use super::ledger::Ledger;
use super::pool::Seat;
use super::probe::{Bare, Probe};
use super::{CheckFailed, Key, Length, Map, Outcome, Payload, Plan, Pool, Trial};
use crate::workload::MapShape;

/// A stamp of 1.
const ONE: u64 = 1 << 32;
/// How many of the entries that the check finds it also looks up.
const LOOKUPS: usize = 128;

pub(super) struct MapTrial<'a, M> {
    setup: Setup<'a>,
    seeds: fastrand::Rng,
    /// The map of every run, or `None` if each round has its own.
    kept: Option<Box<Audited<M>>>,
}

/// A map, and what it should hold.
struct Audited<M> {
    map: CachePadded<M>,
    ledger: Ledger,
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
        Self { setup, seeds: plan.seeds(), kept }
    }
}

impl<M: Map> Trial for MapTrial<'_, M> {
    fn execute(
        &mut self,
        pool: &Pool,
        length: Length,
        time_each: bool,
    ) -> Result<Outcome, CheckFailed> {
        let Self { setup, seeds, kept } = self;
        if let Some(map) = kept {
            return setup.run(map, pool, length, time_each, seeds.u64(..));
        }
        // Whole rounds only: a part of one would see a smaller map. Their seeds come from one of
        // the trial's, so a contender that fits in more rounds keeps in step with the others.
        let round = Length::Ops(setup.shape.round_ops.map_or(0, u64::from));
        let (mut seeds, mut total, start) = (seeds.fork(), Outcome::default(), Instant::now());
        loop {
            total.merge(setup.run(
                &mut setup.fill::<M>(),
                pool,
                round,
                time_each,
                seeds.u64(..),
            )?);
            let finished = match length {
                Length::Time(duration) => start.elapsed() >= duration,
                Length::Ops(ops) => total.ops() >= ops,
            };
            if finished {
                return Ok(total);
            }
        }
    }
}

impl Setup<'_> {
    fn fill<M: Map>(&self) -> Audited<M> {
        let (map, mut ledger) = (M::new(), Ledger::default());
        let (mut stamps, percent) = (self.plan.seeds(), u64::from(self.shape.prefill_percent));
        let count = if percent == 0 { 0 } else { self.shape.keys.count() };
        // Evenly spread, so that popular and rare keys are there in the same proportion.
        for index in (0..count).filter(|&index| u64::from(index) * percent % 100 < percent) {
            let stamp = stamps.u32(1..).into();
            self.mix.insert::<M>(&map.view(), stamp, index, &mut ledger);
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
        let (outcome, ledger) = pool.race(self.plan.rules(length, time_each), &|seat, probe| {
            let draw = self.plan.draw(&self.shape.keys, seed, seat);
            match probe {
                Some(probe) => self.work(map, draw, seat, probe),
                None => self.work(map, draw, seat, &mut Bare),
            }
        });
        audited.ledger += ledger;
        self.check(map, audited.ledger)?;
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
        let pins = self.plan.chunk().div_ceil(ops_per_pin);
        loop {
            probe.restart();
            for _ in 0..pins {
                let view = map.view();
                let mut left = ops_per_pin;
                loop {
                    mix.operate::<M>(&view, draw.next(), &mut ledger);
                    left -= 1;
                    if left == 0 {
                        break;
                    }
                    probe.lap();
                }
                // The last operation's time includes unpinning, where a map may free memory.
                drop(view);
                probe.lap();
            }
            if !seat.carry_on(pins * ops_per_pin) {
                return ledger;
            }
        }
    }

    /// Compares what the map holds with what `ledger` says that it should.
    fn check<M: Map>(&self, map: &M, mut ledger: Ledger) -> Result<(), CheckFailed> {
        let (count, lines) = (self.shape.keys.count(), self.mix.lines);
        let mut seen = self.plan.seen.lock();
        seen.fill(0);
        let (mut twice, mut sample, mut found) = (false, [None; LOOKUPS], 0);
        map.for_each(|key, value| {
            let (word, index) = (value.word(), value.word() as u32);
            if index >= count || *M::Key::at(lines, index) != *key {
                ledger.strays = 1;
                return;
            }
            let (bits, bit) = (&mut seen[index as usize / 64], 1 << (index % 64));
            twice |= *bits & bit != 0;
            *bits |= bit;
            ledger.take(word & !(ONE - 1));
            sample[found % LOOKUPS] = Some(word);
            found += 1;
        });
        if twice {
            return Err(CheckFailed("a key is in the map twice".into()));
        }
        if self.shape.mix[4] > 0.0 {
            // An upsert does not tell whether it added an entry. The stamps still have to add up.
            ledger.count = 0;
        }
        ledger.settle("entries")?;

        let view = map.view();
        let finds = |word| M::get(&view, &M::Key::at(lines, word as u32)) == Some(word);
        if !sample.into_iter().flatten().all(finds) {
            return Err(CheckFailed("a lookup does not find an entry that is in the map".into()));
        }
        Ok(())
    }
}

impl Mix<'_> {
    #[inline(always)]
    fn operate<M: Map>(&self, view: &M::View<'_>, draw: (u64, u32), ledger: &mut Ledger) {
        let (roll, index) = draw;
        let key = || M::Key::at(self.lines, index);
        let bump = |old: &M::Value| M::Value::new(old.word().wrapping_add(ONE), self.payload_bytes);
        if roll < self.below[0] {
            ledger.strays |= M::get(view, &key()).map_or(0, |word| word as u32 ^ index);
        } else if roll < self.below[1] {
            self.insert::<M>(view, roll, index, ledger);
        } else if roll < self.below[2] {
            came_out(M::remove(view, &key()), index, ledger);
        } else if roll < self.below[3] {
            let updated = M::update(view, &key(), bump);
            ledger.sum = ledger.sum.wrapping_add(ONE * u64::from(updated));
        } else {
            let first = || M::Value::new(ONE | u64::from(index), self.payload_bytes);
            M::upsert(view, &key(), bump, first);
            ledger.sum = ledger.sum.wrapping_add(ONE);
        }
    }

    #[inline(always)]
    fn insert<M: Map>(&self, view: &M::View<'_>, stamp: u64, index: u32, ledger: &mut Ledger) {
        let key = M::Key::at(self.lines, index).into_owned();
        let value = M::Value::new(stamp << 32 | u64::from(index), self.payload_bytes);
        ledger.put(stamp << 32);
        came_out(M::insert(view, key, value), index, ledger);
    }
}

#[inline(always)]
fn came_out(word: Option<u64>, index: u32, ledger: &mut Ledger) {
    if let Some(word) = word {
        ledger.strays |= word as u32 ^ index;
        ledger.take(word & !(ONE - 1));
    }
}
