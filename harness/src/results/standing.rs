//! Who won one *case*: a structure and a workload at one thread count, and at one value if a
//! field was varied.

use super::{Band, BenchResults, FEWEST_REPEATS, Row, Verdict, Warning};
use crate::BackendKind::Native;
use crate::output::units;

/// What a case is ranked by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Measure {
    Throughput,
    /// The 99th percentile of the occasional threads.
    Occasional,
    /// The slowest operation beside a stalled thread. A stall holds up only one operation of each
    /// thread that waits for it, which is too few to show in any percentile.
    Stalled,
}

impl Measure {
    pub(crate) fn of(row: &Row) -> Self {
        match (row.stalls, row.occasional_p99_ns) {
            (Some(_), _) => Self::Stalled,
            (None, Some(_)) => Self::Occasional,
            (None, None) => Self::Throughput,
        }
    }

    /// What the winner has.
    pub(crate) fn best(self) -> &'static str {
        match self {
            Self::Throughput => "highest throughput",
            Self::Occasional => "shortest tail (p99) for occasional threads",
            Self::Stalled => "shortest tail (max) beside a stalled thread",
        }
    }

    /// A time in nanoseconds, so that less is better by every measure.
    pub(super) fn time(self, row: &Row) -> f64 {
        match self {
            Self::Throughput => 1e9 / row.ops_per_sec,
            Self::Occasional => row.occasional_p99_ns.map_or(f64::INFINITY, |time| time as f64),
            Self::Stalled => row.latency_max_ns as f64,
        }
    }
}

impl Row {
    /// Returns whether it has `warning`, and that bears on what it is ranked by.
    pub(super) fn ranks_despite(&self, warning: Warning) -> bool {
        // `noisy` speaks of throughput only.
        (warning != Warning::Noisy || Measure::of(self) == Measure::Throughput)
            && self.warnings.contains(&warning)
    }
}

/// The rows of one case, ranked.
#[derive(Debug)]
pub(crate) struct Standing<'a> {
    pub(crate) measure: Measure,
    /// The best row, and then all that are within its noise.
    pub(crate) winners: Vec<&'a Row>,
    /// The rest, from the best down.
    losers: Vec<&'a Row>,
    /// Those of either kind that waited for half a stall or more.
    pub(super) held_up: Vec<&'a Row>,
}

fn is_native(row: &Row) -> bool {
    row.backend == Native.into()
}

impl<'a> Standing<'a> {
    /// Returns `None` if the case has only one row, or none that did anything.
    pub(super) fn new(results: &BenchResults, mut rows: Vec<&'a Row>) -> Option<Self> {
        let measure = Measure::of(rows[0]);
        rows.sort_by(|a, b| measure.time(a).total_cmp(&measure.time(b)));
        let [best, _, ..] = rows[..] else { return None };
        let band = |row: &Row| match measure {
            Measure::Throughput => results.band(row),
            Measure::Occasional => {
                let repeats = &row.occasional_p99_ns_repeats;
                let few = repeats.len() < FEWEST_REPEATS;
                Band::of(repeats.iter().map(|&time| time as f64).collect(), measure.time(row), few)
            }
            Measure::Stalled => Band::of(Vec::new(), measure.time(row), true),
        };
        // A maximum well below a stall is the scheduler's doing, and tells no two rows apart.
        let stall = best.stall_secs.or_else(|| results.settings.as_ref()?.stall_secs);
        let unheld = |row: &Row| stall.is_some_and(|secs| measure.time(row) < 0.5e9 * secs);
        let ties =
            |row: &&Row| band(row).against(band(best)) == Verdict::WithinNoise || unheld(row);
        let held_up = rows.iter().copied().filter(|row| stall.is_some() && !unheld(row)).collect();
        let (winners, losers): (Vec<_>, _) = rows.into_iter().partition(ties);
        let any = measure.time(best).is_finite() && !winners.is_empty();
        any.then_some(Self { measure, winners, losers, held_up })
    }

    /// The winner's name, or all names in a tie.
    pub(crate) fn names(&self) -> String {
        let names: Vec<_> = self.winners.iter().map(|row| row.backend.to_string()).collect();
        match names.split_last().expect("there is a winner") {
            (only, []) => only.clone(),
            _ if names.len() > 2 && self.losers.is_empty() => format!("all {} tie", names.len()),
            (last, others) => format!("{} and {last} tie", others.join(", ")),
        }
    }

    /// How many times worse `native` is than the best, if it is behind beyond the noise.
    pub(crate) fn lag_of_native(&self) -> Option<f64> {
        self.losers.iter().find(|row| is_native(row)).map(|row| self.lag(row))
    }

    /// Returns whether `native` is among the winners.
    pub(crate) fn native_leads(&self) -> bool {
        self.winners.iter().any(|row| is_native(row))
    }

    /// Says how far `native` is behind, or else how far the next is.
    pub(crate) fn margin(&self) -> String {
        let (rival, best) = (self.rival(), self.winners[0]);
        let (name, winner, lag) = (rival.backend, best.backend, self.lag(rival));
        let times = format!("{lag:.*} times", usize::from(lag < 9.95));
        let time = |row| units::nanoseconds(self.measure.time(row));
        let tied = self.winners.contains(&rival);
        match self.measure {
            _ if lag == f64::INFINITY => format!("{name} did nothing"),
            Measure::Throughput if lag < 1.05 => format!("{name} is within 5% of {winner}"),
            Measure::Throughput => {
                let noise = if tied { ", within the noise" } else { "" };
                format!("{name} is {times} slower than {winner}{noise}")
            }
            _ if tied => format!("they wait from {} to {}", time(best), time(rival)),
            _ => format!("{name} waits {}, {times} {winner}'s {}", time(rival), time(best)),
        }
    }

    /// The warnings that put the winners or the margin in doubt, separated by commas.
    pub(crate) fn doubts(&self) -> String {
        let rows = [&self.winners[..], &[self.rival()]].concat();
        let applies = |warning: &&Warning| rows.iter().any(|row| row.ranks_despite(**warning));
        Vec::from_iter(Warning::DOUBTS.iter().filter(applies).map(Warning::to_string)).join(", ")
    }

    fn lag(&self, row: &Row) -> f64 {
        self.measure.time(row) / self.measure.time(self.winners[0])
    }

    /// The row whose distance from the best is worth telling. Tails that tie may be far apart by
    /// chance, so one of them is chosen only if all tie.
    fn rival(&self) -> &'a Row {
        let tied = if self.measure == Measure::Throughput { &self.winners[1..] } else { &[] };
        let native = tied.iter().chain(&self.losers).find(|row| is_native(row));
        native.or(self.losers.first()).or(self.winners.last()).expect("there is a winner")
    }
}
