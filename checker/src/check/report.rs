//! Writes a failure out for the user.

use super::history::Event;
use super::program::{Call, Menu};
use super::recorder::Activity;
use super::trial::Failure;
use crate::ViolationKind;

pub(super) const NO_STEPS: &str = "\
nothing was checked: no call took a step on the backend.

Threads switch only at the loads and CASes of `B`, so every call ran alone. The structure must keep
what it shares in types that are generic over `B`, such as `cas_core::generic::AtomicU64<B>` and
`cas_structures::epoch::Atomic<T, B>`. std's atomics and those of one fixed backend take no steps.";

/// For a panic before the first run.
pub(super) fn of_model(text: &str, seed: u64) -> String {
    format!("violation, seed {seed}: the model {text}\n\nIt must take any call at any time.")
}

pub(super) fn of_late_destructor(text: &str, seed: u64) -> String {
    format!(
        "violation, seed {seed}: a destructor that crossbeam-epoch had put off {text}\n\n\
         Any run may have retired that node, and so may any other test of this program."
    )
}

pub(super) fn write(failure: &Failure, menu: &Menu, backend: &str, seed: u64) -> String {
    let mut report = format!("violation on {backend}, seed {seed}: {}\n", headline(failure, menu));
    if let Some(advice) = advice(failure) {
        report += &format!("\n{advice}\n");
    }
    if !failure.history.events.is_empty() {
        report += &format!("\nThe program:\n{}", program(failure, menu));
        report += &format!("\nIts history, with time running down:\n{}", history(failure, menu));
    }
    report + &format!("\nTo replay it, add `.seed({seed})` to the same check.")
}

fn thread_name(thread: Option<usize>) -> String {
    thread.map_or("main".to_owned(), |thread| format!("thread {thread}"))
}

fn headline(Failure { history, culprit, text, .. }: &Failure, menu: &Menu) -> String {
    let who = match *culprit {
        Activity::Between => "a destructor".to_owned(),
        Activity::Making => "making the structure".to_owned(),
        Activity::Calling(event) => {
            let Event { thread, call, .. } = history.events[event];
            format!("{} in {}", menu.name(call), thread_name(thread))
        }
        Activity::Judging => "the model".to_owned(),
        Activity::Dropping => "dropping the structure".to_owned(),
    };
    format!("{who} {text}")
}

fn advice(Failure { kind, history, culprit, .. }: &Failure) -> Option<&'static str> {
    let unfinished = history.events.iter().filter(|event| event.end.is_none()).count();
    Some(match kind {
        _ if *culprit == Activity::Judging => return None,
        ViolationKind::WrongAnswer => "The structure is not linearizable, or the model is wrong.",
        ViolationKind::NoProgress if unfinished > 1 => {
            "The structure is not lock-free: it blocks while another call is frozen or stalled, or its\n\
             calls loop without end. If they only need more steps, raise `access_limit`."
        }
        ViolationKind::NoProgress => {
            "That is an endless loop. If it only needs more steps, raise `access_limit`."
        }
        ViolationKind::Hang => {
            "It blocks outside the backend, on a lock of the system's or in a loop that takes no step,\n\
             so no other thread can run. If it only needs more time, raise `patience`."
        }
        _ => return None,
    })
}

fn program(Failure { program, .. }: &Failure, menu: &Menu) -> String {
    let line = |(name, calls): (String, &Vec<Call>)| {
        let calls = Vec::from_iter(calls.iter().map(|&call| menu.name(call)));
        format!("  {:11}{}\n", name + ":", calls.join(", "))
    };
    let threads = program.threads.iter().enumerate();
    let lists = [("main".to_owned(), &program.before)]
        .into_iter()
        .chain(threads.map(|(thread, calls)| (thread_name(Some(thread)), calls)))
        .chain([("then main".to_owned(), &program.after)]);
    lists.filter(|(_, calls)| !calls.is_empty()).map(line).collect()
}

/// A column for each thread, and a row for each start or end of a call. A call that overlaps no start
/// or end of another has one row.
fn history(Failure { history, culprit, kind, .. }: &Failure, menu: &Menu) -> String {
    let mut marks = Vec::new();
    for (place, event) in history.events.iter().enumerate() {
        let (call, is_culprit) = (menu.name(event.call), *culprit == Activity::Calling(place));
        let note = match kind {
            _ if !is_culprit => "",
            ViolationKind::WrongAnswer => "  <- fits nowhere",
            ViolationKind::Panic => "  <- panics",
            ViolationKind::FreedInUse => "  <- here",
            _ => "  <- never ends",
        };
        let mut mark = |time, text| marks.push((time, event.thread, text));
        match &event.end {
            Some((end, answer)) if *end == event.start + 1 => {
                mark(event.start, format!("{call} = {answer}{note}"));
            }
            Some((end, answer)) => {
                mark(event.start, format!("{call} ..."));
                mark(*end, format!("... = {answer}{note}"));
            }
            None => mark(event.start, format!("{call} ...{note}")),
        }
    }
    marks.sort();
    let mut threads = Vec::from_iter(marks.iter().map(|&(_, thread, _)| thread));
    threads.sort();
    threads.dedup();

    let mut rows = vec![Vec::from_iter(threads.iter().map(|&thread| thread_name(thread)))];
    for (time, owner, text) in marks {
        let spans =
            |event: &Event| event.start < time && event.end.as_ref().is_none_or(|end| time < end.0);
        let cell = |&thread: &Option<usize>| match thread == owner {
            true => text.clone(),
            false if history.of(thread).any(spans) => ":".to_owned(),
            false => String::new(),
        };
        rows.push(threads.iter().map(cell).collect());
    }
    align(&rows)
}

fn align(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..rows[0].len()).map(width));
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}"));
        format!("  {}\n", Vec::from_iter(cells).join(" | ").trim_end())
    };
    rows.iter().map(line).collect()
}
