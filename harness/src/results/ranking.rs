//! The answer: who was fastest on each workload, and by how much.

use std::collections::BTreeSet;

use super::{BenchResults, Row, Verdict, grouped};
use crate::output::{Cell, Table};

impl BenchResults {
    /// Returns a line for each workload and a column for each thread count, or `None` if no row
    /// had a rival.
    pub(crate) fn ranking(&self) -> Option<Table> {
        let counts: BTreeSet<_> = self.rows.iter().map(|row| row.threads).collect();
        let heading =
            |&count: &usize| format!("{count} thread{}", if count == 1 { "" } else { "s" });
        let headings = ["structure", "workload"].map(String::from).into_iter();
        let mut table = Table::new(headings.chain(counts.iter().map(heading)));
        let mut any = false;
        for ((structure, name), rows) in grouped(&self.rows, |row| (row.structure, &row.workload)) {
            let at = |&count: &usize| {
                self.winner(rows.iter().copied().filter(|row| row.threads == count).collect())
            };
            let winners: Vec<_> = counts.iter().map(at).collect();
            if winners.iter().any(Option::is_some) {
                let winners = winners.into_iter().map(|text| text.unwrap_or("-".into()));
                let names = [structure.to_string(), name.clone()];
                table.push(names.into_iter().chain(winners).map(Cell::text));
                any = true;
            }
        }
        any.then_some(table)
    }

    /// Says how to read the [`ranking`](Self::ranking).
    pub(crate) fn ranking_legend(&self) -> String {
        let doubt = match self.rows.iter().any(Row::is_doubtful) {
            true => " ! marks a doubtful figure.",
            false => "",
        };
        format!("The factor is the lead over the next; a tie is within the noise.{doubt}")
    }

    fn winner(&self, mut rivals: Vec<&Row>) -> Option<String> {
        rivals.sort_by(|a, b| b.ops_per_sec.total_cmp(&a.ops_per_sec));
        let [first, second, ..] = rivals[..] else { return None };
        if first.ops_per_sec == 0.0 {
            return None;
        }
        let entered = rivals.len();
        rivals.retain(|row| self.band(row).against(self.band(first)) != Verdict::Slower);
        let text = if rivals.len() == entered && entered > 3 {
            format!("tie: all {entered}")
        } else if rivals.len() > 1 {
            let names: Vec<_> = rivals.iter().map(|row| row.backend.to_string()).collect();
            format!("tie: {}", names.join(", "))
        } else if second.ops_per_sec == 0.0 {
            format!("only {}", first.backend)
        } else {
            let lead = first.ops_per_sec / second.ops_per_sec;
            format!("{}, {lead:.2}x {}", first.backend, second.backend)
        };
        let doubtful = rivals.iter().chain([&second]).any(|row| row.is_doubtful());
        Some(if doubtful { text + " !" } else { text })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BackendKind::{Lock, Native, Simulated};
    use crate::results::Warning;

    #[test]
    fn a_clear_lead_has_its_factor_and_the_rest_are_ties() {
        let row = |backend, threads, rate: f64| {
            Row::sample("w", backend, threads, &[0.9 * rate, rate, 1.1 * rate])
        };
        let rows = vec![
            row(Native, 1, 10.0),
            row(Simulated, 1, 5.0),
            row(Lock, 1, 25.0),
            row(Native, 2, 10.0),
            Row { warnings: vec![Warning::SharedCore], ..row(Simulated, 2, 11.0) },
            row(Lock, 2, 5.0),
            row(Lock, 8, 5.0),
        ];
        let mut results = BenchResults { rows, ..BenchResults::default() };
        let table = results.ranking().unwrap();
        let line: Vec<_> = table.lines().nth(1).unwrap().iter().map(Cell::shown).collect();
        assert_eq!(line, ["map", "w", "lock, 2.50x native", "tie: simulated, native !", "-"]);

        results.rows.retain(|row| row.backend == Lock.into());
        assert_eq!(results.ranking(), None);
    }
}
