//! The answer: who won the cases, and how `native` fared.

use super::{BenchResults, Measure, Row, Standing, grouped};
use crate::BackendKind::Native;
use crate::engine::Kind;
use crate::output::units;

/// All cases that are ranked by one measure: those of the structures, or those of the bare register.
#[derive(Debug)]
pub(crate) struct Summary<'a> {
    pub(crate) measure: Measure,
    is_register: bool,
    pub(crate) standings: Vec<Standing<'a>>,
}

impl BenchResults {
    /// Returns a summary for each measure by which some row had a rival. A win on the bare register
    /// says nothing about a structure, so those count apart and come last.
    pub(crate) fn summaries(&self) -> Vec<Summary<'_>> {
        let cases =
            grouped(&self.rows, |row| (row.structure, &row.workload, row.varied(), row.threads));
        let mut all =
            Vec::from_iter(cases.into_iter().flat_map(|case| Standing::new(self, case.1)));
        let mut summaries = Vec::new();
        for is_register in [false, true] {
            for measure in [Measure::Stalled, Measure::Occasional, Measure::Throughput] {
                let belongs = |each: &mut Standing<'_>| {
                    each.measure == measure
                        && (each.winners[0].structure == Kind::Register) == is_register
                };
                let standings = all.extract_if(.., belongs).collect();
                summaries.push(Summary { measure, is_register, standings });
            }
        }
        summaries.retain(|summary| !summary.standings.is_empty());
        summaries
    }

    /// Returns what must be said before any summary, if most rows are doubtful.
    pub(crate) fn caveat(&self) -> Option<String> {
        let (doubtful, all) =
            (self.rows.iter().filter(|row| row.is_doubtful()).count(), self.rows.len());
        (2 * doubtful > all).then(|| {
            format!(
                "Do not rely on this run: {doubtful} of {all} rows are doubtful. Their \
                 warnings say why."
            )
        })
    }
}

impl Summary<'_> {
    /// What the winners have, as a heading.
    pub(crate) fn title(&self) -> String {
        let (first, rest) = self.measure.best().split_at(1);
        first.to_uppercase() + rest + if self.is_register { " on the bare register" } else { "" }
    }

    /// How `native` fared, and who else won. The first is the headline. They may hold a user's text.
    pub(crate) fn sentences(&self) -> Vec<String> {
        let (title, cases) = (self.title(), self.standings.len());
        if let [only] = &self.standings[..] {
            return vec![format!("{title}: {}; {}.", only.names(), only.margin())];
        }
        let alone = self.standings.iter().filter(|each| each.winners.len() == 1);
        let mut wins = grouped(alone, |each| each.winners[0].backend);
        wins.sort_by_key(|(_, won)| cases - won.len());
        let won =
            wins.extract_if(.., |each| each.0 == Native.into()).flat_map(|each| each.1).count();
        let others = wins.iter().map(|(backend, won)| format!("{backend} wins {}", won.len()));
        let others = Vec::from_iter(others).join(", ");

        let lags = self.standings.iter().filter_map(|each| Some((each.lag_of_native()?, each)));
        let leads = self.standings.iter().filter(|each| each.native_leads()).count();
        let (tied, behind) = (leads - won, lags.clone().count());
        if leads + behind == 0 {
            let others = if others.is_empty() { "all are ties" } else { &others };
            return vec![format!("{title}: of {cases} cases, {others}.")];
        }
        let mut sentences = vec![format!(
            "{title}: of {cases} cases, native wins {won}, ties {tied} and is behind in {behind}."
        )];
        let held_up =
            grouped(self.standings.iter().flat_map(|each| &each.held_up), |row| row.backend);
        if !held_up.is_empty() {
            let counts =
                held_up.iter().map(|(backend, rows)| format!("{backend} in {}", rows.len()));
            sentences.push(format!("The stall held up {}.", Vec::from_iter(counts).join(", ")));
        }
        if !others.is_empty() {
            sentences.push(format!("Among its rivals, {others}."));
        }
        if let Some((_, worst)) = lags.max_by(|a, b| a.0.total_cmp(&b.0)) {
            let Row { structure, workload, threads, .. } = worst.winners[0];
            let (threads, margin) = (units::threads(*threads), worst.margin());
            let varied = worst.winners[0].varied_suffix();
            sentences
                .push(format!("At worst, {margin} ({structure}: {workload}{varied}, {threads})."));
        }
        sentences
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BackendKind::{self, Lock, Simulated};
    use crate::results::{Settings, Warning};

    fn row(backend: BackendKind, threads: usize, rate: f64) -> Row {
        Row::sample("w", backend, threads, &[0.9 * rate, rate, 1.1 * rate])
    }

    /// A case of `native`, `simulated` and `lock` at these rates.
    fn case(threads: usize, rates: [f64; 3]) -> Vec<Row> {
        let entries = [Native, Simulated, Lock].into_iter().zip(rates);
        entries.map(|(backend, rate)| row(backend, threads, rate)).collect()
    }

    fn said(rows: Vec<Row>, stall_secs: Option<f64>) -> Vec<String> {
        let settings =
            Settings { duration_secs: 1.0, repeats: 3, seed: 1, key_file: None, stall_secs };
        let results = BenchResults { rows, settings: Some(settings), ..BenchResults::default() };
        results.summaries().iter().flat_map(Summary::sentences).collect()
    }

    #[test]
    fn a_case_says_how_far_native_is_behind_or_else_how_far_the_next_is() {
        for (rates, expected) in [
            ([5.0, 20.0, 60.0], "lock; native is 12 times slower than lock"),
            ([15.0, 5.0, 10.0], "native; lock is 1.5 times slower than native"),
            ([5.0, 10.0, 10.5], "lock and simulated tie; native is 2.1 times slower than lock"),
            (
                [10.0, 5.0, 11.0],
                "lock and native tie; native is 1.1 times slower than lock, within the noise",
            ),
            ([10.2, 10.0, 10.1], "all 3 tie; simulated is within 5% of native"),
            ([0.0, 0.0, 1.0], "lock; native did nothing"),
        ] {
            assert_eq!(said(case(1, rates), None), [format!("Highest throughput: {expected}.")]);
        }
        assert!(said(case(1, [0.0; 3]), None).is_empty());
        assert!(said(vec![row(Native, 1, 1.0), row(Lock, 2, 1.0)], None).is_empty());
    }

    #[test]
    fn many_cases_are_counted_and_natives_worst_is_named() {
        let rates = [[3.0, 1.0, 1.0], [1.0, 1.0, 4.0], [1.0, 1.0, 2.0], [1.0; 3]];
        assert_eq!(
            said(
                (1..).zip(rates).flat_map(|(threads, rates)| case(threads, rates)).collect(),
                None
            ),
            [
                "Highest throughput: of 4 cases, native wins 1, ties 1 and is behind in 2.",
                "Among its rivals, lock wins 2.",
                "At worst, native is 4.0 times slower than lock (map: w, 2 threads).",
            ]
        );
    }

    #[test]
    fn each_value_of_a_sweep_is_a_case_of_its_own() {
        let at =
            |keys, rates| case(1, rates).into_iter().map(move |row| row.with_varied("keys", keys));
        assert_eq!(
            said(at(1.0, [90.0, 30.0, 30.0]).chain(at(64.0, [1.0, 1.0, 2.0])).collect(), None),
            [
                "Highest throughput: of 2 cases, native wins 1, ties 0 and is behind in 1.",
                "Among its rivals, lock wins 1.",
                "At worst, native is 2.0 times slower than lock (map: w, keys=64, 1 thread).",
            ]
        );
    }

    #[test]
    fn wins_on_the_bare_register_are_counted_apart_and_last() {
        let cases = |rates| [case(1, rates), case(2, rates)].concat().into_iter();
        let registers = cases([3.0, 1.0, 1.0]).map(|row| Row { structure: Kind::Register, ..row });
        assert_eq!(
            said(registers.chain(cases([1.0; 3])).collect(), None),
            [
                "Highest throughput: of 2 cases, native wins 0, ties 2 and is behind in 0.",
                "Highest throughput on the bare register: of 2 cases, native wins 2, ties 0 and is \
                 behind in 0.",
            ]
        );
    }

    #[test]
    fn only_a_majority_of_doubtful_rows_gets_a_caveat() {
        let rows = [case(1, [1.0; 3]), case(2, [1.0; 3])].concat();
        let mut results = BenchResults { rows, ..BenchResults::default() };
        results.rows[..3].iter_mut().for_each(|row| row.warnings = vec![Warning::SharedCore]);
        results.rows[3].warnings = vec![Warning::OtherMix];
        assert_eq!(results.caveat(), None);
        results.rows[3].warnings = vec![Warning::Noisy];
        assert!(results.caveat().unwrap().contains("4 of 6 rows are doubtful"));
    }

    #[test]
    fn without_native_the_winners_are_counted() {
        let mut rows = [case(1, [1.0, 1.0, 2.0]), case(2, [1.0; 3])].concat();
        rows.retain(|row| row.backend != Native.into());
        assert_eq!(said(rows, None), ["Highest throughput: of 2 cases, lock wins 1."]);
    }

    #[test]
    fn occasional_threads_are_ranked_by_their_tail_and_a_lone_thread_by_throughput() {
        let tails = case(2, [1.0, 1.0, 9.0]).into_iter().zip([700, 1_400, 8_000]);
        let rows = tails.map(|(row, p99)| row.with_occasional(p99));
        assert_eq!(
            said(rows.chain(case(1, [1.0, 1.0, 9.0])).collect(), None),
            [
                "Shortest tail (p99) for occasional threads: native; simulated waits 1.4 µs, \
                 2.0 times native's 700 ns.",
                "Highest throughput: lock; native is 9.0 times slower than lock."
            ]
        );
    }

    #[test]
    fn under_a_stall_all_that_it_did_not_hold_up_tie() {
        let worst = case(2, [1.0, 1.0, 9.0]).into_iter().zip([900_000, 50_000, 10_000_000]);
        let rows =
            worst.map(|(row, latency_max_ns)| Row { latency_max_ns, stalls: Some(9), ..row });
        assert_eq!(
            said(rows.collect(), Some(0.01)),
            ["Shortest tail (max) beside a stalled thread: simulated and native tie; lock waits \
              10 ms, 200 times simulated's 50 µs."]
        );
    }

    #[test]
    fn ties_among_our_backends_do_not_hide_whom_a_stall_held_up() {
        let stalled = |threads, worst: [u64; 3]| {
            case(threads, [1.0; 3]).into_iter().zip(worst).map(|(row, latency_max_ns)| Row {
                latency_max_ns,
                stalls: Some(9),
                stall_secs: Some(0.01),
                ..row
            })
        };
        let rows = stalled(2, [50_000, 60_000, 10_000_000]).chain(stalled(3, [11_000_000; 3]));
        let said = said(rows.collect(), None);
        assert_eq!(said[1], "The stall held up lock in 2, native in 1, simulated in 1.");
    }

    #[test]
    fn only_warnings_of_the_rows_that_are_named_put_a_case_in_doubt() {
        let mut rows = case(1, [1.0, 2.0, 4.0]);
        (rows[0].warnings, rows[1].warnings) = (vec![Warning::Noisy], vec![Warning::SharedCore]);
        let results = BenchResults { rows, ..BenchResults::default() };
        assert_eq!(results.summaries()[0].standings[0].doubts(), "noisy");
    }
}
