//! Turns the flags into the list of what to measure, and refuses what cannot run.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::ValueEnum;

use super::args::{Against, Args};
use super::footprint::Footprint;
use super::inputs;
use super::jobs::{self, Job, Variant, each_once};
use crate::Error;
use crate::engine::Kind;
use crate::names::{Contender, Peer};
use crate::output::{note, units};
use crate::workload::{KeyFile, MapShape, Shape};

/// Everything to measure.
#[derive(Debug, Default)]
pub(super) struct Agenda {
    pub(super) jobs: Vec<Job>,
    pub(super) contenders: Vec<Contender>,
    pub(super) repeats: usize,
    pub(super) seed: u64,
    pub(super) cores: usize,
    pub(super) key_file: Option<Arc<KeyFile>>,
    /// What the flags named as input.
    pub(super) inputs: Vec<PathBuf>,
}

impl Agenda {
    pub(super) fn new(args: &Args, cores: usize) -> Result<Self, Error> {
        let mut inputs = Vec::from_iter(args.keys.iter().chain(&args.trace).cloned());
        let mut jobs = jobs::all(args, inputs::workloads(args, &mut inputs)?)?;
        let key_file = args.keys.as_deref().map(|path| replay(path, &mut jobs)).transpose()?;
        let (contenders, repeats, seed) = (contenders(args, &jobs), args.repeats, args.seed);
        let agenda = Self { jobs, contenders, repeats, seed, cores, key_file, inputs };
        for job in &agenda.jobs {
            Footprint { job, contenders: &agenda.contenders_for(job.kind), cores }.check()?;
        }
        if let Some(stall) = args.stall.filter(|&stall| stall > jobs::duration(args, args.stall)) {
            note(format_args!("a run lasts a whole stall of {stall:?}, which exceeds --duration"));
        }
        agenda.jobs.iter().for_each(|job| note_long_rounds(job, cores));
        agenda.jobs.iter().for_each(note_missing_threads);
        Ok(agenda)
    }

    /// Returns those that have the structure.
    pub(super) fn contenders_for(&self, kind: Kind) -> Vec<Contender> {
        self.contenders.iter().copied().filter(|&each| kind.comes_from(each)).collect()
    }

    pub(super) fn most_threads(&self) -> usize {
        self.jobs.iter().map(Job::most_threads).max().unwrap_or(1)
    }

    pub(super) fn rows(&self) -> usize {
        self.jobs.iter().map(|job| self.contenders_for(job.kind).len() * job.threads.len()).sum()
    }
}

fn note_missing_threads(Job { kind, workload, threads, .. }: &Job) {
    let Some(fewest) = threads.iter().copied().filter(|&threads| threads > 1).min() else { return };
    if let Some(asked) = workload.occasional.filter(|asked| asked.threads as usize >= fewest) {
        note(format_args!(
            "one thread stays busy, so the {kind} has all {} occasional threads of {:?} only with \
             --threads {} or more",
            asked.threads,
            workload.name(),
            asked.threads + 1,
        ));
    }
}

/// Says, before the wait, where a run cannot end within the duration.
fn note_long_rounds(job @ Job { workload, threads, duration, .. }: &Job, cores: usize) {
    let Shape::Map(MapShape { round_ops: Some(ops), .. }) = workload.shape else { return };
    let busy = threads.iter().fold(cores, |fewest, &threads| fewest.min(threads));
    // In nanoseconds: a round of local work takes about one, and an operation ten or more.
    let round = f64::from(ops) * f64::from(workload.local_work + 10) / busy as f64;
    if round > (2e9 * duration.as_secs_f64()).max(1e8) {
        note(format_args!(
            "a run of {:?}{} is a whole round of {ops} operations, so it will last some {} or more, \
             whatever --duration says; lower `round_ops` to shorten it",
            workload.name(),
            job.with_value(),
            units::nanoseconds(round),
        ));
    }
}

fn contenders(args: &Args, jobs: &[Job]) -> Vec<Contender> {
    let mut contenders: Vec<_> = args.backend.iter().copied().map(Contender::from).collect();
    let runs = |peer: Peer| jobs.iter().any(|job| job.kind.peers().contains(&peer));
    for item in &args.against {
        let peers = match item {
            Against::All => Peer::value_variants(),
            Against::One(peer) => std::slice::from_ref(peer),
        };
        if !peers.iter().copied().any(runs) {
            let name = if let [peer] = peers { peer.to_string() } else { "all".into() };
            note(format_args!(
                "--against {name} adds no row: it has none of the chosen structures"
            ));
        }
        contenders.extend(peers.iter().copied().map(Contender::Peer));
    }
    each_once(&contenders)
}

fn replay(path: &Path, jobs: &mut [Job]) -> Result<Arc<KeyFile>, Error> {
    if !jobs.iter().any(|job| job.workload.takes_keys()) {
        return Err(Error::Usage(
            "--keys gives the map its keys, but no map workload is chosen, or only a trace, which \
             has its own; drop --keys, or use --structure map with a workload such as read-heavy"
                .into(),
        ));
    }
    let file = Arc::new(KeyFile::load(path)?);
    file.notes.iter().for_each(note);
    for job in jobs.iter_mut().filter(|job| job.workload.takes_keys()) {
        job.workload.replay(&file);
        let Some(Variant { field, value, original }) = &mut job.variant else { continue };
        original.replay(&file);
        let lines = file.lines.len();
        if field == "round_ops" && *value > lines as f64 {
            return Err(Error::Usage(format!(
                "--vary sets `round_ops` to {value}, but --keys cuts a round to the file's {lines} \
                 lines; give no more than that"
            )));
        }
    }
    Ok(file)
}
