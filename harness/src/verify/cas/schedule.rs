//! Prints a failing schedule as a table of steps, with the shared registers after each.

use cas_core::algorithm::{MAX_COUNT, MAX_ID, Pair};

use super::call::{Call, Method, Outcome};
use super::machine::{Action, Machine, Move, Violation};
use super::scope::Scope;
use super::state::{Field, State};
use super::step::{Place, Primitive};
use crate::output::{Cell, Table};

/// Returns the table, a key to it, and what went wrong in its last row.
pub(super) fn describe(machine: &mut Machine, path: &[Move], violation: &Violation) -> String {
    let notation = Notation(machine.scope);
    let columns = notation.columns();
    let names = columns.iter().map(|(name, _)| name.as_str());
    let mut table = Table::new(["thread", "call", "step", "returns"].into_iter().chain(names));
    let mut state = machine.start();
    let mut above = vec![String::new(); columns.len()];
    let mut push = |machine: &Machine, state, events: [String; 4]| {
        let contents = columns.iter().zip(&mut above).map(|((_, places), above)| {
            let now = notation.contents(places, |place| machine.held(state, place));
            if now == std::mem::replace(above, now.clone()) { ".".into() } else { now }
        });
        table.push(events.into_iter().chain(contents).map(Cell::text));
    };
    push(machine, state, Default::default());
    for &choice in path {
        let Move { thread, action } = choice;
        let (call, step) = match action {
            Action::Begin(number) => {
                let begun = machine.begin(state, thread, number);
                (notation.call(machine.call(number)), notation.step(machine, begun, thread))
            }
            Action::Continue => (String::new(), notation.step(machine, state, thread)),
            Action::HandOver => (String::new(), "(a new thread takes the slot)".into()),
        };
        let moved = machine.make(state, choice);
        state = moved.state;
        let returns = moved.returned.map(|it| notation.outcome(it)).unwrap_or_default();
        push(machine, state, [thread.to_string(), call, step, returns]);
    }
    let wrong = match violation {
        Violation::NotLinearizable { returned, allowed } => format!(
            "Not linearizable: the last call returns {}, but any order of the calls gives {}.",
            notation.outcome(*returned),
            allowed.iter().map(|&it| notation.outcome(it)).collect::<Vec<_>>().join(" or "),
        ),
        Violation::Overrun => "The last call goes on after the most steps that it may take.".into(),
    };
    format!("{table}\n{}\n\n{wrong}", notation.key())
}

/// How the things of one scope are written. It undoes the algorithms' packing of fields.
struct Notation(Scope);

impl Notation {
    fn key(&self) -> &'static str {
        if self.0.algorithm.pieces().is_none() {
            "A = (count, value)  R = (count, won)  P = (seq, id, count)  V = (seq, value)\n\
             A dot is a register that did not change, and ! marks where the fault strikes."
        } else {
            "A = (count, value)  R = count  P = (round, state, id)  piece = round:digit\n\
             V is the head and the banks. A value is written as one digit for each piece.\n\
             A dot is a register that did not change, and ! marks where the fault strikes."
        }
    }

    /// The name of each column of registers, and the places that it shows.
    fn columns(&self) -> Vec<(String, Vec<Place>)> {
        let pieces = self.0.algorithm.pieces();
        let single = |place| (self.place(place), vec![place]);
        let slots = 0..self.0.calls.len() as u8;
        let mut columns = Vec::new();
        for slot in slots.clone() {
            let words = vec![Place::Count(slot), Place::Value(slot)];
            let (name, register) = single(Place::A(slot));
            columns.push((name, if pieces.is_some() { words } else { register }));
        }
        columns.extend(slots.map(Place::R).map(single));
        for register in 0..self.0.registers {
            columns.push(single(Place::P(register)));
            let Some(pieces) = pieces else {
                columns.push(single(Place::V(register)));
                continue;
            };
            columns.push(single(Place::Head(register)));
            for bank in 0..2 {
                let places = (0..pieces).map(|k| Place::Piece { register, bank, k }).collect();
                columns.push((format!("{}bank[{bank}]", self.register(register)), places));
            }
        }
        columns
    }

    fn contents(&self, places: &[Place], held: impl Fn(Place) -> Pair) -> String {
        let each: Vec<_> = places.iter().map(|&place| self.pair(place, held(place))).collect();
        match places {
            [Place::Count(_), _] => format!("({})", each.join(", ")),
            _ => each.join(" "),
        }
    }

    /// The step that `thread` is about to take.
    fn step(&self, machine: &Machine, state: State, thread: u8) -> String {
        let local = state.get(Field::local(thread));
        let step = machine.threads.step(local).expect("the thread is in a call");
        let held = machine.held(state, step.place);
        let pair = |pair| self.pair(step.place, pair);
        let arguments = |of| pair(of).trim_matches(['(', ')']).to_owned();
        let mut faulty = machine.effect(step, held) != step.primitive.apply(held);
        let text = match step.primitive {
            Primitive::Read => {
                let shown = machine.threads.shown(local, held).unwrap_or(held);
                faulty = shown != held;
                format!("read = {}", pair(shown))
            }
            Primitive::Write(new) => format!("write({})", arguments(new)),
            Primitive::HalfMax(first) => format!("half_max({first})"),
            Primitive::MaxWrite(new) => format!("max_write({})", arguments(new)),
            Primitive::Max(word) => format!("max({})", arguments((word, 0))),
            Primitive::Or(_) => "or(closed)".into(),
            Primitive::Claim => return "(takes the slot of a thread that has exited)".into(),
        };
        format!("{}.{text}{}", self.place(step.place), if faulty { " !" } else { "" })
    }

    fn register(&self, register: u8) -> &'static str {
        if self.0.registers == 1 { "" } else { ["x.", "y."][usize::from(register)] }
    }

    fn place(&self, place: Place) -> String {
        match place {
            Place::P(register) => format!("{}P", self.register(register)),
            Place::V(register) => format!("{}V", self.register(register)),
            Place::Head(register) => format!("{}head", self.register(register)),
            Place::Piece { register, bank, k } => {
                format!("{}bank[{bank}][{k}]", self.register(register))
            }
            Place::A(slot) => format!("A[{slot}]"),
            Place::Value(slot) => format!("A[{slot}].value"),
            Place::Count(slot) => format!("A[{slot}].count"),
            Place::R(slot) => format!("R[{slot}]"),
        }
    }

    fn pair(&self, place: Place, (first, second): Pair) -> String {
        let narrow = self.0.algorithm.pieces().is_some();
        match place {
            Place::P(_) if narrow => {
                let state = if first as u16 > MAX_ID { "closed" } else { "open" };
                format!("({}, {state}, {})", first >> 16, first as u16 & MAX_ID)
            }
            Place::P(_) => format!("({first}, {}, {})", second >> 48, second & MAX_COUNT),
            Place::V(_) | Place::A(_) => format!("({first}, {second})"),
            Place::R(_) if !narrow => format!("({first}, {})", second != 0),
            Place::R(_) | Place::Head(_) | Place::Count(_) => first.to_string(),
            Place::Piece { .. } => format!("{}:{}", first >> 16, first as u16),
            Place::Value(_) => self.value(first),
        }
    }

    fn value(&self, value: u64) -> String {
        match self.0.algorithm.pieces() {
            Some(pieces) => (0..pieces).map(|k| ((value >> (16 * k)) as u16).to_string()).collect(),
            None => value.to_string(),
        }
    }

    fn call(&self, Call { register, method }: Call) -> String {
        let cas = |name, a, b| format!("{name}({}, {})", self.value(a), self.value(b));
        let method = match method {
            Method::Load => "load()".into(),
            Method::CompareAndSet(a, b) => cas("cas", a, b),
            Method::CompareExchange(a, b) => cas("exchange", a, b),
        };
        format!("{}{method}", self.register(register))
    }

    fn outcome(&self, outcome: Outcome) -> String {
        match outcome {
            Outcome::Loaded(value) => self.value(value),
            Outcome::Set(won) => won.to_string(),
            Outcome::Exchanged(Ok(value)) => format!("Ok({})", self.value(value)),
            Outcome::Exchanged(Err(value)) => format!("Err({})", self.value(value)),
        }
    }
}
