//! What became of each row, as a table and as an exit code.

use std::collections::BTreeSet;
use std::fmt;
use std::io::{self, Write};

use hashbrown::HashMap;

use crate::Error;
use crate::engine::Kind;
use crate::names::Contender;
use crate::output::{Cell, Stdout, Table, printable, units};
use crate::results::{Band, Row, Verdict};

/// What makes two rows the same measurement.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub(super) structure: Kind,
    pub(super) workload: String,
    /// In a sweep, the field and its value, as `--vary` takes them.
    pub(super) varied: Option<String>,
    pub(super) threads: usize,
    pub(super) backend: Contender,
}

impl Key {
    pub(super) fn of(row: &Row) -> Self {
        let Row { structure, threads, backend, .. } = *row;
        let varied = row.varied().map(|varied| varied.to_string());
        Self { structure, workload: row.workload.clone(), varied, threads, backend }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { structure, workload, varied, threads, backend } = self;
        write!(f, "{structure}, {workload:?}, ")?;
        varied.iter().try_for_each(|varied| write!(f, "{}, ", printable(varied)))?;
        write!(f, "{backend}, {}", units::threads(*threads))
    }
}

/// A row of the old results, of the new or of both.
#[derive(Clone, Debug)]
pub(super) struct Change {
    pub(super) key: Key,
    /// The old and the new throughput.
    pub(super) rates: [Option<f64>; 2],
    /// The new throughput over the old.
    pub(super) ratio: Option<f64>,
    /// `None` unless there are both, and enough is known of them.
    pub(super) verdict: Option<Verdict>,
    /// Whether it is proven to have lost no more than `--fail-if-slower` allows.
    pub(super) within_limit: bool,
    /// Whether either has a warning that puts its figure in doubt.
    pub(super) doubtful: bool,
    /// If programs ran in turns: how many pairs of runs, and the band of the ratio.
    pub(super) paired: Option<(usize, Band)>,
}

impl Change {
    /// Returns the new rows in their order, and then the old ones that have gone. `both` judges
    /// a row that is on both sides.
    pub(super) fn all(
        [old, new]: [&[Row]; 2],
        both: impl Fn(&Row, &Row) -> Self,
    ) -> Result<Vec<Self>, Error> {
        let mut unpaired: HashMap<_, _> = old.iter().map(|row| (Key::of(row), row)).collect();
        let mut changes =
            Vec::from_iter(new.iter().map(|row| match unpaired.remove(&Key::of(row)) {
                Some(before) => both(before, row),
                None => Self::new(Key::of(row), [None, Some(row.ops_per_sec)]),
            }));
        let gone = old.iter().filter(|row| unpaired.contains_key(&Key::of(row)));
        changes.extend(gone.map(|row| Self::new(Key::of(row), [Some(row.ops_per_sec), None])));
        if changes.iter().all(|change| change.rates.contains(&None)) {
            return Err(Error::Usage(
                "the old and the new results have no row in common; run both with the same \
                 --structure, --workload, --vary, --threads and --backend"
                    .into(),
            ));
        }
        Ok(changes)
    }

    /// A row of which only the throughputs are known.
    pub(super) fn new(key: Key, rates: [Option<f64>; 2]) -> Self {
        Self {
            key,
            rates,
            ratio: None,
            verdict: None,
            within_limit: false,
            doubtful: false,
            paired: None,
        }
    }

    pub(super) fn outcome(&self) -> &'static str {
        match (self.verdict, self.rates) {
            (Some(Verdict::Faster), _) => "faster",
            (Some(Verdict::Slower), _) => "slower",
            _ if self.within_limit => "no slower than the limit",
            (Some(Verdict::WithinNoise), _) => "within the noise",
            (None, [_, None]) => "only in old",
            (None, [None, _]) => "only in new",
            (None, _) => "undecided",
        }
    }
}

/// Prints the table, a line for each of `remarks`, and the tally.
pub(super) fn print(changes: &[Change], remarks: &[String]) -> io::Result<()> {
    let mut text = format!("{}\n", table(changes));
    for remark in remarks {
        text.extend([&*printable(remark), "\n"]);
    }
    let outcomes: BTreeSet<_> = changes.iter().map(Change::outcome).collect();
    let count = |outcome| changes.iter().filter(|change| change.outcome() == outcome).count();
    let counts = Vec::from_iter(outcomes.into_iter().map(|each| format!("{} {each}", count(each))));
    writeln!(Stdout::new(), "{text}Rows: {}.", counts.join(", "))
}

fn table(changes: &[Change]) -> Table {
    let swept = changes.iter().any(|change| change.key.varied.is_some());
    let mut headings = vec!["structure", "workload"];
    headings.extend(swept.then_some("varied"));
    headings.extend(["threads", "backend", "old Mops/s", "new Mops/s", "change", "verdict"]);
    let paired = changes.iter().any(|change| change.paired.is_some());
    headings.extend(["from", "to", "pairs"].into_iter().filter(|_| paired));
    let gain = |ratio: f64| Cell::number(ratio, format!("{:+.1}%", 100.0 * (ratio - 1.0)));

    let mut table = Table::new(headings);
    for change in changes {
        let Key { structure, workload, varied, threads, backend } = &change.key;
        let [old, new] = change.rates.map(|rate| rate.map_or_else(Cell::missing, Cell::millions));
        let doubt = if change.doubtful { " (doubtful)" } else { "" };
        let mut cells = vec![Cell::text(structure.to_string()), Cell::text(workload)];
        cells.extend(swept.then(|| varied.as_ref().map_or_else(Cell::missing, Cell::text)));
        cells.extend([
            Cell::count(*threads as u64),
            Cell::text(backend.to_string()),
            old,
            new,
            change.ratio.map_or_else(Cell::missing, gain),
            Cell::text(format!("{}{doubt}", change.outcome())),
        ]);
        let evidence = match change.paired {
            Some((pairs, band)) => [gain(band.low), gain(band.high), Cell::count(pairs as u64)],
            None => [(); 3].map(|()| Cell::missing()),
        };
        table.push(cells.into_iter().chain(evidence.into_iter().filter(|_| paired)));
    }
    table
}

/// Fails if a row is slower beyond the noise, and has lost more than `limit` percent.
pub(super) fn check(changes: &[Change], limit: Option<f64>) -> Result<(), Error> {
    let Some(limit) = limit else { return Ok(()) };
    let slower = changes.iter().filter(|change| change.verdict == Some(Verdict::Slower));
    let losses = slower.filter_map(|change| Some((100.0 - 100.0 * change.ratio?, &change.key)));
    let failures: Vec<_> = losses.filter(|&(loss, _)| loss > limit).collect();
    let Some((loss, worst)) = failures.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Ok(());
    };
    Err(Error::Check(format!(
        "{} of {} rows lost more than {limit}%; the worst lost {loss:.1}% ({worst})",
        failures.len(),
        changes.len(),
    )))
}
