//! Every interleaving of the CAS algorithms, searched on the code that ships.
//!
//! [`replay`] runs one call of `cas_core` up to its next step, and [`threads`] remembers the answer.
//! [`machine`] joins the threads, the shared memory and the [`linearizations`] that are still
//! possible into one [`state`], and [`search`] visits each state once.
//!
//! The search compares states in full, and does not assume that threads or values are interchangeable.
//! It skips a state only if it has the same one with more calls left for a thread, from which all the
//! same things can happen.
//!
//! Rounds that wrap go wrong only if a call stalls for many others, so they are searched on a short
//! [`circle`], and the longest programs with a bound on preemptions. Nothing is sampled.
//!
//! [`contest`] plays a single schedule on the same machine, for the command `explain`.

mod at;
mod call;
mod circle;
mod contest;
mod fault;
mod interner;
mod linearizations;
mod machine;
mod overlaps;
mod plan;
mod replay;
mod schedule;
mod scope;
mod search;
mod state;
mod step;
#[cfg(test)]
mod tests;
mod threads;

use std::io::{self, Write};

use indicatif::{HumanCount, ProgressBar};

pub(crate) use self::contest::narrate;
pub(super) use self::fault::Fault;
use self::machine::Machine;
pub(super) use self::plan::Plan;
pub(crate) use self::scope::Algorithm;
use self::scope::Scope;
use self::search::{Limits, Searched, Verdict, search};
use crate::Error;
use crate::output::{Cell, Table};

/// The name and width of a column in a table of searches, and what one search has in it.
type Column = (&'static str, usize, String);

const WRAPPING: &str = "
MaxOr on 32-bit words, started near each seam of its rounds and counts
(rounds: in a lap; period: in turns; preemptions: the most in a schedule; refusals: by the guard)
";

/// Searches the correct algorithms, and then each fault. Returns how many searches were cut short.
pub(super) fn check(plan: &Plan, out: &mut impl Write) -> Result<usize, Error> {
    writeln!(out, "Every interleaving of the CAS, with calls and arguments chosen freely")?;
    writeln!(out, "(calls: for each thread; CAS steps: the most taken, of the most allowed)\n")?;
    check_scopes(plan.always, None, out)?;
    writeln!(out, "\nFaults in the CAS, which must be caught (`--fault NAME` shows how)\n")?;
    check_faults(plan.faults, out)?;
    let Some((scopes, limits)) = plan.wider else { return Ok(0) };
    let gigabytes = limits.bytes as f64 / 1e9;
    writeln!(out, "\nWider bounds, as far as time and {gigabytes:.1} GB allow\n")?;
    check_scopes(scopes, Some(limits), out)
}

/// Prints a short schedule in which `fault` does harm.
pub(super) fn show_fault(fault: Fault, out: &mut impl Write) -> Result<(), Error> {
    let scope = fault.scopes()[0];
    let mut machine = Machine::new(scope, Some(fault));
    let Verdict::Violated(path, violation) = search(&mut machine, None, |_| ()).verdict else {
        return Err(unnoticed(fault, scope));
    };
    writeln!(out, "The fault {fault}, in {}\n", scope.name())?;
    writeln!(out, "{}", schedule::describe(&mut machine, &path, &violation))?;
    writeln!(out, "\n{}", fault.lesson())?;
    Err(Error::Check(format!("the fault {fault} was caught")))
}

/// Prints each row as its search ends, since one can take minutes. Returns how many were cut short.
fn check_scopes(
    scopes: &[Scope],
    limits: Option<Limits>,
    out: &mut impl Write,
) -> Result<usize, Error> {
    let mut unfinished = 0;
    for (index, &scope) in scopes.iter().enumerate() {
        let mut machine = Machine::new(scope, None);
        let wraps = scope.circle.is_some();
        if index == 0 || scopes[index - 1].circle.is_some() != wraps {
            if wraps {
                writeln!(out, "{WRAPPING}")?;
            }
            let columns = columns(&machine, 0, String::new());
            write_row(&columns, |(name, ..)| name.to_string(), out)?;
            write_row(&columns, |&(_, width, _)| "-".repeat(width), out)?;
        }
        let Searched { verdict, states, depth } = search_with_spinner(&mut machine, limits);
        let result = match verdict {
            Verdict::Complete => "linearizable".into(),
            Verdict::OutOfTime => format!("UNFINISHED: out of time at {depth} steps"),
            Verdict::OutOfMemory => format!("UNFINISHED: out of memory at {depth} steps"),
            Verdict::Violated(..) => "VIOLATION".into(),
        };
        write_row(&columns(&machine, states, result), |(.., text)| text.clone(), out)?;
        match verdict {
            Verdict::Complete => {}
            Verdict::OutOfTime | Verdict::OutOfMemory => unfinished += 1,
            Verdict::Violated(path, violation) => {
                writeln!(out, "\n{}", schedule::describe(&mut machine, &path, &violation))?;
                let name = scope.name();
                return Err(Error::Check(format!("{name} fails in the schedule above")));
            }
        }
    }
    if unfinished > 0 {
        writeln!(
            out,
            "\n{unfinished} of {} unfinished. Such a search covers the schedules of up to that many \
             steps, and no longer ones.",
            scopes.len(),
        )?;
    }
    Ok(unfinished)
}

fn columns(machine: &Machine, states: usize, result: String) -> Vec<Column> {
    let Machine { scope, threads, .. } = machine;
    let mut columns = match scope.circle {
        None => vec![
            ("algorithm", 16, scope.name().into()),
            ("method", 16, scope.method_name().into()),
            ("calls", 5, scope.calls_label()),
            ("registers", 9, scope.registers.to_string()),
        ],
        Some(circle) => vec![
            ("rounds", 6, circle.rounds().to_string()),
            ("period", 6, circle.period.to_string()),
            ("pieces", 6, circle.pieces.to_string()),
            ("calls", 7, scope.calls_label()),
            ("preemptions", 11, scope.preemptions.map_or("any".into(), |most| most.to_string())),
            ("refusals", 8, if threads.refused() { "some" } else { "none" }.into()),
        ],
    };
    columns.extend([
        ("values", 6, scope.values.to_string()),
        ("states", 11, HumanCount(states as u64).to_string()),
        ("CAS steps", 9, format!("{} of {}", threads.most_cas_steps(), scope.step_bound)),
        ("result", 12, result),
    ]);
    columns
}

fn write_row(
    columns: &[Column],
    cell: impl Fn(&Column) -> String,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut line = String::new();
    for column @ &(name, width, _) in columns {
        let cell = cell(column);
        line += &match name {
            "algorithm" | "method" | "calls" | "result" => format!("{cell:<width$}  "),
            _ => format!("{cell:>width$}  "),
        };
    }
    writeln!(out, "{}", line.trim_end())
}

fn check_faults(faults: &[Fault], out: &mut impl Write) -> Result<(), Error> {
    let mut table = Table::new(["fault", "algorithm", "calls", "values", "result"]);
    for &fault in faults {
        for scope in fault.scopes() {
            let searched = search_with_spinner(&mut Machine::new(scope, Some(fault)), None);
            let Verdict::Violated(path, _) = searched.verdict else {
                write!(out, "{table}")?;
                return Err(unnoticed(fault, scope));
            };
            table.push([
                Cell::text(fault.to_string()),
                Cell::text(scope.name()),
                Cell::text(scope.calls_label()),
                Cell::count(scope.values.into()),
                Cell::text(format!("caught in {} steps", path.moves.len())),
            ]);
        }
    }
    Ok(write!(out, "{table}")?)
}

/// The spinner is on standard error, and only if that is a terminal.
fn search_with_spinner(machine: &mut Machine, limits: Option<Limits>) -> Searched {
    let label = format!("{}, {} calls", machine.scope.name(), machine.scope.calls_label());
    let spinner = ProgressBar::new_spinner();
    let searched = search(machine, limits, |states| {
        spinner.set_message(format!("{label}: {} states", HumanCount(states as u64)));
        spinner.tick();
    });
    spinner.finish_and_clear();
    searched
}

fn unnoticed(fault: Fault, scope: Scope) -> Error {
    Error::Check(format!("the checker missed the fault {fault} in {}", scope.name()))
}
