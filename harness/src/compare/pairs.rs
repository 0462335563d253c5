//! Decides a row from pairs of runs, one of each program.
//!
//! The two runs of a pair follow each other in random order, so if the programs are alike, which
//! is faster is the toss of a coin, however the machine's speed moves. That is all that the sign
//! test assumes.
//!
//! Looking after every pair would give chance many tries, so the test is Robbins' sequential one.
//! The *evidence* is how much likelier the tosses are under a coin of unknown, uniformly drawn bias
//! than under a fair one. With a fair coin it is a martingale that starts at 1, and by Ville's
//! inequality the chance that it ever reaches `1 / p` is at most `p`. Each row gets an equal share
//! of [`RISK`].

use std::f64::consts::LN_2;

use super::changes::{Change, Key};
use crate::results::{Band, Verdict};

/// The chance that any row's band ever misses the true ratio, on either side.
const RISK: f64 = 0.05;
/// Without a limit, a row is unchanged once its band is no further than this from 1.
const NEGLIGIBLE: f64 = 0.05;

/// What is asked of every row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Question {
    /// How many rows it is asked of.
    pub(super) rows: usize,
    /// The loss in percent that fails the check. Without one: is there any change?
    pub(super) limit: Option<f64>,
}

impl Question {
    /// Tells whether there is a limit, and no ratio in `band` has lost more.
    fn allows(self, band: Band) -> bool {
        self.limit.is_some_and(|limit| band.low >= 1.0 - limit / 100.0)
    }
}

/// One row's old and new throughput in each pair.
#[derive(Clone, Debug, Default)]
pub(super) struct Pairs(pub(super) Vec<[f64; 2]>);

impl Pairs {
    /// Returns the median of the new throughput over the old, and its band. There is no band
    /// while even a unanimous result could be chance.
    pub(super) fn ratio(&self, question: Question) -> Option<(f64, Band)> {
        let ratios = self.sorted(|[old, new]| if old == new { 1.0 } else { new / old });
        let outer = outermost(ratios.len(), question.rows)?;
        let median = median(&ratios);
        Some((median, Band::new(ratios[outer], median, ratios[ratios.len() - 1 - outer])))
    }

    /// Returns whether the whole band gives one answer.
    pub(super) fn answers(&self, question: Question) -> bool {
        self.ratio(question).is_some_and(|(_, band)| match question.limit {
            Some(limit) => question.allows(band) || band.high < 1.0 - limit / 100.0,
            None => !band.holds(1.0) || (1.0 - band.low).max(band.high - 1.0) <= NEGLIGIBLE,
        })
    }

    /// Returns whether the median has lost more than the limit, though chance could explain that.
    pub(super) fn is_suspect(&self, question: Question) -> bool {
        let known = self.ratio(question).zip(question.limit);
        known.is_some_and(|((ratio, band), limit)| ratio < 1.0 - limit / 100.0 && band.holds(1.0))
    }

    /// Sums up at least one pair.
    pub(super) fn change(&self, key: Key, question: Question) -> Change {
        let rates = [0, 1].map(|side| Some(median(&self.sorted(|pair| pair[side]))));
        let Some((ratio, band)) = self.ratio(question) else { return Change::new(key, rates) };
        let verdict = band.against(Band { low: 1.0, high: 1.0 });
        Change {
            ratio: Some(ratio),
            verdict: (verdict != Verdict::WithinNoise || self.answers(question)).then_some(verdict),
            within_limit: question.allows(band),
            paired: Some((self.0.len(), band)),
            ..Change::new(key, rates)
        }
    }

    fn sorted(&self, figure: impl Fn([f64; 2]) -> f64) -> Vec<f64> {
        let mut figures: Vec<_> = self.0.iter().copied().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures
    }
}

fn median(sorted: &[f64]) -> f64 {
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

/// Returns the most heads in `tosses` that are still too few for a fair coin.
fn outermost(tosses: usize, rows: usize) -> Option<usize> {
    // The evidence of k heads in n tosses is 2^n k! (n - k)! / (n + 1)!. This is its logarithm.
    let mut evidence = tosses as f64 * LN_2 - (tosses as f64 + 1.0).ln();
    let needed = (rows as f64 / RISK).ln();
    let too_few = (0..tosses / 2).take_while(|&heads| {
        let enough = evidence >= needed;
        evidence += ((heads + 1) as f64 / (tosses - heads) as f64).ln();
        enough
    });
    too_few.last()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BackendKind::Native;
    use crate::results::Row;

    /// Goes through every sequence of tosses at once, so this is exact.
    #[test]
    fn chance_stays_within_the_risk_however_often_it_is_looked_at() {
        let ever_misled = |rule: &dyn Fn(usize) -> Option<usize>| {
            // The chance of each number of heads, among the sequences that have not misled yet.
            let mut chances = vec![1.0_f64];
            for tosses in 1..=500 {
                chances = [&[0.0], &chances[..], &[0.0]].concat();
                chances = chances.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
                if let Some(outer) = rule(tosses) {
                    chances[..=outer].fill(0.0);
                    chances[tosses - outer..].fill(0.0);
                }
            }
            1.0 - chances.iter().sum::<f64>()
        };
        for rows in [1, 4, 150] {
            let risk = rows as f64 * ever_misled(&|tosses| outermost(tosses, rows));
            assert!((RISK / 4.0..RISK).contains(&risk), "{rows} rows: {risk}");
        }
        // The ordinary sign test at 5%, which is right for one look only.
        let ordinary = |n: usize| {
            (n >= 6).then(|| ((n as f64 - 1.0) / 2.0 - 0.98 * (n as f64).sqrt()) as usize)
        };
        assert!(ever_misled(&ordinary) > 4.0 * RISK);
    }

    #[test]
    fn a_clear_case_is_decided_by_ten_pairs_and_no_fewer() {
        let question = Question { rows: 4, limit: Some(10.0) };
        for pair in [[100.0, 100.0], [100.0, 75.0], [100.0, 0.0], [0.0, 100.0], [0.0, 0.0]] {
            let answers = |count| Pairs(vec![pair; count]).answers(question);
            assert_eq!([0, 9, 10].map(answers), [false, false, true], "{pair:?}");
        }
    }

    #[test]
    fn a_band_that_ends_at_the_limit_or_above_says_so_however_wide_it_is() {
        let key = Key::of(&Row::sample("w", Native, 1, &[1.0]));
        let outcome = |low: f64| {
            let pairs = Pairs([[100.0, low], [100.0, 140.0]].repeat(10));
            pairs.change(key.clone(), Question { rows: 1, limit: Some(25.0) }).outcome()
        };
        let within = "no slower than the limit";
        assert_eq!([74.0, 75.0, 99.0, 101.0].map(outcome), ["undecided", within, within, "faster"]);
    }

    #[test]
    fn without_a_limit_a_row_is_decided_by_a_change_or_by_a_narrow_band() {
        let question = Question { rows: 1, limit: None };
        let answers =
            |news: [f64; 2]| Pairs(news.map(|new| [100.0, new]).repeat(10)).answers(question);
        assert_eq!([[97.0, 103.0], [90.0, 103.0], [80.0, 97.0]].map(answers), [true, false, true]);
    }
}
