//! Compares two runs that were saved.

use std::path::{Path, PathBuf};

use super::changes::{self, Change, Key};
use super::differences::differences;
use crate::Error;
use crate::results::{BenchResults, FEWEST_REPEATS, Saved};

pub(super) fn compare([old, new]: &[PathBuf; 2], limit: Option<f64>) -> Result<(), Error> {
    let (mut old, mut new) = (open(old)?, open(new)?);
    old.take_exact_names(&new);
    new.take_exact_names(&old);
    let changes = Change::all([&old.rows, &new.rows], |before, after| Change {
        ratio: Some(after.ops_per_sec / before.ops_per_sec),
        verdict: Some(new.band(after).against(old.band(before))),
        doubtful: before.is_doubtful() || after.is_doubtful(),
        ..Change::new(Key::of(after), [before, after].map(|row| Some(row.ops_per_sec)))
    })?;

    let mut remarks = differences(&old, &new);
    for (name, results) in [("old", &old), ("new", &new)] {
        if !results.origin.complete {
            remarks.push(format!("The {name} run was cut short."));
        }
        if results.rows.iter().any(|row| results.has_few_repeats(row)) {
            remarks.push(format!(
                "The {name} run has fewer than {FEWEST_REPEATS} repeats, which do not show its \
                 noise, so only a large change counts."
            ));
        }
    }
    if changes.iter().any(|change| change.doubtful) {
        remarks.push(
            "A doubtful row was noisy, shared a core or did too few operations in either run."
                .into(),
        );
    }
    remarks.push(
        "A machine's speed can change between two runs, and unchanged code then looks faster or \
         slower. `compare --programs OLD NEW` rules that out by running two builds in turns."
            .into(),
    );
    changes::print(&changes, &remarks)?;
    changes::check(&changes, limit)
}

fn open(path: &Path) -> Result<BenchResults, Error> {
    let may_be_a_program = path.is_file() && path.extension().is_none_or(|ending| ending == "exe");
    let saved = Saved::open(path).map_err(|error| match may_be_a_program {
        true => Error::Usage(format!("{error}. If it is a program, add --programs")),
        false => error,
    });
    let Saved::Bench(results) = saved? else {
        return Err(Error::Usage(format!(
            "{path:?} holds results of `steps`, and `compare` takes those of `bench`; counts have \
             no noise, so `diff` will do"
        )));
    };
    let mut seen = hashbrown::HashSet::new();
    match results.rows.iter().position(move |row| !seen.insert(Key::of(row))) {
        Some(index) => Err(Error::Usage(format!(
            "row {} of {path:?} repeats an earlier one; keep each run in a file of its own",
            index + 1
        ))),
        None => Ok(results),
    }
}
