//! One right run, told for a reader. Threads contend for a register, and the winner stalls.
//!
//! Only the order of the threads is chosen here. The steps, and all that is said of them, come from
//! the code that ships.

use std::collections::VecDeque;

use super::call::Method;
use super::machine::{Action, Machine, Move, Path};
use super::schedule::{Notation, describe, rows, table};
use super::scope::{Algorithm, Scope};
use super::state::Field;
use super::step::{MAX_THREADS, Place, Primitive, Step};
use crate::Error;

/// A step that was taken.
struct Event {
    /// From 1.
    number: usize,
    thread: u8,
    step: Step,
    /// Whether the step changed its place.
    changed: bool,
}

/// Returns the table of a run with 2 or 3 `threads`, a key to it, and who won and who helped.
pub(crate) fn narrate(algorithm: Algorithm, threads: u8) -> Result<String, Error> {
    let scope = Scope::new(algorithm, &[1; MAX_THREADS][..threads.into()], 1, threads + 1);
    let (mut machine, notation) = (Machine::new(scope, None), Notation(scope));
    let (path, events) = play(&mut machine)?;
    let story = story(&events, &notation)
        .ok_or_else(|| Error::Check("no other thread finished the winner's work".into()))?;

    let mut rows = rows(&mut machine, &path, "");
    let mut insert = |at, name: &str, number: fn(&Event) -> usize| {
        let numbers = events.iter().map(|event| number(event).to_string());
        let column = [name.into(), String::new()].into_iter().chain(numbers);
        rows.iter_mut().zip(column).for_each(|(row, cell)| row.insert(at, cell));
    };
    let mut key =
        notation.key() + "A register is shown at the start, and after each step that changes it.\n";
    if algorithm == Algorithm::Paper {
        insert(2, "line", |event| paper_line(event.step));
        key += "The lines are those of Algorithm 1 in the paper, arXiv:1802.03844.\n";
    }
    insert(0, "#", |event| event.number);
    let title = format!("{threads} threads each call cas(expected, new) on {}", scope.name());
    Ok(format!("{title}\n\n{}\n{key}\n{story}", table(rows)))
}

/// Each thread tries to change the first value to one of its own. They step in turn, but once one has
/// won, it waits until the others have returned.
fn play(machine: &mut Machine) -> Result<(Path, Vec<Event>), Error> {
    let (scope, mut state) = (machine.scope, machine.starts()[0]);
    let (mut path, mut events) = (Path { start: state, moves: Vec::new() }, Vec::new());
    let mut turns: VecDeque<_> = (0..scope.calls.len() as u8).collect();
    while let Some(thread) = turns.pop_front() {
        if !turns.is_empty() && decision(&events).is_some_and(|(bid, _)| bid.thread == thread) {
            turns.push_back(thread);
            continue;
        }
        let (action, ready) = if events.len() < scope.calls.len() {
            let method = Method::CompareAndSet(scope.value(0), scope.value(thread + 1));
            let number = scope.choices().iter().position(|call| call.method == method);
            let number = number.expect("there is a value for each thread") as u16;
            (Action::Begin(number), machine.begin(state, thread, number))
        } else {
            (Action::Continue, state)
        };
        let step = machine.threads.step(ready.get(Field::local(thread))).expect("it is in a call");
        let moved = machine.make(state, Move { thread, action });
        path.moves.push(Move { thread, action });
        if let Some(violation) = moved.violation {
            let evidence = describe(machine, &path, &violation);
            return Err(Error::Check(format!("the run went wrong\n\n{evidence}")));
        }
        let changed = machine.held(moved.state, step.place) != machine.held(state, step.place);
        events.push(Event { number: path.moves.len(), thread, step, changed });
        state = moved.state;
        if moved.returned.is_none() {
            turns.push_back(thread);
        }
    }
    Ok((path, events))
}

/// Once the round is closed: the bid that won, which is the last to have changed P, and the closing step.
fn decision(events: &[Event]) -> Option<(&Event, &Event)> {
    let closes = |it: &Event| matches!(it.step.primitive, Primitive::HalfMax(_) | Primitive::Or(_));
    let close = events.iter().position(closes)?;
    let bid = events[..close].iter().rfind(|it| it.changed && it.step.place == Place::P(0))?;
    Some((bid, &events[close]))
}

/// Says who won and who finished its work, or `None` if that was not another thread.
fn story(events: &[Event], notation: &Notation) -> Option<String> {
    let (bid, close) = decision(events)?;
    let winner = bid.thread;
    let help = |places: &[Place]| {
        let helps = |it: &&Event| it.thread != winner && places.contains(&it.step.place);
        events.iter().filter(|it| it.changed).find(helps)
    };
    let verdict = help(&[Place::R(winner)])?;
    let finish = help(&[Place::V(0), Place::Head(0)])?;
    let resume = events[close.number..].iter().find(|it| it.thread == winner)?;
    let by = |event: &Event| format!("Step {}: thread {}", event.number, event.thread);
    let lines = [
        format!(
            "{} closes the round. Thread {winner} has the bid in P, so it wins. It stalls.",
            by(close)
        ),
        format!("{} tells the winner, in {}.", by(verdict), notation.place(verdict.step.place)),
        format!(
            "{} finishes the winner's work. With this change of {}, the winning call takes effect.",
            by(finish),
            notation.place(finish.step.place),
        ),
        format!("{} goes on, with nothing left to change.", by(resume)),
    ];
    let is_done = events[finish.number..].iter().all(|it| it.thread != winner || !it.changed);
    is_done.then(|| lines.join("\n") + "\n")
}

/// The line of the paper's Algorithm 1 that takes `step` in a CAS. No two lines take the same kind.
fn paper_line(Step { place, primitive }: Step) -> usize {
    use Primitive::{HalfMax, MaxWrite, Read, Write};
    match (place, primitive) {
        (Place::V(_), Read) => 5,
        (Place::A(_), Write(_)) => 11,
        (Place::R(_), Write(_)) => 12,
        (Place::P(_), MaxWrite(_)) => 13,
        (Place::P(_), HalfMax(_)) => 14,
        (Place::P(_), Read) => 15,
        (Place::A(_), Read) => 16,
        (Place::R(_), MaxWrite(_)) => 18,
        (Place::V(_), MaxWrite(_)) => 19,
        (Place::R(_), Read) => 20,
        _ => unreachable!("the paper's algorithm takes no such step"),
    }
}
