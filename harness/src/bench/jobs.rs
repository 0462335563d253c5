//! Which structure runs which workload, on how many threads and for how long.

use std::hash::Hash;
use std::time::Duration;

use clap::ValueEnum;

use super::args::Args;
use super::varying;
use crate::Error;
use crate::engine::Kind;
use crate::output::note;
use crate::results::Definition;
use crate::workload::Workload;

const DEFAULT_THREADS: [usize; 3] = [1, 2, 8];
/// One that stalls and one that goes on. More would add the scheduler's own stalls.
const THREADS_OF_A_STALL: usize = 2;
const DEFAULT_DURATION: Duration = Duration::from_millis(40);
/// Only some stalls catch a thread at a bad moment, so a run needs many.
const DEFAULT_STALLS: u32 = 20;
/// The workloads that a queue with a capacity runs unless others are named.
const DEFAULT_FOR_BOUNDED: [&str; 3] = ["pairs", "producers-consumers", "stalled-pairs"];

/// One workload on one structure. It gives a row for each thread count and contender.
#[derive(Debug)]
pub(super) struct Job {
    pub(super) kind: Kind,
    pub(super) workload: Workload,
    pub(super) variant: Option<Variant>,
    pub(super) threads: Vec<usize>,
    pub(super) stall: Option<Duration>,
    /// Of one run.
    pub(super) duration: Duration,
}

/// What a sweep made of a job's workload.
#[derive(Debug)]
pub(super) struct Variant {
    pub(super) field: String,
    pub(super) value: f64,
    pub(super) original: Workload,
}

impl Job {
    /// Returns the workload as results record it, which is the same for all values of a sweep.
    pub(super) fn definition(&self) -> Definition {
        match &self.variant {
            Some(Variant { field, original, .. }) => original.definition_without(field),
            None => self.workload.definition(),
        }
    }

    /// Returns such as ` with registers=16`, to follow the workload's name. Outside a sweep it is empty.
    pub(super) fn with_value(&self) -> String {
        let words = |Variant { field, value, .. }: &Variant| format!(" with {field}={value}");
        self.variant.as_ref().map(words).unwrap_or_default()
    }

    pub(super) fn most_threads(&self) -> usize {
        self.threads.iter().copied().max().unwrap_or(1)
    }
}

/// Returns the length of a run with this stall.
pub(super) fn duration(args: &Args, stall: Option<Duration>) -> Duration {
    args.duration.unwrap_or(DEFAULT_DURATION.max(stall.unwrap_or_default() * DEFAULT_STALLS))
}

/// Pairs the chosen structures with the `chosen` workloads, or with built-in ones if there are none.
pub(super) fn all(args: &Args, chosen: Vec<Workload>) -> Result<Vec<Job>, Error> {
    let sweep = varying::sweep(args, &chosen)?;
    let varies = |field| sweep.as_ref().is_some_and(|sweep| sweep.field == field);
    let threads = match args.threads[..] {
        [] => DEFAULT_THREADS.into(),
        _ => each_once(&args.threads),
    };
    let threads = if args.stall.is_some() { beside_a_stall("--stall", threads)? } else { threads };
    let kinds = match &args.structure[..] {
        [] if args.keys.is_some() && chosen.is_empty() => vec![Kind::Map],
        [] if varies("capacity") => vec![Kind::BoundedQueue, Kind::RingQueue],
        [] => Kind::value_variants().into(),
        list => each_once(list),
    };
    let is_default = chosen.is_empty();
    let runs = match args.structure[..] {
        [] if varies("capacity") => is_meant_with_a_capacity,
        [] => Kind::is_meant_by,
        _ => Kind::can_run,
    };
    let mut pairs = match is_default {
        true => built_in(args, &kinds, &threads),
        false => paired(args, &kinds, &chosen, runs)?,
    };
    if let Some(sweep) = sweep.as_ref().filter(|_| is_default) {
        varying::keep_fitting(sweep, &mut pairs)?;
    }

    let mut jobs = Vec::new();
    for (kind, mut workload) in pairs {
        workload.stall = workload.stall.filter(|_| args.stall.is_none());
        let cause = format!("the workload {:?}", workload.name());
        let threads = match workload.stall.is_some() || varies("stall_ms") {
            false => threads.clone(),
            true if !cfg!(unix) => {
                return Err(Error::Usage(format!(
                    "{cause} has a `stall_ms`, but only Unix can suspend a thread"
                )));
            }
            true if args.threads.is_empty() || is_default && !varies("stall_ms") => {
                vec![THREADS_OF_A_STALL]
            }
            true => beside_a_stall(&cause, threads.clone())?,
        };
        let job = |workload: Workload, variant| {
            let (threads, stall) = (threads.clone(), args.stall.or(workload.stall));
            Job { kind, workload, variant, threads, stall, duration: duration(args, stall) }
        };
        match &sweep {
            None => jobs.push(job(workload, None)),
            Some(sweep) => {
                jobs.extend(sweep.apply(&workload)?.into_iter().map(|(value, varied)| {
                    let (field, original) = (sweep.field.clone(), workload.clone());
                    job(varied, Some(Variant { field, value, original }))
                }))
            }
        }
    }
    Ok(jobs)
}

/// A capacity makes the queue a bounded one.
fn is_meant_with_a_capacity(kind: Kind, workload: &Workload) -> bool {
    kind.is_meant_by(workload) || kind == Kind::BoundedQueue && Kind::Queue.is_meant_by(workload)
}

/// Leaves out the runs of one thread. `cause` is what asks for the stall.
fn beside_a_stall(cause: &str, mut threads: Vec<usize>) -> Result<Vec<usize>, Error> {
    if threads.contains(&1) {
        let reason = format!("{cause} suspends one thread and measures the others");
        threads.retain(|&count| count > 1);
        if threads.is_empty() {
            return Err(Error::Usage(format!("{reason}; give --threads 2 or more")));
        }
        note(format_args!("{reason}, so the rows with 1 thread are left out"));
    }
    Ok(threads)
}

fn built_in(args: &Args, kinds: &[Kind], threads: &[usize]) -> Vec<(Kind, Workload)> {
    let mut workloads = Workload::builtins();
    if args.keys.is_some() {
        // With a file's keys, `hot-key` would not be what its name says.
        workloads.retain(|each| !each.takes_keys() || each.key_count() > 1);
    }
    // Under --stall they would repeat other rows, and --keys asks about something else.
    let is_plain = args.stall.is_none() && args.keys.is_none();
    if !cfg!(unix) || !is_plain || !threads.contains(&THREADS_OF_A_STALL) {
        workloads.retain(|each| each.stall.is_none());
    }
    pairs(kinds, &workloads, |kind, workload| {
        kind.can_run(workload)
            && (!kind.is_bounded() || DEFAULT_FOR_BOUNDED.contains(&workload.name()))
    })
}

fn paired(
    args: &Args,
    kinds: &[Kind],
    chosen: &[Workload],
    runs: fn(Kind, &Workload) -> bool,
) -> Result<Vec<(Kind, Workload)>, Error> {
    let pairs = pairs(kinds, chosen, runs);
    let fits = |each: &&Workload| kinds.iter().any(|kind| kind.can_run(each));
    if pairs.is_empty() {
        let builtins = Workload::builtins();
        let names: Vec<_> = builtins.iter().filter(fits).map(Workload::name).collect();
        return Err(Error::Usage(format!(
            "the workload {:?} is for the {}, which --structure leaves out; drop --structure, or \
             choose from: {}",
            chosen[0].name(),
            chosen[0].named[0],
            names.join(", "),
        )));
    }
    for unused in chosen.iter().filter(|each| !fits(each)) {
        note(format_args!("--structure leaves out the workload {:?}", unused.name()));
    }
    for &unused in args.structure.iter().filter(|&&each| pairs.iter().all(|pair| pair.0 != each)) {
        note(format_args!("no workload of --workload is for the {unused}"));
    }
    Ok(pairs)
}

fn pairs(
    kinds: &[Kind],
    workloads: &[Workload],
    runs: fn(Kind, &Workload) -> bool,
) -> Vec<(Kind, Workload)> {
    let all = kinds.iter().flat_map(|&kind| workloads.iter().map(move |workload| (kind, workload)));
    all.filter(|&(kind, workload)| runs(kind, workload))
        .map(|(kind, each)| (kind, each.clone()))
        .collect()
}

pub(super) fn each_once<T: Copy + Eq + Hash>(list: &[T]) -> Vec<T> {
    let mut seen = hashbrown::HashSet::new();
    list.iter().copied().filter(|&item| seen.insert(item)).collect()
}
