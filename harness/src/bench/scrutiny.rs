//! Finds the rows that cannot be trusted, and those that ran otherwise than was asked.

use std::time::Duration;

use crate::results::{Row, Warning};
use crate::workload::{CollectionShape, Shape, Traffic, Workload};

/// The share of its time that a worker may wait although there is a core for each.
const MOST_CORE_WAIT: f64 = 0.2;
/// The operations of one repeat, below which a 99th percentile means nothing.
const FEWEST_OPERATIONS: f64 = 100.0;
/// What a run may take beyond twice its duration: some time slices, or a round of `grow`.
const GRACE: Duration = Duration::from_millis(50);

pub(super) fn warnings(row: &Row, workload: &Workload, duration: Duration) -> Vec<Warning> {
    let run_secs = row.run_secs.unwrap_or_default();
    let ops = row.ops_per_sec * run_secs;
    let enough = FEWEST_OPERATIONS as u64 * row.ops_per_sec_repeats.len() as u64;
    let few_occasional = row.occasional_ops.is_some_and(|ops| ops < enough);
    let findings = [
        (Warning::Noisy, row.is_noisy()),
        (Warning::SharedCore, !row.oversubscribed && row.core_wait > Some(MOST_CORE_WAIT)),
        (Warning::FewOperations, ops < FEWEST_OPERATIONS || few_occasional),
        (Warning::OtherMix, ops >= FEWEST_OPERATIONS && mix_differs(row, workload, ops)),
        (Warning::OtherRoles, roles_differ(row, workload)),
        (Warning::Overran, run_secs > (2 * duration + GRACE).as_secs_f64()),
    ];
    findings.into_iter().filter_map(|(warning, found)| found.then_some(warning)).collect()
}

fn mix_differs(row: &Row, workload: &Workload, ops: f64) -> bool {
    // Two percentage points, and three standard deviations of a random choice.
    let tolerance = 2.0 + 150.0 / ops.sqrt();
    let mut asked = workload.operations().iter().zip(workload.mix().unwrap_or_default());
    asked.any(|(&name, percent)| (row.mix[name] - percent).abs() > tolerance)
}

/// A lone thread, which has neither role, keeps only the ratio 1:1.
fn roles_differ(row: &Row, workload: &Workload) -> bool {
    let Shape::Collection(CollectionShape {
        traffic: Traffic::Roles { producers, consumers }, ..
    }) = workload.shape
    else {
        return false;
    };
    let [pushing, popping] = [row.producers, row.consumers].map(|count| count.unwrap_or(0).max(1));
    pushing * consumers as usize != popping * producers as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BackendKind::Native;

    fn found(fields: &str, change: impl FnOnce(&mut Row)) -> Vec<Warning> {
        let source = format!("version = 1\nstructure = 'queue'\n{fields}");
        let mut row = Row::sample("w", Native, 2, &[0.9e6, 1e6, 1.1e6]);
        row.mix = [("push".into(), 50.0), ("pop".into(), 50.0)].into();
        (row.producers, row.consumers) = (Some(1), Some(1));
        change(&mut row);
        warnings(&row, &Workload::parse("w", &source).unwrap(), Duration::from_millis(40))
    }

    #[test]
    fn a_sound_row_has_no_warning() {
        for fields in ["", "producers = 3\nconsumers = 3", "[mix]\npush = 51\npop = 49"] {
            assert_eq!(found(fields, |_| ()), [], "{fields}");
        }
        assert_eq!(found("", |row| (row.core_wait, row.oversubscribed) = (Some(0.7), true)), []);
    }

    #[test]
    fn each_fault_has_its_warning() {
        assert_eq!(found("", |row| row.spread = 0.3), [Warning::Noisy]);
        assert_eq!(found("", |row| row.core_wait = Some(0.5)), [Warning::SharedCore]);
        assert_eq!(found("", |row| row.ops_per_sec = 0.0), [Warning::FewOperations]);
        assert_eq!(found("", |row| row.occasional_ops = Some(299)), [Warning::FewOperations]);
        assert_eq!(found("", |row| row.run_secs = Some(17.0)), [Warning::Overran]);
        assert_eq!(found("[mix]\npush = 100", |_| ()), [Warning::OtherMix]);
        assert_eq!(found("producers = 4", |_| ()), [Warning::OtherRoles]);
    }
}
