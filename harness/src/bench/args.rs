//! The flags of `bench`.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;

use crate::BackendKind;
use crate::engine::Kind;
use crate::names::Peer;
use crate::output::Format;
use crate::report::FileArgs;
use crate::workload::{Choice, Meaning, Sweep, limits};

const EXAMPLES: &str = "\
Examples:
  Every built-in workload, in about 90 seconds:
    cas-harness bench
  The cost of each kind of CAS:
    cas-harness bench --structure register --backend native,simulated,paper,max-or
  The time of a CAS against the number of registers:
    cas-harness bench --workload increment-many --vary registers=1,16,4096,1048576 --plots plots
  Longer runs with many threads, and a page of plots:
    cas-harness bench --workload pairs --threads 1,2,8,64 --duration 500ms --report pairs.html
  Your own mix on your own keys:
    cas-harness workloads read-heavy > mine.toml
    cas-harness bench --workload mine.toml --keys urls.txt --format csv
  Your own traffic, beside other crates, saved for `compare` and `report`:
    cas-harness bench --trace requests.csv --against all --output results.json
  The requests of a web server's log, as lookups:
    cas-harness bench --trace access.log.gz --trace-columns key=6
  The wait of a thread that calls now and then, beside a busy one:
    cas-harness bench --workload occasional,hot-key --threads 2
  The queues with a capacity, beside other crates':
    cas-harness bench --structure bounded-queue,ring-queue --against all
  What the other threads get done while one stands still:
    cas-harness bench --structure queue --against segqueue --stall 10ms

Exit codes: 0 done, 1 a self-check failed, 2 bad arguments or files, 3 a system error, 130 Ctrl-C.";

/// The arguments of `bench`.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Structures to run, separated by commas. Without --workload, the two queues with a capacity
    /// run pairs, producers-consumers and stalled-pairs [default: all that the workloads are for]
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    pub(super) structure: Vec<Kind>,

    /// Backends to compare, separated by commas
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    #[arg(default_value = "native,simulated,lock")]
    pub(super) backend: Vec<BackendKind>,

    /// Other crates to run too, separated by commas: papaya, dashmap, scc, kovan-map, segqueue,
    /// arrayqueue, lockfree, lfqueue, nblf-queue, or all
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = against)]
    pub(super) against: Vec<Against>,

    /// Thread counts, separated by commas [default: 1,2,8, or 2 for a workload with a stall]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = threads)]
    #[arg(allow_negative_numbers = true)]
    pub(super) threads: Vec<usize>,

    /// Built-in workloads or TOML files, separated by commas [default: all built-in ones, which
    /// `cas-harness workloads` lists; those with a stall run on 2 threads, if --threads allows it]
    #[arg(long, value_name = "LIST")]
    pub(super) workload: Vec<PathBuf>,

    /// Run each workload with each of these values in one of its numeric fields, such as
    /// registers=1,16,4096. For a share, such as mix.get=50,99.5, the other operations divide the
    /// rest in their own proportions. Without --workload, the built-in ones that have the field run
    #[arg(long, value_name = "FIELD=LIST", value_parser = Sweep::parse)]
    pub(super) vary: Vec<Sweep>,

    /// Replay this file's lines as the map's keys, without blank lines and surrounding space
    #[arg(long, value_name = "FILE")]
    pub(super) keys: Option<PathBuf>,

    /// Replay this log of operations on the map: a table with the columns `op`, `key` and perhaps
    /// `size`, `key_size` and `op_count`, one of Twitter's cache traces, YCSB's output, or keys alone.
    /// The delimiter is a comma, semicolon, tab, bar or space. It may be packed by gzip or zstd
    #[arg(long, value_name = "FILE")]
    pub(super) trace: Vec<PathBuf>,

    /// Where the columns of any other trace are, by name or by number from 1, such as
    /// key=5,op=4,size=6,count=7 or size=none. The others are found by their headings. Without an op
    /// column, every line is a lookup
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = Choice::parse)]
    #[arg(requires = "trace")]
    pub(super) trace_columns: Vec<Choice>,

    /// What a trace's own words mean, such as 28=get,2a=set,scan=skip
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = Meaning::parse)]
    #[arg(requires = "trace", allow_hyphen_values = true)]
    pub(super) trace_ops: Vec<Meaning>,

    /// Suspend one worker again and again for this long, such as 10ms, and measure the others
    /// (Unix only)
    #[arg(long, value_name = "TIME", value_parser = stall, allow_hyphen_values = true)]
    pub(super) stall: Option<Duration>,

    /// Length of one run, such as 200ms or 2s. A row takes its repeats and three more runs [default:
    /// 40ms, or 20 stalls]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    #[arg(allow_hyphen_values = true)]
    pub(super) duration: Option<Duration>,

    /// Timed runs for each row, of which the median is reported
    #[arg(long, value_name = "N", value_parser = repeats)]
    #[arg(default_value = "5", allow_negative_numbers = true)]
    pub(super) repeats: usize,

    /// Seed for the choice of operations and keys
    #[arg(long, value_name = "N", default_value = "1", allow_negative_numbers = true)]
    pub(super) seed: u64,

    /// How to print the results
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub(super) format: Format,

    #[command(flatten)]
    pub(super) files: FileArgs,
}

/// One item of `--against`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Against {
    All,
    One(Peer),
}

fn against(text: &str) -> Result<Against, String> {
    if text.trim().eq_ignore_ascii_case("all") {
        return Ok(Against::All);
    }
    Peer::from_str(text.trim(), true).map(Against::One).map_err(|_| {
        let names: Vec<_> = Peer::value_variants().iter().map(Peer::to_string).collect();
        format!("choose from {}, or all", names.join(", "))
    })
}

fn whole(text: &str, range: RangeInclusive<u32>) -> Result<usize, String> {
    match text.trim().parse() {
        Ok(number) if range.contains(&number) => Ok(number as usize),
        _ => Err(format!("give a whole number from {} to {}", range.start(), range.end())),
    }
}

fn threads(text: &str) -> Result<usize, String> {
    whole(text, limits::THREADS)
}

fn repeats(text: &str) -> Result<usize, String> {
    whole(text, limits::REPEATS)
}

fn duration(text: &str) -> Result<Duration, String> {
    time(text, limits::DURATION)
}

fn stall(text: &str) -> Result<Duration, String> {
    if !cfg!(unix) {
        return Err("only Unix can suspend a thread with a signal; leave this flag out".into());
    }
    time(text, limits::STALL)
}

fn time(text: &str, range: RangeInclusive<Duration>) -> Result<Duration, String> {
    let text = text.trim().to_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = match &text[number.len()..] {
        "ms" => Some(1e-3),
        "" | "s" | "sec" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3_600.0),
        _ => None,
    };
    let seconds = number.trim().parse::<f64>().ok().zip(unit).map(|(number, unit)| number * unit);
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| range.contains(duration)).ok_or_else(|| {
        let (shortest, longest) = range.into_inner();
        format!("give a time from {shortest:?} to {longest:?}, such as 10ms or 1.5s")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duration_has_a_unit_or_is_in_seconds() {
        for (text, millis) in
            [("1ms", 1), ("200 MS", 200), ("1.5s", 1_500), ("0.02", 20), ("1h", 3_600_000)]
        {
            assert_eq!(duration(text), Ok(Duration::from_millis(millis)), "{text}");
        }
    }

    #[test]
    fn a_senseless_duration_is_refused_with_the_range() {
        for text in ["", "0", "-1s", "NaN", "inf", "1e400", "0.5ms", "61m", "5 apples", "1,5s", "é"]
        {
            assert!(duration(text).unwrap_err().contains("from 1ms to 3600s"), "{text}");
        }
    }
}
