//! Runs a workload on bare registers.

use std::hint::black_box;
use std::time::Duration;

use super::draw::{Draw, threshold};
use super::ledger::Ledger;
use super::plan::time_to_drop;
use super::pool::Seat;
use super::probe::{Bare, Probe};
use super::{CheckFailed, Length, Outcome, Plan, Pool, Trial};
use crate::workload::{RegisterShape, Shape};

/// A counter that starts at 0.
pub(super) trait Register: Sync + 'static {
    fn new() -> Self;
    fn load(&self) -> u64;
    fn increment(&self);
}

pub(super) struct RegisterTrial<'a, R> {
    plan: &'a Plan,
    shape: &'a RegisterShape,
    seeds: fastrand::Rng,
    /// Side by side, as in any array, so neighbours share cache lines.
    registers: Vec<R>,
    /// Counts the increments and sums their registers' indices.
    ledger: Ledger,
}

impl<'a, R: Register> RegisterTrial<'a, R> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        let Shape::Register(shape) = &plan.workload.shape else {
            panic!("`{}` is no register workload", plan.workload.name());
        };
        let registers = (0..shape.registers.count()).map(|_| R::new()).collect();
        Self { plan, shape, seeds: plan.seeds(), registers, ledger: Ledger::default() }
    }

    #[inline(never)]
    fn work(&self, draw: Draw<'_>, seat: &mut Seat<'_>, probe: &mut impl Probe) -> Ledger {
        let (mut draw, mut ledger) = (draw.clone(), Ledger::default());
        let (registers, chunk) = (&*self.registers, seat.chunk(self.plan.chunk()));
        let load_below = threshold(self.shape.load_percent);
        loop {
            probe.restart();
            match (registers, self.shape.load_percent) {
                // Nothing to choose. A load costs less than a draw would, so these go without.
                ([only], 100.0) => (0..chunk).for_each(|_| {
                    black_box(only.load());
                    probe.lap();
                }),
                ([only], 0.0) => (0..chunk).for_each(|_| {
                    only.increment();
                    ledger.put(0);
                    probe.lap();
                }),
                _ => (0..chunk).for_each(|_| {
                    let (roll, index) = draw.next();
                    if roll < load_below {
                        black_box(registers[index as usize].load());
                    } else {
                        registers[index as usize].increment();
                        ledger.put(index.into());
                    }
                    probe.lap();
                }),
            }
            if !seat.carry_on(chunk) {
                return ledger;
            }
        }
    }
}

impl<R: Register> Trial for RegisterTrial<'_, R> {
    fn execute(
        &mut self,
        pool: &Pool,
        length: Length,
        time_each: bool,
    ) -> Result<Outcome, CheckFailed> {
        let seed = self.seeds.u64(..);
        let (outcome, ledger) = pool.race(self.plan.rules(length, time_each), &|seat, probe| {
            let draw = self.plan.draw(&self.shape.registers, seed, seat);
            match probe {
                Some(probe) => self.work(draw, seat, probe),
                None => self.work(draw, seat, &mut Bare),
            }
        });
        self.ledger += ledger;

        let mut balance = self.ledger;
        for (index, value) in (0..).zip(self.registers.iter().map(R::load)) {
            balance.count = balance.count.wrapping_sub_unsigned(value);
            balance.sum = balance.sum.wrapping_sub(value.wrapping_mul(index));
        }
        balance.settle("increments")?;
        let increments = ledger.count.unsigned_abs();
        Ok(Outcome { mix: [outcome.all_ops() - increments, increments, 0, 0, 0, 0], ..outcome })
    }

    fn time_to_drop(self: Box<Self>) -> Option<Duration> {
        Some(time_to_drop(self.registers))
    }
}
