//! Counts the cache lines that a map operation would move between cores, if each thread had its own.
//!
//! ```text
//! cargo bench -p cas-benches --bench coherence -- [THREADS [PERCENT_WRITES...]]
//! ```
//!
//! The program runs itself under valgrind, which reports every load and store, and feeds those to a model
//! of the caches. So the figures do not depend on how many cores the machine has.

mod caches;
mod subject;
mod trace;

use std::env;
use std::process::ExitCode;

use subject::{Case, MAPS, MOST_THREADS};

/// The first argument of the run under valgrind.
const TRACED: &str = "--traced";

fn main() -> ExitCode {
    // Cargo adds `--bench`.
    let arguments = Vec::from_iter(env::args().skip(1).filter(|argument| argument != "--bench"));
    let result = match &arguments[..] {
        [first, map, numbers @ ..] if first == TRACED => {
            parse(numbers).map(|(threads, writes)| Case { map, threads, writes: writes[0] }.run())
        }
        numbers => parse(numbers).and_then(|(threads, writes)| print_table(threads, &writes)),
    };
    result.map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// The number of threads, and the percentages of writes.
fn parse(arguments: &[String]) -> Result<(usize, Vec<usize>), String> {
    let number = |text: &String, least, most, what| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or(format!("{what} must be a number from {least} to {most}, not `{text}`"))
    };
    let threads =
        arguments.first().map_or(Ok(32), |text| number(text, 2, MOST_THREADS, "THREADS"))?;
    let writes = arguments.iter().skip(1).map(|text| number(text, 0, 100, "PERCENT_WRITES"));
    let writes = writes.collect::<Result<Vec<_>, _>>()?;
    Ok((threads, if writes.is_empty() { vec![0, 2, 50] } else { writes }))
}

fn print_table(threads: usize, percentages: &[usize]) -> Result<(), String> {
    println!("Cache lines moved by one operation, among {threads} threads\n");
    println!("writes{}", MAPS.map(|map| format!("{map:>16}")).concat());
    for &writes in percentages {
        let mut row = format!("{writes:>5}%");
        for map in MAPS {
            let moves = trace::moves([TRACED, map, &threads.to_string(), &writes.to_string()])?;
            let operations = Case { map, threads, writes }.counted_operations();
            row += &format!("{:>16.2}", moves as f64 / operations as f64);
        }
        println!("{row}");
    }
    Ok(())
}
