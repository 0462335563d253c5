//! Turns the flags into the list of what to measure, and refuses what cannot run.

use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use super::{Args, footprint, note};
use crate::workload::{KeyFile, Workload};
use crate::{BackendKind, Error, Structure};

/// Everything to measure. It gives a row for each job, thread count and backend.
#[derive(Debug)]
pub(super) struct Agenda {
    pub(super) jobs: Vec<(Structure, Workload)>,
    pub(super) threads: Vec<usize>,
    pub(super) backends: Vec<BackendKind>,
    pub(super) duration: Duration,
    pub(super) repeats: usize,
    pub(super) seed: u64,
    pub(super) key_file: Option<Arc<KeyFile>>,
    /// What the flags named as input.
    pub(super) inputs: Vec<PathBuf>,
}

impl Agenda {
    pub(super) fn new(args: &Args) -> Result<Self, Error> {
        let mut inputs = Vec::from_iter(args.keys.clone());
        let mut jobs = jobs(args, workloads(&args.workload, &mut inputs)?)?;
        let key_file = args.keys.as_deref().map(|path| replay(path, &mut jobs)).transpose()?;
        let agenda = Self {
            jobs,
            threads: each_once(&args.threads),
            backends: each_once(&args.backend),
            duration: args.duration,
            repeats: args.repeats,
            seed: args.seed,
            key_file,
            inputs,
        };
        footprint::check(&agenda)?;
        Ok(agenda)
    }

    pub(super) fn rows(&self) -> usize {
        self.jobs.len() * self.threads.len() * self.backends.len()
    }
}

fn each_once<T: Copy + Eq + Hash>(list: &[T]) -> Vec<T> {
    let mut seen = hashbrown::HashSet::new();
    list.iter().copied().filter(|&item| seen.insert(item)).collect()
}

/// Pairs the chosen structures with the chosen workloads, or with all built-in ones.
fn jobs(args: &Args, workloads: Vec<Workload>) -> Result<Vec<(Structure, Workload)>, Error> {
    let chosen = !workloads.is_empty();
    let workloads = if chosen { workloads } else { Workload::builtins() };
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

fn workloads(values: &[PathBuf], inputs: &mut Vec<PathBuf>) -> Result<Vec<Workload>, Error> {
    let mut loaded = Vec::new();
    for value in values {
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
        Err(_) if looks_like_a_file || item.exists() => Ok(Workload::load(item)?),
        Err(unknown) => Err(Error::Usage(format!("{unknown}, or the path of a TOML file"))),
    }
}

fn replay(path: &Path, jobs: &mut [(Structure, Workload)]) -> Result<Arc<KeyFile>, Error> {
    if jobs.iter().all(|(structure, _)| *structure != Structure::Map) {
        return Err(Error::Usage(
            "--keys gives the map its keys, but no map workload is chosen; drop --keys, or use \
             --structure map with a workload such as read-heavy"
                .into(),
        ));
    }
    let file = Arc::new(KeyFile::load(path)?);
    if let Some(line) = file.first_legacy_line {
        note(format_args!(
            "{path:?} is not UTF-8 at line {line}; such lines are read as Windows-1252"
        ));
    }
    for (_, workload) in jobs.iter_mut().filter(|(structure, _)| *structure == Structure::Map) {
        workload.replay(&file);
    }
    Ok(file)
}
