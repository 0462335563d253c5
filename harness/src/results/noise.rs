//! Tells a difference from noise.
//!
//! Each row has a *band*, in which its true median lies with a confidence of 90% or more. Two rows
//! differ if their bands do not touch. The band is taken from the ranks of the repeats, so it
//! assumes no distribution, and more repeats narrow it.

use super::{BenchResults, Row};

/// With fewer repeats, a row does not show its noise.
pub(crate) const FEWEST_REPEATS: usize = 3;
/// The band of such a row reaches at least this far to either side, as a fraction of the median.
const ASSUMED_NOISE: f64 = 0.2;
/// So does any band, for what all repeats share, such as the layout of memory.
const LEAST_NOISE: f64 = 0.01;

/// How one row's throughput stands to another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Faster,
    Slower,
    WithinNoise,
}

/// The lowest and the highest plausible value of a figure.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Band {
    pub(crate) fn new(low: f64, median: f64, high: f64) -> Self {
        Self { low, high }.reaching(LEAST_NOISE, median)
    }

    /// The band of a `median` of `repeats`, which may be too `few` to show their noise.
    pub(super) fn of(mut repeats: Vec<f64>, median: f64, few: bool) -> Self {
        repeats.sort_by(f64::total_cmp);
        // The repeats below the median are binomial, and 0.82 is half the normal's 95th percentile.
        let count = repeats.len() as f64;
        let outliers = ((count - 1.0) / 2.0 - 0.82 * count.sqrt()) as usize;
        let inner = &repeats[outliers..repeats.len() - outliers];
        let [low, high] = [inner.first(), inner.last()].map(|end| *end.unwrap_or(&median));
        Self { low, high }.reaching(if few { ASSUMED_NOISE } else { LEAST_NOISE }, median)
    }

    fn reaching(self, noise: f64, median: f64) -> Self {
        let [low, high] = [1.0 - noise, 1.0 + noise].map(|factor| factor * median);
        Self { low: self.low.min(low), high: self.high.max(high) }
    }

    pub(crate) fn holds(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// For figures of which more is faster.
    pub(crate) fn against(self, other: Self) -> Verdict {
        if self.low > other.high {
            Verdict::Faster
        } else if self.high < other.low {
            Verdict::Slower
        } else {
            Verdict::WithinNoise
        }
    }
}

impl BenchResults {
    /// Returns whether one of these rows has too few repeats to show its noise.
    pub(crate) fn has_few_repeats(&self, row: &Row) -> bool {
        match (row.ops_per_sec_repeats.len(), &self.settings) {
            (0, Some(settings)) => settings.repeats < FEWEST_REPEATS,
            // The first release's CSV has no count, but a single repeat has no spread.
            (0, None) => row.ops_per_sec_min == row.ops_per_sec_max,
            (repeats, _) => repeats < FEWEST_REPEATS,
        }
    }

    /// Returns the band of the throughput of one of these rows.
    pub(crate) fn band(&self, row: &Row) -> Band {
        let repeats = match &row.ops_per_sec_repeats[..] {
            [] => vec![row.ops_per_sec_min, row.ops_per_sec_max],
            repeats => repeats.into(),
        };
        Band::of(repeats, row.ops_per_sec, self.has_few_repeats(row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BackendKind::Native;

    fn verdict(one: &[f64], other: &[f64]) -> Verdict {
        let band = |repeats| BenchResults::default().band(&Row::sample("w", Native, 1, repeats));
        band(one).against(band(other))
    }

    #[test]
    fn rows_differ_only_if_their_repeats_do_not_overlap() {
        assert_eq!(verdict(&[95.0, 100.0, 105.0], &[80.0, 90.0, 94.0]), Verdict::Faster);
        assert_eq!(verdict(&[80.0, 90.0, 94.0], &[95.0, 100.0, 105.0]), Verdict::Slower);
        assert_eq!(verdict(&[50.0, 60.0, 96.0], &[95.0, 100.0, 105.0]), Verdict::WithinNoise);
        assert_eq!(verdict(&[100.0; 5], &[101.0; 5]), Verdict::WithinNoise);
    }

    #[test]
    fn more_repeats_outvote_an_outlier() {
        let with_outlier = |repeats: usize| [vec![10.0], vec![100.0; repeats - 1]].concat();
        assert_eq!(verdict(&with_outlier(7), &[80.0; 7]), Verdict::WithinNoise);
        assert_eq!(verdict(&with_outlier(8), &[80.0; 8]), Verdict::Faster);
    }

    #[test]
    fn a_single_repeat_shows_only_a_large_difference() {
        assert_eq!(verdict(&[70.0], &[100.0]), Verdict::WithinNoise);
        assert_eq!(verdict(&[60.0], &[100.0]), Verdict::Slower);
    }
}
