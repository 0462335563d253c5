//! What the rows' warnings mean, and what to do about them.

use super::{BenchResults, Row, Varied, Warning, grouped};
use crate::output::units;

/// The widest spread of a row that is not noisy.
const MOST_SPREAD: f64 = 0.25;

impl Row {
    pub(crate) fn is_noisy(&self) -> bool {
        self.spread > MOST_SPREAD
    }

    /// Returns whether its throughput may be far from the truth.
    pub(crate) fn is_doubtful(&self) -> bool {
        self.warnings.iter().any(|warning| Warning::DOUBTS.contains(warning))
    }
}

impl BenchResults {
    /// Returns a paragraph for each kind of warning that the rows have. It may hold a user's text.
    pub(crate) fn advice(&self) -> Vec<String> {
        use Warning::{FewOperations, Noisy, OtherMix, OtherRoles, Overran, SharedCore};
        let paragraph = |warning| {
            let rows: Vec<_> =
                self.rows.iter().filter(|row| row.warnings.contains(&warning)).collect();
            let count = format!("{} of {} rows", rows.len(), self.rows.len());
            let advice = match warning {
                _ if rows.is_empty() => return None,
                Noisy => format!(
                    "in {count} the repeats are more than {}% apart. Close other programs, or give \
                     a longer --duration, such as 1s.",
                    100.0 * MOST_SPREAD,
                ),
                SharedCore => format!(
                    "in {count} the threads waited for a core that another thread or program \
                     had. Close other programs, or give fewer --threads."
                ),
                FewOperations => format!(
                    "in {count} a run did too few operations to measure, or none. Give a longer \
                     --duration, less `local_work` or a larger share of `push`, or shorten \
                     `occasional_pause_us`."
                ),
                OtherMix => format!(
                    "the mix that ran is not the one asked for: {}. Empty pops and refused pushes \
                     do not count, and at `max_backlog` pushes give way to pops. A burst or a trace \
                     may need a longer --duration.",
                    each_workload(&rows, mix),
                ),
                OtherRoles => format!(
                    "--threads cannot be divided in the ratio asked for: {}. Give a multiple of \
                     `producers` plus `consumers`.",
                    each_workload(&rows, roles),
                ),
                _ => format!(
                    "runs lasted far longer than --duration: {}. A run finishes the round or stall \
                     that it has begun, so lower `round_ops`, `local_work` or --threads.",
                    each_workload(&rows, longest_run),
                ),
            };
            Some(format!("{warning}: {advice}"))
        };
        let warnings = [Noisy, SharedCore, FewOperations, OtherMix, OtherRoles, Overran];
        warnings.into_iter().filter_map(paragraph).collect()
    }
}

/// Names each workload among `rows`, with what `ran` says of its rows.
fn each_workload(rows: &[&Row], ran: fn(&[&Row]) -> String) -> String {
    let groups = grouped(rows.iter().copied(), |row| (row.structure, &row.workload, row.varied()));
    let describe = |((structure, name, varied), rows): &((_, _, Option<Varied<'_>>), Vec<&Row>)| {
        let varied = varied.map(|varied| format!(" with {varied}")).unwrap_or_default();
        format!("{structure} {name:?}{varied} ran {}", ran(rows))
    };
    groups.iter().map(describe).collect::<Vec<_>>().join("; ")
}

fn mix(rows: &[&Row]) -> String {
    let shares = rows[0].mix.iter().filter(|&(_, &percent)| percent > 0.0);
    let shares: Vec<_> = shares.map(|(name, percent)| format!("{percent:.0}% {name}")).collect();
    format!("{} on {}", shares.join(", "), rows[0].backend)
}

fn roles(rows: &[&Row]) -> String {
    let ratio = |(threads, rows): (usize, Vec<&Row>)| match (rows[0].producers, rows[0].consumers) {
        (Some(producers @ 1..), Some(consumers)) => {
            format!("{producers}:{consumers} on {threads} threads")
        }
        _ => "both roles in turn on 1 thread".into(),
    };
    let groups = grouped(rows.iter().copied(), |row| row.threads);
    groups.into_iter().map(ratio).collect::<Vec<_>>().join(", ")
}

fn longest_run(rows: &[&Row]) -> String {
    let longest = rows.iter().filter_map(|row| row.run_secs).fold(0.0, f64::max);
    format!("for up to {}", units::nanoseconds(longest * 1e9))
}
