//! What sets two runs apart besides the change, and so may explain their figures.

use std::collections::{BTreeMap, BTreeSet};

use crate::results::{BenchResults, Definition, fields, grouped};

/// Returns a sentence for each difference, and for each that cannot be ruled out.
pub(super) fn differences(old: &BenchResults, new: &BenchResults) -> Vec<String> {
    let mut found = Vec::new();
    match (&old.origin.machine, &new.origin.machine) {
        (Some(old), Some(new)) if old == new => {}
        (Some(old), Some(new)) => {
            found.push(format!("The machines differ. Old: {old}. New: {new}."))
        }
        _ => found.push("CSV records neither the machine nor the settings; JSON does.".into()),
    }
    if old.settings.is_some() == new.settings.is_some() {
        found.extend(facts(old, new));
    } else if old.is_stalled() != new.is_stalled() {
        found.push("Only one of the runs had --stall.".into());
    }
    found.extend(workloads(old, new));
    found
}

fn facts(old: &BenchResults, new: &BenchResults) -> Vec<String> {
    let (old, new) = (old.facts(), new.facts());
    let names: BTreeSet<_> = old.iter().chain(&new).map(|&(name, _)| name).collect();
    let differing = names.into_iter().filter_map(|name| {
        let [old, new] = [&old, &new]
            .map(|facts| facts.iter().find(|fact| fact.0 == name).map_or("none", |(_, fact)| fact));
        let name = name.to_lowercase();
        (old != new).then(|| format!("The runs differ in their {name}. Old: {old}. New: {new}."))
    });
    differing.collect()
}

fn workloads(old: &BenchResults, new: &BenchResults) -> Vec<String> {
    let (mut found, mut unknown) = (Vec::new(), false);
    let old_names: BTreeSet<_> = old.rows.iter().map(|row| &row.workload).collect();
    let names = grouped(&new.rows, |row| &row.workload).into_iter().map(|(name, _)| name);
    for name in names.filter(|name| old_names.contains(name)) {
        match old.workloads.get(name).zip(new.workloads.get(name)).map(changed_fields) {
            Some(fields) if fields.is_empty() => {}
            Some(fields) => {
                found.push(format!("The workloads {name:?} differ: {}.", fields.join("; ")))
            }
            None => unknown = true,
        }
    }
    if unknown {
        found.push("One side does not record its workloads, so only names are matched.".into());
    }
    found
}

fn changed_fields((old, new): (&Definition, &Definition)) -> Vec<String> {
    let [old, new] = [old, new].map(|definition| fields(definition).collect::<BTreeMap<_, _>>());
    let names: BTreeSet<_> = old.keys().chain(new.keys()).collect();
    let changes = names.into_iter().filter_map(|name| {
        let [old, new] =
            [&old, &new].map(|fields| fields.get(name).map_or("not set", String::as_str));
        let cause = match *name {
            _ if old == new => return None,
            "trace" => {
                ", so these rows replayed different work: another file, or the same one as \
                 another release or other flags read it"
            }
            _ => "",
        };
        Some(format!("`{name}` was {old} and is {new}{cause}"))
    });
    changes.collect()
}
