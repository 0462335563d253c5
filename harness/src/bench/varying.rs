//! How `--vary` goes with the other flags.

use super::args::Args;
use crate::Error;
use crate::engine::Kind;
use crate::output::note;
use crate::results::grouped;
use crate::workload::{Sweep, Workload};

/// Returns the sweep, if there is one, once it is known to fit the flags and the `chosen` workloads.
pub(super) fn sweep(args: &Args, chosen: &[Workload]) -> Result<Option<Sweep>, Error> {
    let Some(sweep) = Sweep::joined(&args.vary)? else { return Ok(None) };
    chosen.iter().try_for_each(|workload| sweep.check(workload))?;
    let unbounded = args.structure.iter().find(|kind| !kind.is_bounded());
    let clash = match (&*sweep.field, unbounded) {
        ("stall_ms", _) if args.stall.is_some() => {
            "--stall takes the place of that field; drop one of the two".into()
        }
        ("keys" | "zipf_exponent", _) if args.keys.is_some() => {
            "--keys takes the place of that field; drop one of the two".into()
        }
        ("capacity", Some(kind)) => {
            format!("the {kind} has none; give --structure bounded-queue or ring-queue")
        }
        _ => return Ok(Some(sweep)),
    };
    Err(Error::Usage(format!("--vary sets `{}`, but {clash}", sweep.field)))
}

/// Keeps those of the built-in workloads that have the field, and says which they are.
pub(super) fn keep_fitting(sweep: &Sweep, pairs: &mut Vec<(Kind, Workload)>) -> Result<(), Error> {
    if !pairs.iter().any(|(_, workload)| sweep.fits(workload)) {
        let who_lacks = "no built-in workload that would run has a";
        return Err(sweep.lacking(who_lacks, pairs.iter().map(|(_, workload)| workload)).into());
    }
    pairs.retain(|(_, workload)| sweep.fits(workload));
    let names = grouped(&*pairs, |(_, workload)| workload.name());
    let names = Vec::from_iter(names.into_iter().map(|(name, _)| name)).join(", ");
    note(format_args!("varying `{}` in {names}; --workload chooses among them", sweep.field));
    Ok(())
}
