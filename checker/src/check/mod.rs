//! Checks a user's structure: draws programs, runs them in many schedules, and shrinks one that fails.
//!
//! Imports run down this list.
//!
//! | module | job |
//! |---|---|
//! | [`shrink`], [`report`] | make a failure small, and write it out |
//! | [`quarantine`] | keeps what a wrong structure has retired from being freed |
//! | [`trial`] | runs one program in a series of schedules, on a system thread of its own |
//! | [`target`] | makes the calls of one run, and asks the model about their answers |
//! | [`recorder`] | follows that run: where threads switch, and whether they get on |
//! | [`program`], [`history`], [`panics`] | the calls to make, those that were made, and where one panicked |

mod history;
mod panics;
mod program;
mod quarantine;
mod recorder;
mod report;
mod shrink;
mod target;
mod trial;

use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use self::program::{Menu, Program};
use self::quarantine::Quarantine;
use self::recorder::Activity;
use self::target::Target;
use self::trial::{Failure, Limits, PACES, Plan, Tally, Trial};
use crate::{BackendSummary, Steppable, Subject, Summary, Violation, ViolationKind};

const ROUNDS: u64 = 200;

/// The programs of a round that run in sampled schedules.
const SAMPLED: usize = 3;

/// The search for an order of the calls takes time that can grow exponentially with the threads.
const THREADS: RangeInclusive<usize> = 1..=16;
const CALLS: RangeInclusive<usize> = 1..=1000;

/// A structure behaves the same on every backend, and `native` has by far the fewest steps. So the
/// other three share one round in this many.
const OTHERS_EVERY: u64 = 13;

/// The backends that the round with this seed runs on, as places in [`Target::all`].
fn backends_of(seed: u64) -> Vec<usize> {
    match seed % OTHERS_EVERY {
        0 => vec![0, 1 + (seed / OTHERS_EVERY % 3) as usize],
        _ => vec![0],
    }
}

/// Checks that a [`Subject`] is linearizable and lock-free, and counts its steps.
///
/// The work comes in *rounds*, each of which depends on its seed alone. A round draws programs from the
/// subject's calls, and runs them on simulated threads in two ways:
///
/// - in sampled schedules, from those that switch at every step to those that stall a thread for long;
/// - with one thread frozen at each step of one call in turn, while the others must finish. The rounds
///   go through the subject's calls in order.
///
/// Every run's answers must be ones that the model gives, in some order that puts each call between
/// its start and its end. The time of a freeze grows with the square of the call's steps, so give fewer
/// [`rounds`](Self::rounds) to a structure whose calls take hundreds.
///
/// Checks may run side by side. They share crossbeam-epoch's default collector, so a destructor that it
/// runs late, and that panics, may fail any of them.
///
/// The first check replaces the process's panic hook by one that calls the former hook, except for a
/// panic that a [`Violation`] is about to report.
#[derive(Clone, Copy, Debug)]
#[must_use]
#[non_exhaustive]
pub struct Check {
    seed: u64,
    rounds: Option<u64>,
    threads: usize,
    calls: usize,
    backend: Option<&'static str>,
    limits: Limits,
}

impl Default for Check {
    fn default() -> Self {
        Self::new()
    }
}

impl Check {
    /// A check with the defaults that each setter names.
    pub fn new() -> Self {
        let limits = Limits { accesses: 10_000, patience: Duration::from_secs(20) };
        Self { seed: 0, rounds: None, threads: 3, calls: 4, backend: None, limits }
    }

    /// Sets the seed of the first round, from which the others count up: 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of rounds. By default it is 200, or one for each of the subject's calls if those
    /// are more.
    pub fn rounds(self, rounds: u64) -> Self {
        Self { rounds: Some(rounds), ..self }
    }

    /// Sets the most threads that race, from 1 to 16: 3 by default.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Sets the most calls that each racing thread makes, from 1 to 1,000: 4 by default. Up to twice as
    /// many come before the race, and twice as many after it to read out what it has left.
    ///
    /// Many threads or many calls can give a run too many possible orders to try, above all on a queue.
    /// That is a [`Usage`](ViolationKind::Usage) error. More rounds find more than longer programs do.
    pub fn calls(self, calls: usize) -> Self {
        Self { calls, ..self }
    }

    /// Runs every round on `B` alone. By default every round runs on `Native`, and one in 13 also on
    /// one of the other three.
    pub fn backend<B: Steppable>(self) -> Self {
        Self { backend: Some(B::NAME), ..self }
    }

    /// Sets how many loads and CASes the threads may make in a row without ending any call: 10,000 by
    /// default. Making the structure and dropping it may each take a hundred times as many.
    pub fn access_limit(self, accesses: u64) -> Self {
        Self { limits: Limits { accesses, ..self.limits }, ..self }
    }

    /// Sets how long a call may go without a load or CAS: 20 seconds by default. Nothing can stop such
    /// a call, so the check then leaves its system thread behind, and reports a
    /// [`Hang`](ViolationKind::Hang). That thread stays pinned, so crossbeam-epoch's default collector
    /// drops nothing more.
    pub fn patience(self, patience: Duration) -> Self {
        Self { limits: Limits { patience, ..self.limits }, ..self }
    }

    /// Runs the rounds, and stops at the first that fails.
    ///
    /// # Errors
    ///
    /// A [`Violation`] of any [kind](ViolationKind). The structure of a run that fails is leaked, since
    /// its links may be wrong. If it fails in a race and uses crossbeam-epoch's default collector, it
    /// may have retired a node twice. So that collector then drops nothing more in this process.
    pub fn run<S: Subject>(self) -> Result<Summary, Violation> {
        let calls = S::calls();
        self.validate(calls.len())
            .map_err(|why| Violation::new(ViolationKind::Usage, None, why))?;
        let menu = catch_unwind(AssertUnwindSafe(|| Menu::new::<S>(&calls))).map_err(|panic| {
            let report = report::of_model(&panics::describe(&*panic), self.seed);
            Violation::new(ViolationKind::Panic, Some(self.seed), report)
        })?;
        self.run_rounds(&menu, &Target::all::<S>(calls))
    }

    fn validate(&self, listed: usize) -> Result<(), String> {
        for (name, value, range) in
            [("threads", self.threads, THREADS), ("calls", self.calls, CALLS)]
        {
            if !range.contains(&value) {
                let (least, most) = range.into_inner();
                return Err(format!("`{name}` must be from {least} to {most}, not {value}"));
            }
        }
        let zeros = [
            (listed == 0, "`Subject::calls` lists no call, so there is nothing to check"),
            (self.rounds == Some(0), "`rounds` is 0, so nothing would be checked"),
            (self.limits.accesses == 0, "`access_limit` is 0, so no call could take a step"),
            (self.limits.patience.is_zero(), "`patience` is 0, so no call could end in time"),
        ];
        zeros.into_iter().find(|&(is_zero, _)| is_zero).map_or(Ok(()), |(_, why)| Err(why.into()))
    }

    fn run_rounds(&self, menu: &Menu, targets: &[Target; 4]) -> Result<Summary, Violation> {
        let chosen = targets.iter().position(|target| Some(target.name) == self.backend);
        let mut tallies = [Tally::default(); 4];
        let mut garbage = Quarantine::new();
        for round in 0..self.rounds.unwrap_or(ROUNDS.max(menu.len() as u64)) {
            let seed = self.seed.wrapping_add(round);
            for backend in chosen.map_or(backends_of(seed), |chosen| vec![chosen]) {
                let trial = Trial { target: &targets[backend], limits: self.limits };
                for (program, plan) in self.round(menu, seed) {
                    match trial.run(&program, plan) {
                        Ok(tally) => tallies[backend].add(tally),
                        Err(failure) => {
                            return Err(self.explain(trial, failure, menu, seed, garbage));
                        }
                    }
                }
            }
            garbage.age();
        }
        garbage.release().map_err(|panic| {
            self.blame_a_destructor(ViolationKind::Panic, &panics::describe(&*panic))
        })?;
        if tallies.iter().all(|tally| tally.counts.accesses == 0) {
            return Err(Violation::new(ViolationKind::NoSteps, None, report::NO_STEPS.to_owned()));
        }
        let ran = targets.iter().zip(tallies).filter(|(_, tally)| tally.counts.runs > 0);
        Ok(Summary { backends: ran.map(|(target, tally)| summarise(target, tally)).collect() })
    }

    fn explain(
        &self,
        trial: Trial<'_>,
        failure: Box<Failure>,
        menu: &Menu,
        seed: u64,
        garbage: Quarantine,
    ) -> Violation {
        if failure.kind == ViolationKind::Usage {
            return Violation::new(failure.kind, Some(seed), failure.text);
        }
        if failure.culprit == Activity::Between {
            return self.blame_a_destructor(failure.kind, &failure.text);
        }
        let failure = shrink::smallest(trial, failure, seed);
        let raced = failure.program.threads.len() > 1;
        if raced && !failure.abandoned && trial.pins(&failure.program) {
            garbage.keep_for_ever();
        }
        let report = report::write(&failure, menu, trial.target.name, seed);
        Violation::new(failure.kind, Some(seed), report)
    }

    /// One that crossbeam-epoch had put off belongs to no round, so only the first seed replays it.
    fn blame_a_destructor(&self, kind: ViolationKind, text: &str) -> Violation {
        Violation::new(kind, Some(self.seed), report::of_late_destructor(text, self.seed))
    }

    /// The programs of a round, and the schedules of each.
    fn round(&self, menu: &Menu, seed: u64) -> Vec<(Program, Plan)> {
        let rng = &mut SmallRng::seed_from_u64(seed);
        let mut round = Vec::new();
        for _ in 0..SAMPLED {
            let program = menu.draw(rng.random_range(0..menu.len()), self.threads, self.calls, rng);
            round.push((program, Plan::Sample { seed: rng.random(), runs: PACES.len() }));
        }
        let (pass, call) = (seed / menu.len() as u64, (seed % menu.len() as u64) as usize);
        let mut program = menu.draw(call, self.threads, self.calls, rng);
        program.threads[0] = vec![call];
        round.push((program, Plan::Freeze { seed: rng.random(), contended: pass % 2 == 1 }));
        round
    }
}

fn summarise(target: &Target, Tally { counts, freezes, calls }: Tally) -> BackendSummary {
    BackendSummary {
        backend: target.name,
        runs: counts.runs,
        freezes,
        calls,
        accesses: counts.accesses,
        steps: counts.steps,
        max_steps_per_load: counts.max_steps_per_load,
        max_steps_per_cas: counts.max_steps_per_cas,
        bound: target.bound,
    }
}
