//! The stack, the queues and the map on every backend: linearizability and progress.
//!
//! The work comes in rounds: 200, or 800 with `--thorough`. A round depends on its seed alone, and
//! the seeds count up from `--seed`, so the seed of a round that fails makes it the first of a new
//! run. For each structure and backend, a round holds:
//!
//! | check | rounds | program | schedules |
//! |---|---|---|---|
//! | short ([`schedules`]) | all | 2 to 4 threads x 3 to 12 calls | 6 random, 10 PCT of depth 2 to 5 |
//! | [`stagger`] (not the map) | 1 in 4 | up to 5 of 3 threads x 1 call | 1 for each way to stall all three |
//! | [`freeze`] | all | 1 frozen call; 2 threads that make every call between them | 1 for each step of the frozen call |
//! | [`churn`] (not the ring) | 2 in 200 for each frozen call | the same, and the others go on to 4 times the memory bound | the same; for the map 1 for every 17th |
//! | long ([`schedules`]) | 1 in 41 | 2 to 4 threads x 1,200 calls, so that nodes are reused | 1 random, 2 PCT |
//! | [`real_threads`] | 1 in 10 | 4 threads x 1,000 calls, on the shipping backend | the system's |
//!
//! Simulated threads may switch before every register step, after every CAS that succeeds, and
//! between calls. Each [`history`] must be linearizable, and ends by reading out what is left; `len`
//! must agree with that. A simulated run also fails if it panics, passes its limit of steps, or
//! reuses a register while a load or CAS on it is under way.
//!
//! A simulated structure runs on the stepped host, mostly with a scan after every retire. There threads
//! also switch at every step of reclamation, and a run also fails if it touches a freed node, frees one
//! twice, leaks one or passes the memory [`bound`]. The map's backends take turns at those switches and
//! at the churn, and only the churn checks its bound.
//!
//! A ring queue has no nodes. Its threads also switch at each load and store of a hint, two programs in
//! three start just before its positions wrap, and its histories are held to the [`ring_model`]. Some
//! of its checks run only in the [`RING_ROUNDS`].
//!
//! The calls are those of [`call::Call`], and [`program`] says how they are drawn. `iter`, `retain` and
//! `drain` count as separate calls on each key, so a key that stays must be yielded exactly once. The run
//! fails unless the map did grow and shrink in each of the ways that [`Resizes`] counts.
//!
//! `docs/verification.md` lists what is not checked.

mod bound;
mod broken;
mod call;
mod churn;
mod fault;
mod freeze;
mod history;
mod kind;
mod linearize;
mod maker;
mod map;
mod program;
mod real_threads;
mod ring_model;
mod schedules;
mod stagger;
mod subject;
#[cfg(test)]
mod tests;

use std::io::Write;

use cas_checker::simulator::Stepped;
use clap::ValueEnum;
use indicatif::ProgressBar;
use rayon::prelude::*;

use self::fault::Catcher;
pub(super) use self::fault::Fault;
use self::kind::{KINDS, Kind};
use self::maker::Maker;
use self::program::ROUNDS;
use self::schedules::{LONG, SHORT};
use crate::backends::{BACKENDS, with_backend};
use crate::instrument::{Resizes, Tally};
use crate::output::{Cell, Table};
use crate::{BackendKind, Error};

const THOROUGH_ROUNDS: u64 = 4 * ROUNDS;

/// In so many of the [`ROUNDS`], a ring on a simulated CAS has short and frozen runs. On native it has
/// them in all: its races are the same there, and take the fewest steps.
const RING_ROUNDS: u64 = ROUNDS / 2;

/// A round whose seed is a multiple of this also has a long program. It shares no factor with the
/// numbers by which a seed chooses the threads, the calls and PCT's depth.
const LONG_EVERY: u64 = 41;

/// A round whose seed is a multiple of this also records a history on real threads.
const REAL_EVERY: u64 = 10;

/// Enough rounds to keep the cores busy, and few enough that a failure is reported soon.
const ROUNDS_AT_ONCE: usize = 20;

/// The rarest fault shows about once in a hundred rounds, so only a broken checker misses it.
const FAULT_ROUNDS: u64 = 5000;

const RESIZES_LEGEND: &str = "\
asked, unasked: halvings by shrink_to_fit, and by the map itself
raced: growths while another thread was in a call that had halved the table
scans across: iterations during which other threads both halved the table and grew it";

/// One structure on one backend, and what has been checked on it.
struct Target {
    backend: BackendKind,
    stepped: Maker,
    shipping: Maker,
    short: Tally,
    long: Tally,
    frozen: Tally,
    frozen_calls: u64,
    churned_freezes: u64,
    real_histories: u64,
    overlaps: u64,
}

impl Target {
    fn all() -> Vec<Self> {
        let new = |kind, backend| Self {
            backend,
            stepped: with_backend!(backend, B => Maker::stepped::<Stepped<B>>(kind)),
            shipping: with_backend!(backend, B => Maker::shipping::<B>(kind)),
            short: Tally::default(),
            long: Tally::default(),
            frozen: Tally::default(),
            frozen_calls: 0,
            churned_freezes: 0,
            real_histories: 0,
            overlaps: 0,
        };
        KINDS.into_iter().flat_map(|s| BACKENDS.map(|backend| new(s, backend))).collect()
    }

    /// The part of a round that may run beside others: all that is simulated.
    fn start_round(&self, seed: u64) -> Result<[Tally; 5], String> {
        let long = seed.is_multiple_of(LONG_EVERY);
        // No staggered thread stalls within a load or CAS, and a map's reclamation uses no backend. So
        // the backends share those rounds out, and in the next `ROUNDS` each has another share.
        let share = seed.wrapping_add(seed / ROUNDS) % BACKENDS.len() as u64;
        let has_share = BACKENDS[share as usize] == self.backend;
        let maker = if has_share { self.stepped } else { self.stepped.coarse() };
        let churns = has_share || maker.kind != Kind::Map;
        let sampled = maker.kind.has_nodes()
            || self.backend == BackendKind::Native
            || seed % ROUNDS < RING_ROUNDS;
        Ok([
            if sampled { schedules::check(maker, SHORT, seed)? } else { Tally::default() },
            if has_share { stagger::check(maker, seed)? } else { Tally::default() },
            if sampled { freeze::check(maker, seed)? } else { Tally::default() },
            if churns { freeze::check_memory(maker, seed)? } else { Tally::default() },
            if long { schedules::check(maker, LONG, seed)? } else { Tally::default() },
        ])
    }

    /// The rest runs alone, since real threads need the cores.
    fn finish_round(
        &mut self,
        seed: u64,
        [short, staggered, frozen, churned, long]: [Tally; 5],
    ) -> Result<(), String> {
        self.short.add(short);
        self.short.add(staggered);
        self.frozen.add(frozen);
        self.frozen_calls += u64::from(frozen.counts.runs > 0);
        self.churned_freezes += churned.counts.runs.saturating_sub(1);
        self.long.add(long);
        if seed.is_multiple_of(REAL_EVERY) {
            self.overlaps += real_threads::check(self.shipping, seed)?;
            self.real_histories += 1;
        }
        Ok(())
    }
}

fn seeds(first: u64, rounds: u64) -> impl Iterator<Item = u64> {
    (0..rounds).map(move |round| first.wrapping_add(round))
}

/// Checks the shipping structures, and then that each fault is caught.
pub(super) fn check(thorough: bool, first_seed: u64, out: &mut impl Write) -> Result<(), Error> {
    let rounds = if thorough { THOROUGH_ROUNDS } else { ROUNDS };
    writeln!(out, "The structures, in {rounds} rounds from seed {first_seed}\n")?;
    let targets = check_rounds(Target::all(), first_seed, rounds, out)?;

    let columns = ["short runs", "long runs", "reused", "real runs", "overlaps"];
    let linearizable = table(&targets, columns, |target| {
        let Target { short, long, real_histories, overlaps, .. } = *target;
        [short.counts.runs, long.counts.runs, long.reused, real_histories, overlaps]
    });
    writeln!(
        out,
        "Every history was linearizable, under random, PCT and staggered schedules and on real threads"
    )?;
    writeln!(out, "\n{linearizable}")?;
    writeln!(
        out,
        "reused: nodes, or a map's heads, made in the memory of earlier ones in the long runs"
    )?;
    writeln!(out, "overlaps: calls on real threads that began during another")?;
    writeln!(out, "In a ring queue, a call in progress may take up one place of the capacity\n")?;

    let progress = table(&targets, ["calls", "freezes", "with churn"], |target| {
        [
            target.frozen_calls,
            target.frozen.counts.runs - target.frozen_calls,
            target.churned_freezes,
        ]
    });
    writeln!(out, "With one thread frozen at each step of a call in turn, the others finished")?;
    writeln!(out, "\n{progress}")?;
    writeln!(
        out,
        "with churn: more freezes, in which the others added and removed far past the memory bound\n"
    )?;
    writeln!(out, "No structure touched a freed node, leaked one or passed its memory bound\n")?;

    check_resizes(&targets, out)?;

    writeln!(out, "Faults, which must be caught (`--fault NAME` shows how)\n")?;
    let mut faults = Table::new(["fault", "result"]);
    for &fault in Fault::value_variants() {
        let (seed, _) = catch(fault, first_seed)?;
        faults.push([Cell::text(fault.to_string()), Cell::text(format!("caught at seed {seed}"))]);
    }
    Ok(write!(out, "{faults}")?)
}

/// Prints how the maps' tables changed, and fails if the runs never met some kind of change.
fn check_resizes(targets: &[Target], out: &mut impl Write) -> Result<(), Error> {
    let columns = ["growths", "asked", "unasked", "raced", "scans across"];
    let mut table = Table::new(["backend", "runs"].into_iter().chain(columns));
    let mut missing = None;
    for target in targets.iter().filter(|target| target.stepped.kind == Kind::Map) {
        let mut sampled = target.short;
        sampled.add(target.long);
        for (runs, tally) in [("short and long", sampled), ("frozen", target.frozen)] {
            let Resizes { growths, asked, unasked, raced, scans_across } = tally.resizes;
            let counts = [growths, asked, unasked, raced, scans_across];
            let names = [target.backend.to_string(), runs.to_owned()];
            table.push(names.map(Cell::text).into_iter().chain(counts.map(Cell::count)));
            if let Some(column) = counts.iter().position(|&count| count == 0) {
                missing.get_or_insert((target.backend, runs, columns[column]));
            }
        }
    }
    writeln!(
        out,
        "How the map's table changed while the threads ran\n\n{table}\n{RESIZES_LEGEND}\n"
    )?;
    missing.map_or(Ok(()), |(backend, runs, column)| {
        Err(Error::Check(format!(
            "too little was checked: the {runs} runs of the map on {backend} have 0 under \"{column}\""
        )))
    })
}

/// Prints the first run in which `fault` does harm.
pub(super) fn show_fault(fault: Fault, first_seed: u64, out: &mut impl Write) -> Result<(), Error> {
    let (seed, evidence) = catch(fault, first_seed)?;
    writeln!(out, "The fault {fault}, on simulated\n\n{}\n", evidence.trim_end())?;
    writeln!(out, "To replay: cas-harness verify --fault {fault} --seed {seed}")?;
    Err(Error::Check(format!("the fault {fault} was caught")))
}

fn check_rounds(
    mut targets: Vec<Target>,
    first_seed: u64,
    rounds: u64,
    out: &mut impl Write,
) -> Result<Vec<Target>, Error> {
    // On standard error, only if that is a terminal, and cleared when dropped.
    let bar = ProgressBar::new(rounds);
    for seeds in Vec::from_iter(seeds(first_seed, rounds)).chunks(ROUNDS_AT_ONCE) {
        let start = |&seed: &u64| targets.par_iter().map(|one| one.start_round(seed)).collect();
        let started: Vec<Vec<_>> = seeds.par_iter().with_max_len(1).map(start).collect();
        for (&seed, started) in seeds.iter().zip(started) {
            for (target, started) in targets.iter_mut().zip(started) {
                if let Err(evidence) = started.and_then(|so_far| target.finish_round(seed, so_far))
                {
                    bar.finish_and_clear();
                    let name = format!("{} on {}", target.stepped.kind, target.backend);
                    writeln!(out, "The {name}, {}\n", evidence.trim_end())?;
                    let replay = format!("cas-harness verify --part structures --seed {seed}");
                    return Err(Error::Check(format!("the {name} failed. To replay: {replay}")));
                }
            }
            bar.inc(1);
        }
    }
    Ok(targets)
}

/// Returns the first seed at which the check that is meant to catch `fault` does, and its evidence.
fn catch(fault: Fault, first_seed: u64) -> Result<(u64, String), Error> {
    let check = |seed| match fault.catcher() {
        Catcher::Schedules => schedules::check(fault.maker(), SHORT, seed),
        Catcher::Stagger => stagger::check(fault.maker(), seed),
        Catcher::FreezeIn(call) if freeze::case(Kind::Map, seed).1 != call => Ok(Tally::default()),
        Catcher::Freeze | Catcher::FreezeIn(_) => freeze::check(fault.maker(), seed),
        Catcher::Churn => freeze::check_memory(fault.maker(), seed),
    };
    seeds(first_seed, FAULT_ROUNDS)
        .find_map(|seed| Some((seed, check(seed).err()?)))
        .ok_or_else(|| Error::Check(format!("the checker missed the fault {fault}")))
}

fn table<const N: usize>(
    targets: &[Target],
    columns: [&str; N],
    counts: impl Fn(&Target) -> [u64; N],
) -> Table {
    let mut table = Table::new(["structure", "backend"].into_iter().chain(columns));
    for target in targets {
        let names = [target.stepped.kind.to_string(), target.backend.to_string()];
        table.push(names.map(Cell::text).into_iter().chain(counts(target).map(Cell::count)));
    }
    table
}
