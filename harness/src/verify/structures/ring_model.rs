//! What a ring queue promises, as the moments that each of its calls consists of.
//!
//! Its elements change at one moment of a call, as any queue's do. But a push takes its place some time
//! before that, and a pop gives its place back some time after. A place that is *held* so has no element,
//! and is no room either.

use cas_checker::order::{self, Span};

use super::call::{Call, Event, Reply};

/// What happens, or is true, at one moment within a call.
#[derive(Clone, Copy, Debug)]
enum Moment {
    /// It holds a place that was free.
    Reserve,
    /// It puts this at the back, in the place that it held.
    Add(u64),
    /// It takes this from the front, and holds the place.
    Take(u64),
    Release,
    Len(usize),
    IsEmpty(bool),
    /// Whether no place is free.
    IsFull(bool),
    AllHeld,
}

/// The moments that explain an event, in their order, or `None` if its call never replies so.
fn moments(event: &Event) -> Option<Vec<Moment>> {
    use Moment::*;
    Some(match (event.call, &event.reply) {
        (Call::Push(value), Reply::Nothing) | (Call::ForcePush(value), Reply::Value(None)) => {
            vec![Reserve, Add(value)]
        }
        (Call::Push(value), &Reply::Refused(back)) if back == value => vec![IsFull(true)],
        (Call::ForcePush(value), &Reply::Value(Some(back))) if back == value => vec![AllHeld],
        (Call::ForcePush(value), &Reply::Value(Some(oldest))) => {
            vec![IsFull(true), Take(oldest), Add(value)]
        }
        (Call::Pop, &Reply::Value(Some(value))) => vec![Take(value), Release],
        (Call::Pop, Reply::Value(None)) => vec![IsEmpty(true)],
        (Call::Len, &Reply::Count(len)) => vec![Len(len)],
        (Call::IsEmpty, &Reply::Bool(answer)) => vec![IsEmpty(answer)],
        (Call::IsFull, &Reply::Bool(answer)) => vec![IsFull(answer)],
        _ => return None,
    })
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    /// Oldest first.
    elements: Vec<u64>,
    held: usize,
    /// The next moment of each call that is partly done, as an index among all moments. Sorted.
    due: Vec<usize>,
}

impl State {
    fn allows(&self, moment: Moment, capacity: usize) -> bool {
        let full = self.elements.len() + self.held == capacity;
        match moment {
            Moment::Reserve => !full,
            Moment::Add(_) | Moment::Release => true,
            Moment::Take(value) => self.elements.first() == Some(&value),
            Moment::Len(len) => len == self.elements.len(),
            Moment::IsEmpty(answer) => answer == self.elements.is_empty(),
            Moment::IsFull(answer) => answer == full,
            Moment::AllHeld => self.held == capacity,
        }
    }

    fn apply(&mut self, moment: Moment) {
        match moment {
            Moment::Reserve => self.held += 1,
            Moment::Add(value) => {
                self.elements.push(value);
                self.held -= 1;
            }
            Moment::Take(_) => {
                self.elements.remove(0);
                self.held += 1;
            }
            Moment::Release => self.held -= 1,
            Moment::Len(_) | Moment::IsEmpty(_) | Moment::IsFull(_) | Moment::AllHeld => {}
        }
    }
}

/// Checks a history, which is in the order of the events' starts. The error is the place in it of the
/// event that fits nowhere.
pub(super) fn check(capacity: usize, history: &[Event]) -> Result<(), usize> {
    let (mut spans, mut all) = (Vec::new(), Vec::new());
    for (place, event) in history.iter().enumerate() {
        for moment in moments(event).ok_or(place)? {
            spans.push(Span { start: event.start, end: event.end });
            all.push((place, moment));
        }
    }
    let follows =
        |index: usize| (1..all.len()).contains(&index) && all[index - 1].0 == all[index].0;
    let step = |state: &State, index: usize| {
        let (in_turn, moment) = (!follows(index) || state.due.contains(&index), all[index].1);
        let mut state = (in_turn && state.allows(moment, capacity)).then(|| state.clone())?;
        state.apply(moment);
        state.due.retain(|&due| due != index);
        state.due.extend(follows(index + 1).then_some(index + 1));
        state.due.sort_unstable();
        Some(state)
    };
    order::find(&spans, step).map_err(|stuck| all[stuck].0)
}
