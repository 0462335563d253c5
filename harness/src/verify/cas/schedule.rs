//! Prints a schedule as a table of steps, with the shared registers after each.

use cas_core::algorithm::{MAX_COUNT, Pair};

use super::call::{Call, Method, Outcome};
use super::circle::TICK;
use super::machine::{Action, Machine, Move, Path, Violation};
use super::scope::Scope;
use super::state::{Field, State};
use super::step::{Place, Primitive};
use crate::output::{Cell, Table};

/// Returns the table, a key to it, and what went wrong in its last row.
pub(super) fn describe(machine: &mut Machine, path: &Path, violation: &Violation) -> String {
    let notation = Notation(machine.scope);
    let table = table(rows(machine, path, "."));
    let wrong = match violation {
        Violation::NotLinearizable { returned, allowed } => format!(
            "Not linearizable: the last call returns {}, but any order of the calls gives {}.",
            notation.outcome(*returned),
            allowed.iter().map(|&it| notation.outcome(it)).collect::<Vec<_>>().join(" or "),
        ),
        Violation::Overrun => "The last call goes on after the most steps that it may take.".into(),
        Violation::RefusedEarly => "The last call is refused, but none stalled too long.".into(),
    };
    let marks = "A dot is a register that did not change, and ! marks where the fault strikes.";
    format!("{table}\n{}{marks}\n\n{wrong}", notation.key())
}

/// The header, a row for the start, and one for each move. Each has the thread, the call, the step,
/// what the call returns, and then the registers, with `unchanged` for those that are as above.
pub(super) fn rows(machine: &mut Machine, path: &Path, unchanged: &str) -> Vec<Vec<String>> {
    let notation = Notation(machine.scope);
    let columns = notation.columns();
    let names = columns.iter().map(|(name, _)| name.as_str());
    let header = ["thread", "call", "step", "returns"].into_iter().chain(names);
    let mut rows = vec![header.map(String::from).collect()];
    let mut state = path.start;
    let mut above = vec![String::new(); columns.len()];
    let mut push = |machine: &Machine, state, events: [String; 4]| {
        let contents = columns.iter().zip(&mut above).map(|((_, places), above)| {
            let now = notation.contents(places, |place| machine.held(state, place));
            if now == std::mem::replace(above, now.clone()) { unchanged.into() } else { now }
        });
        rows.push(events.into_iter().chain(contents).collect());
    };
    push(machine, state, Default::default());
    for &choice in &path.moves {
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
    rows
}

/// Makes a table whose header is the first of `rows`.
pub(super) fn table(mut rows: Vec<Vec<String>>) -> Table {
    let mut table = Table::new(rows.remove(0));
    rows.into_iter().for_each(|row| table.push(row.into_iter().map(Cell::text)));
    table
}

/// How the things of one scope are written. It undoes the algorithms' packing of fields.
pub(super) struct Notation(pub(super) Scope);

impl Notation {
    /// Whole lines that say what the registers hold.
    pub(super) fn key(&self) -> String {
        let mut key = String::from(match self.0.algorithm.pieces() {
            None => {
                "A = (count, value)  R = (count, won)  P = (seq, id, count)  V = (seq, value)\n"
            }
            Some(_) => {
                "A = (count, value)  R = count  P = (round, state, id)  piece = round:digit\n\
                 V is the head and the banks. A value is written as one digit for each piece.\n"
            }
        });
        if let Some(circle) = self.0.circle {
            key += &format!(
                "Rounds wrap at {} and counts at {}. To max_signed the upper half is negative.\n\
                 A slot adds a tick to the age every {} turns. A CAS notes the age in `began`.\n",
                circle.rounds(),
                u32::MAX / circle.count_step + 1,
                circle.period,
            );
        }
        key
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
        columns.extend(slots.clone().map(Place::R).map(single));
        if self.0.circle.is_some() {
            columns.extend(slots.map(Place::Began).chain([Place::Age]).map(single));
        }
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
        let mut faulty = machine.effect(thread, step, held) != step.primitive.apply(held);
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
            Primitive::MaxSigned(word) => format!("max_signed({})", arguments((word, 0))),
            Primitive::Add(word) if word == u64::from(TICK) => "add(a tick)".into(),
            Primitive::Add(_) => "add(minus a tick)".into(),
            Primitive::Or(_) => "or(closed)".into(),
            Primitive::Claim => return "(takes the slot of a thread that has exited)".into(),
        };
        format!("{}.{text}{}", self.place(step.place), if faulty { " !" } else { "" })
    }

    fn register(&self, register: u8) -> &'static str {
        if self.0.registers == 1 { "" } else { ["x.", "y."][usize::from(register)] }
    }

    pub(super) fn place(&self, place: Place) -> String {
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
            Place::Age => "age".into(),
            Place::Began(slot) => format!("began[{slot}]"),
            Place::Overlaps => unreachable!("no step touches it"),
        }
    }

    fn pair(&self, place: Place, (first, second): Pair) -> String {
        let narrow = self.0.algorithm.pieces().is_some();
        let low = 1 << self.0.piece_bits();
        // What one round adds to P or a piece and to the head, and what one turn adds to a count.
        let [round, head, count] = self.0.circle.map_or([low, 1, 1], |circle| {
            [circle.round_step, circle.round_step, circle.count_step].map(u64::from)
        });
        match place {
            Place::P(_) if narrow => {
                let state = if first % low >= low / 2 { "closed" } else { "open" };
                format!("({}, {state}, {})", first / round, first % (low / 2))
            }
            Place::P(_) => format!("({first}, {}, {})", second >> 48, second & MAX_COUNT),
            Place::V(_) | Place::A(_) => format!("({first}, {second})"),
            Place::R(_) if !narrow => format!("({first}, {})", second != 0),
            Place::R(_) | Place::Count(_) => (first / count).to_string(),
            Place::Head(_) => (first / head).to_string(),
            Place::Piece { .. } => format!("{}:{}", first / round, first % low),
            Place::Value(_) => self.value(first),
            Place::Began(_) if first == 0 => "none".into(),
            // Ticks are counted from the nearer seam, which keeps them short.
            Place::Age | Place::Began(_) => ((first as i16) >> TICK.ilog2()).to_string(),
            Place::Overlaps => unreachable!("no step touches it"),
        }
    }

    fn value(&self, value: u64) -> String {
        let digit = |k| ((value >> (self.0.piece_bits() * k)) as u8).to_string();
        match self.0.algorithm.pieces() {
            Some(pieces) => (0..pieces).map(digit).collect(),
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
            Outcome::Refused => "Overdue".into(),
            Outcome::Set(won) => won.to_string(),
            Outcome::Exchanged(Ok(value)) => format!("Ok({})", self.value(value)),
            Outcome::Exchanged(Err(value)) => format!("Err({})", self.value(value)),
        }
    }
}
