//! Reads the workloads and the traces that the flags name.

use std::path::{Path, PathBuf};

use super::args::Args;
use crate::output::note;
use crate::workload::{Trace, TraceFlags, Workload};
use crate::{Error, text};

/// Returns none if the flags name none. Adds the files that it reads to `inputs`.
pub(super) fn workloads(args: &Args, inputs: &mut Vec<PathBuf>) -> Result<Vec<Workload>, Error> {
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
