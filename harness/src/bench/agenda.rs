//! Turns the flags into the list of what to measure, and refuses what cannot run.

use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::ValueEnum;

use super::args::{Against, Args};
use super::footprint::Footprint;
use crate::names::{Contender, Peer};
use crate::output::{note, units};
use crate::workload::{KeyFile, MapShape, Shape, Trace, TraceFlags, Workload};
use crate::{Error, Structure, text};

const DEFAULT_DURATION: Duration = Duration::from_millis(40);
/// Only some stalls catch a thread at a bad moment, so a run needs many.
const DEFAULT_STALLS: u32 = 20;

/// Everything to measure. It gives a row for each job, thread count and contender.
#[derive(Debug, Default)]
pub(super) struct Agenda {
    pub(super) jobs: Vec<(Structure, Workload)>,
    pub(super) threads: Vec<usize>,
    pub(super) contenders: Vec<Contender>,
    pub(super) duration: Duration,
    pub(super) stall: Option<Duration>,
    pub(super) repeats: usize,
    pub(super) seed: u64,
    pub(super) cores: usize,
    pub(super) key_file: Option<Arc<KeyFile>>,
    /// What the flags named as input.
    pub(super) inputs: Vec<PathBuf>,
}

impl Agenda {
    pub(super) fn new(args: &Args, cores: usize) -> Result<Self, Error> {
        let threads = threads(args)?;
        let mut inputs = Vec::from_iter(args.keys.iter().chain(&args.trace).cloned());
        let mut jobs = jobs(args, workloads(args, &mut inputs)?)?;
        let key_file = args.keys.as_deref().map(|path| replay(path, &mut jobs)).transpose()?;
        let stalls = args.stall.unwrap_or_default() * DEFAULT_STALLS;
        let agenda = Self {
            contenders: contenders(args, &jobs),
            jobs,
            threads,
            duration: args.duration.unwrap_or(DEFAULT_DURATION.max(stalls)),
            stall: args.stall,
            repeats: args.repeats,
            seed: args.seed,
            cores,
            key_file,
            inputs,
        };
        let threads = agenda.most_threads();
        for (structure, workload) in &agenda.jobs {
            let contenders = &agenda.contenders_for(*structure);
            Footprint { workload, contenders, threads, cores, stall: args.stall }.check()?;
        }
        agenda.note_long_runs();
        agenda.note_missing_threads();
        Ok(agenda)
    }

    /// Returns those that have the structure.
    pub(super) fn contenders_for(&self, structure: Structure) -> Vec<Contender> {
        let has = |each: &_| !matches!(each, Contender::Peer(peer) if !peer.has(structure));
        self.contenders.iter().copied().filter(has).collect()
    }

    pub(super) fn most_threads(&self) -> usize {
        self.threads.iter().copied().max().unwrap_or(1)
    }

    pub(super) fn rows(&self) -> usize {
        let groups = self.jobs.iter().map(|&(structure, _)| self.contenders_for(structure).len());
        groups.sum::<usize>() * self.threads.len()
    }

    fn note_missing_threads(&self) {
        let Some(fewest) = self.threads.iter().copied().filter(|&threads| threads > 1).min() else {
            return;
        };
        for (structure, workload) in &self.jobs {
            if let Some(asked) =
                workload.occasional.filter(|asked| asked.threads as usize >= fewest)
            {
                note(format_args!(
                    "one thread stays busy, so the {structure} has all {} occasional threads of {:?} \
                     only with --threads {} or more",
                    asked.threads,
                    workload.name(),
                    asked.threads + 1,
                ));
            }
        }
    }

    /// Says, before the wait, where a run cannot end within the duration.
    fn note_long_runs(&self) {
        if let Some(stall) = self.stall.filter(|&stall| stall > self.duration) {
            note(format_args!("a run lasts a whole stall of {stall:?}, which exceeds --duration"));
        }
        let busy = self.threads.iter().fold(self.cores, |fewest, &threads| fewest.min(threads));
        for (_, workload) in &self.jobs {
            let Shape::Map(MapShape { round_ops: Some(ops), .. }) = workload.shape else {
                continue;
            };
            // In nanoseconds: a round of local work takes about one, and an operation ten or more.
            let round = f64::from(ops) * f64::from(workload.local_work + 10) / busy as f64;
            if round > (2e9 * self.duration.as_secs_f64()).max(1e8) {
                note(format_args!(
                    "a run of {:?} is a whole round of {ops} operations, so it will last some {} or \
                     more, whatever --duration says; lower `round_ops` to shorten it",
                    workload.name(),
                    units::nanoseconds(round),
                ));
            }
        }
    }
}

fn threads(args: &Args) -> Result<Vec<usize>, Error> {
    let mut threads = each_once(&args.threads);
    if args.stall.is_some() && threads.contains(&1) {
        let reason = "--stall suspends one thread and measures the others";
        threads.retain(|&count| count > 1);
        if threads.is_empty() {
            return Err(Error::Usage(format!("{reason}; give --threads 2 or more")));
        }
        note(format_args!("{reason}, so the rows with 1 thread are left out"));
    }
    Ok(threads)
}

fn contenders(args: &Args, jobs: &[(Structure, Workload)]) -> Vec<Contender> {
    let mut contenders: Vec<_> = args.backend.iter().copied().map(Contender::from).collect();
    let runs = |peer: Peer| jobs.iter().any(|&(structure, _)| peer.has(structure));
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

fn each_once<T: Copy + Eq + Hash>(list: &[T]) -> Vec<T> {
    let mut seen = hashbrown::HashSet::new();
    list.iter().copied().filter(|&item| seen.insert(item)).collect()
}

/// Pairs the chosen structures with the chosen workloads, or with all built-in ones.
fn jobs(args: &Args, workloads: Vec<Workload>) -> Result<Vec<(Structure, Workload)>, Error> {
    let chosen = !workloads.is_empty();
    let mut workloads = if chosen { workloads } else { Workload::builtins() };
    if args.keys.is_some() && !chosen {
        // With a file's keys, `hot-key` would not be what its name says.
        workloads.retain(|each| !each.takes_keys() || each.key_count() > 1);
    }
    let structures = match &args.structure[..] {
        [] if args.keys.is_some() && !chosen => vec![Structure::Map],
        [] => vec![Structure::Register, Structure::Stack, Structure::Queue, Structure::Map],
        list => each_once(list),
    };

    let mut jobs = Vec::new();
    for &structure in &structures {
        let fitting = workloads.iter().filter(|each| each.structures().contains(&structure));
        jobs.extend(fitting.map(|workload| (structure, workload.clone())));
    }
    let fits = |each: &Workload| each.structures().iter().any(|own| structures.contains(own));
    if jobs.is_empty() {
        let builtins = Workload::builtins();
        let names: Vec<_> = builtins.iter().filter(|each| fits(each)).map(Workload::name).collect();
        return Err(Error::Usage(format!(
            "the workload {:?} is for the {}, which --structure leaves out; drop --structure, or \
             choose from: {}",
            workloads[0].name(),
            workloads[0].structures()[0],
            names.join(", "),
        )));
    }
    for unused in workloads.iter().filter(|each| chosen && !fits(each)) {
        note(format_args!("--structure leaves out the workload {:?}", unused.name()));
    }
    for &unused in args.structure.iter().filter(|&&each| jobs.iter().all(|job| job.0 != each)) {
        note(format_args!("no workload of --workload is for the {unused}"));
    }
    Ok(jobs)
}

fn workloads(args: &Args, inputs: &mut Vec<PathBuf>) -> Result<Vec<Workload>, Error> {
    let mut loaded = Vec::new();
    for value in &args.workload {
        // A file's own name may hold a comma.
        let items = match value.to_str() {
            Some(list) if !value.is_file() => {
                list.split(',').map(|s| Path::new(s.trim())).collect()
            }
            _ => vec![value.as_path()],
        };
        for item in items {
            let workload = workload(item)?;
            inputs.push(item.into());
            if !loaded.contains(&workload) {
                loaded.push(workload);
            }
        }
    }
    let flags = TraceFlags { columns: &args.trace_columns, words: &args.trace_ops };
    for path in &args.trace {
        let (trace, notes) = Trace::load(path, flags)?;
        notes.iter().for_each(note);
        loaded.push(Workload::of_trace(&text::stem(path), trace));
    }

    // Rows are told apart by name, and an edited copy of a built-in may have kept its name.
    let mut taken = hashbrown::HashSet::new();
    for workload in &mut loaded {
        let (name, mut copy) = (workload.name.clone(), 1);
        while !taken.insert(workload.name.clone()) {
            copy += 1;
            workload.name = format!("{name} ({copy})");
        }
    }
    Ok(loaded)
}

/// A built-in name wins over a file of that name, which `./name` reaches.
fn workload(item: &Path) -> Result<Workload, Error> {
    let looks_like_a_file = item.extension().is_some() || item.components().count() > 1;
    match Workload::builtin(&item.to_string_lossy()) {
        Ok(workload) => Ok(workload),
        Err(_) if looks_like_a_file || item.exists() => {
            let (workload, encoding) = Workload::read(item)?;
            encoding.iter().for_each(note);
            Ok(workload)
        }
        Err(unknown) => Err(Error::Usage(format!("{unknown}, or the path of a TOML file"))),
    }
}

fn replay(path: &Path, jobs: &mut [(Structure, Workload)]) -> Result<Arc<KeyFile>, Error> {
    if !jobs.iter().any(|(_, workload)| workload.takes_keys()) {
        return Err(Error::Usage(
            "--keys gives the map its keys, but no map workload is chosen, or only a trace, which \
             has its own; drop --keys, or use --structure map with a workload such as read-heavy"
                .into(),
        ));
    }
    let file = Arc::new(KeyFile::load(path)?);
    file.notes.iter().for_each(note);
    for (_, workload) in jobs.iter_mut().filter(|(_, workload)| workload.takes_keys()) {
        workload.replay(&file);
    }
    Ok(file)
}
