//! The `compare` command: did a change make anything faster or slower?

mod differences;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use hashbrown::HashMap;

use self::differences::differences;
use crate::names::Contender;
use crate::output::{Cell, Stdout, Table, printable};
use crate::results::{BenchResults, Row, Saved, Verdict};
use crate::{Error, Structure};

const EXAMPLES: &str = "\
Examples:
  cas-harness bench --output old.json
  cas-harness bench --output new.json
  cas-harness compare old.json new.json --fail-if-slower 10%

Exit codes: 0 done, 1 a row is too much slower, 2 bad arguments or files, 3 a system error.";

/// The arguments of `compare`.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The results of `bench` before the change, as JSON or CSV
    old: PathBuf,

    /// The results after it
    new: PathBuf,

    /// Exit with 1 if a row is slower beyond the noise, and has lost more than this share of its
    /// throughput, such as 10%
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    fail_if_slower: Option<f64>,
}

fn percent(text: &str) -> Result<f64, String> {
    let number = text.trim().strip_suffix('%');
    match number.unwrap_or(text).trim().parse::<f64>() {
        Ok(fraction) if number.is_none() && fraction > 0.0 && fraction < 1.0 => {
            Err("this could be a fraction or a percentage; write it with a % sign, as in 10%"
                .into())
        }
        Ok(percent) if (0.0..100.0).contains(&percent) => Ok(percent),
        _ => Err("give a percentage from 0 to below 100, such as 10%".into()),
    }
}

/// Prints the change in each row's throughput.
///
/// # Errors
///
/// [`Error::Check`], after the table, if a row is slower than `--fail-if-slower` allows.
/// [`Error::Usage`] if a file holds no results of `bench`, or the two have no row in common.
pub fn run(args: Args) -> Result<(), Error> {
    let (old, new) = (open(&args.old)?, open(&args.new)?);
    let lines = pair(&old, &new);
    if lines.iter().all(|line| line.verdict.is_none()) {
        return Err(Error::Usage(format!(
            "{:?} and {:?} have no row in common; run both with the same --structure, --workload, \
             --threads and --backend",
            args.old, args.new,
        )));
    }

    let mut text = format!("{}\n", table(&lines));
    if lines.iter().any(Line::is_doubtful) {
        text += "! marks a row that was noisy, shared a core or did too few operations in either \
                 run. Repeat that run on a quiet machine, or with a longer --duration.\n";
    }
    for difference in differences(&old, &new) {
        text.extend([&*printable(&difference), "\n"]);
    }
    text += &tally(&lines);
    Stdout::new().write_all(text.as_bytes())?;
    args.fail_if_slower.map_or(Ok(()), |limit| check(&lines, limit))
}

fn open(path: &Path) -> Result<BenchResults, Error> {
    let Saved::Bench(results) = Saved::open(path)? else {
        return Err(Error::Usage(format!(
            "{path:?} holds results of `steps`, and `compare` takes those of `bench`; counts have \
             no noise, so `diff` will do"
        )));
    };
    let mut seen = hashbrown::HashSet::new();
    match results.rows.iter().position(move |row| !seen.insert(key(row))) {
        Some(index) => Err(Error::Usage(format!(
            "row {} of {path:?} repeats an earlier one; keep each run in a file of its own",
            index + 1
        ))),
        None => Ok(results),
    }
}

/// What makes two rows the same measurement.
type Key<'a> = (Structure, &'a str, usize, Contender);

fn key(row: &Row) -> Key<'_> {
    (row.structure, &row.workload, row.threads, row.backend)
}

/// A row of either file or of both.
struct Line<'a> {
    key: Key<'a>,
    old: Option<&'a Row>,
    new: Option<&'a Row>,
    /// Of the new row against the old, if there are both.
    verdict: Option<Verdict>,
}

impl Line<'_> {
    /// Returns the gain in throughput, in percent of the old.
    fn change(&self) -> Option<f64> {
        Some(100.0 * (self.new?.ops_per_sec - self.old?.ops_per_sec) / self.old?.ops_per_sec)
    }

    fn is_doubtful(&self) -> bool {
        self.old.into_iter().chain(self.new).any(Row::is_doubtful)
    }

    fn outcome(&self) -> &'static str {
        match (self.verdict, self.old) {
            (Some(Verdict::Faster), _) => "faster",
            (Some(Verdict::Slower), _) => "slower",
            (Some(Verdict::WithinNoise), _) => "within the noise",
            (None, Some(_)) => "only in old",
            (None, None) => "only in new",
        }
    }
}

/// Returns the new rows in their order, and then the old ones that have gone.
fn pair<'a>(old: &'a BenchResults, new: &'a BenchResults) -> Vec<Line<'a>> {
    let mut unpaired: HashMap<_, _> = old.rows.iter().map(|row| (key(row), row)).collect();
    let mut lines = Vec::new();
    for row in &new.rows {
        let before = unpaired.remove(&key(row));
        let verdict = before.map(|before| new.band(row).against(old.band(before)));
        lines.push(Line { key: key(row), old: before, new: Some(row), verdict });
    }
    let gone = old.rows.iter().filter(|row| unpaired.contains_key(&key(row)));
    lines.extend(gone.map(|row| Line { key: key(row), old: Some(row), new: None, verdict: None }));
    lines
}

fn table(lines: &[Line<'_>]) -> Table {
    let keys = ["structure", "workload", "threads", "backend"];
    let mut table = Table::new([keys, ["old Mops/s", "new Mops/s", "change", "verdict"]].concat());
    for line in lines {
        let (structure, workload, threads, backend) = line.key;
        let change = line.change().map(|change| Cell::number(change, format!("{change:+.1}%")));
        table.push([
            Cell::text(structure.to_string()),
            Cell::text(workload),
            Cell::count(threads as u64),
            Cell::text(backend.to_string()),
            line.old.map_or_else(Cell::missing, Row::throughput),
            line.new.map_or_else(Cell::missing, Row::throughput),
            change.unwrap_or_else(Cell::missing),
            Cell::text(format!("{}{}", line.outcome(), if line.is_doubtful() { " !" } else { "" })),
        ]);
    }
    table
}

fn tally(lines: &[Line<'_>]) -> String {
    let outcomes: BTreeSet<_> = lines.iter().map(Line::outcome).collect();
    let count = |outcome| lines.iter().filter(|line| line.outcome() == outcome).count();
    let counts: Vec<_> =
        outcomes.into_iter().map(|each| format!("{} {each}", count(each))).collect();
    format!("Rows: {}.\n", counts.join(", "))
}

fn check(lines: &[Line<'_>], limit: f64) -> Result<(), Error> {
    let slower = lines.iter().filter(|line| line.verdict == Some(Verdict::Slower));
    let losses = slower.filter_map(|line| Some((-line.change()?, line.key)));
    let failures: Vec<_> = losses.filter(|&(loss, _)| loss > limit).collect();
    let Some((loss, worst)) = failures.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Ok(());
    };
    let (structure, workload, threads, backend) = worst;
    Err(Error::Check(format!(
        "{} of {} rows lost more than {limit}%; the worst lost {loss:.1}% \
         ({structure}, {workload:?}, {backend}, threads: {threads})",
        failures.len(),
        lines.len(),
    )))
}
