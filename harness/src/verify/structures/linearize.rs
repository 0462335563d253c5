//! The sequential behaviour of each structure, and the check of a history against it.

use super::call::{Call, Event, Reply, computed};
use super::order::{self, Span};
use super::program::KEYS;
use crate::Structure;
use crate::output::{Cell, Table};

/// The number of latest calls that the report of a violation shows, with any that overlap them.
const SHOWN: usize = 24;

/// A call that must take effect at one moment within an event.
#[derive(Clone, Debug)]
struct Claim {
    call: Call,
    reply: Reply,
    /// The event's place in the history.
    event: usize,
}

/// The elements, oldest first, of a stack, a queue or one key of a map, after a claim that fits.
fn step(structure: Structure, elements: &[u64], claim: &Claim) -> Option<Vec<u64>> {
    let mut elements = elements.to_vec();
    let reply = if structure == Structure::Map {
        let (reply, value) = on_key(elements.pop(), claim.call);
        elements.extend(value);
        reply
    } else {
        on_sequence(structure, &mut elements, claim.call)
    };
    (reply == claim.reply).then_some(elements)
}

fn on_sequence(structure: Structure, elements: &mut Vec<u64>, call: Call) -> Reply {
    let newest = elements.len().checked_sub(1);
    let next = if structure == Structure::Stack { newest } else { newest.map(|_| 0) };
    match call {
        Call::Push(value) => {
            elements.push(value);
            Reply::Nothing
        }
        Call::Pop => Reply::Value(next.map(|next| elements.remove(next))),
        Call::Peek => Reply::Value(next.map(|next| elements[next])),
        Call::IsEmpty => Reply::Bool(elements.is_empty()),
        Call::Len => Reply::Count(elements.len()),
        Call::TakeAll => Reply::Values(elements.drain(..).rev().collect()),
        _ => unreachable!("a {structure} has no {call}"),
    }
}

/// Returns the reply, and what the key holds afterwards.
fn on_key(old: Option<u64>, call: Call) -> (Reply, Option<u64>) {
    let with_old = |new| (Reply::Value(old), new);
    let with_new = |new| (Reply::Value(new), new);
    let with_both = |new| (Reply::Change(old, new), new);
    match call {
        Call::Get(_) => with_old(old),
        Call::Insert(_, value) | Call::OwnedInsert(_, value) => with_old(Some(value)),
        Call::TryInsert(_, value) | Call::TryInsertWith(_, value) => with_old(old.or(Some(value))),
        Call::GetOrInsert(_, value) => with_new(old.or(Some(value))),
        Call::Update(_, value) => with_new(old.map(|old| old + value)),
        Call::UpdateOrInsert(_, value) => with_new(Some(old.unwrap_or(0) + value)),
        Call::Compute(_, value) => with_both(computed(old, value)),
        Call::Remove(_) | Call::OwnedRemove(_) => with_old(None),
        Call::RemoveIf(_) => with_both(old.filter(|old| old % 2 == 1)),
        Call::Discard(_, value) => (Reply::Nothing, old.filter(|&old| old != value)),
        _ => unreachable!("{call} is not about one key"),
    }
}

/// What an event claims about one key. Iteration and `retain` are no snapshots, so they count as
/// separate calls on each key, all within the event.
fn claims_on(key: u64, event: &Event) -> Vec<(Call, Reply)> {
    let Reply::Entries(entries) = &event.reply else {
        let on_key = event.call.key() == Some(key);
        return on_key.then(|| (event.call, event.reply.clone())).into_iter().collect();
    };
    let values = entries.iter().filter(|entry| entry.0 == key).map(|entry| entry.1);
    if event.call == Call::Retain {
        return values.map(|value| (Call::Discard(key, value), Reply::Nothing)).collect();
    }
    let mut seen: Vec<_> = values.map(Some).collect();
    if seen.len() != 1 {
        // A key that stays appears exactly once, so this one must have been absent at some moment.
        seen.push(None);
    }
    seen.into_iter().map(|value| (Call::Get(key), Reply::Value(value))).collect()
}

/// Checks a history, which is in the order of the events' starts. The error shows the evidence.
pub(super) fn check(structure: Structure, history: &[Event]) -> Result<(), String> {
    let check_part = |claims_of: &dyn Fn(&Event) -> Vec<(Call, Reply)>| {
        let (mut spans, mut claims) = (Vec::new(), Vec::new());
        for (place, event) in history.iter().enumerate() {
            for (call, reply) in claims_of(event) {
                spans.push(Span { start: event.start, end: event.end });
                claims.push(Claim { call, reply, event: place });
            }
        }
        order::find::<Vec<u64>>(&spans, |elements, claim| step(structure, elements, &claims[claim]))
            .map_err(|stuck| evidence(history, &claims, claims[stuck].event))
    };
    if structure != Structure::Map {
        return check_part(&|event| vec![(event.call, event.reply.clone())])
            .map_err(|table| format!("no order of these calls explains their replies\n\n{table}"));
    }
    for event in history {
        if let Reply::Entries(entries) = &event.reply
            && let Some((key, _)) = entries.iter().find(|entry| entry.0 >= KEYS)
        {
            return Err(format!("{} met the key {key}, which nobody inserted", event.call));
        }
    }
    // Keys are independent.
    (0..KEYS).try_for_each(|key| {
        check_part(&|event| claims_on(key, event)).map_err(|table| {
            format!("no order of these calls on key {key} explains their replies\n\n{table}")
        })
    })
}

/// The events that make `claims`, up to the end of the one that is `stuck`.
fn evidence(history: &[Event], claims: &[Claim], stuck: usize) -> Table {
    let places = claims.iter().map(|claim| claim.event);
    let mut places: Vec<_> =
        places.filter(|&place| history[place].start < history[stuck].end).collect();
    places.dedup();
    let recent = places.len().saturating_sub(SHOWN);
    let since = history[places[recent]].start;

    let mut table = Table::new(["thread", "from", "to", "call", "reply", "note"]);
    for (index, &place) in places.iter().enumerate() {
        let event = &history[place];
        let note = match place == stuck {
            true => "fits nowhere",
            false if event.end < since => continue,
            false if index < recent => "still under way below",
            false if index == recent && recent > 0 => "earlier calls left out",
            false => "",
        };
        table.push([
            event.thread.map_or(Cell::missing(), |thread| Cell::count(thread as u64)),
            Cell::count(event.start.unsigned_abs()),
            Cell::count(event.end.unsigned_abs()),
            Cell::text(event.call.to_string()),
            Cell::text(event.reply.to_string()),
            Cell::text(note),
        ]);
    }
    table
}

#[cfg(test)]
mod tests {
    use super::Call::*;
    use super::Reply::{Entries, Nothing, Value};
    use super::*;

    fn fits(structure: Structure, calls: &[(i64, i64, Call, Reply)]) -> bool {
        let event = |(start, end, call, reply)| Event { thread: None, start, end, call, reply };
        check(structure, &calls.iter().cloned().map(event).collect::<Vec<_>>()).is_ok()
    }

    #[test]
    fn only_calls_that_overlap_may_be_reordered() {
        let pop_second = |first_ends| {
            [
                (0, first_ends, Push(1), Nothing),
                (2, 3, Push(2), Nothing),
                (5, 6, Pop, Value(Some(2))),
            ]
        };
        assert!(fits(Structure::Stack, &pop_second(1)));
        assert!(!fits(Structure::Queue, &pop_second(1)));
        assert!(fits(Structure::Queue, &pop_second(4)));
    }

    #[test]
    fn a_key_that_stays_is_yielded_exactly_once_even_if_it_is_replaced() {
        let yields = |entries: &[_]| {
            let calls = [
                (0, 1, Insert(7, 1), Value(None)),
                (2, 5, Iterate, Entries(entries.to_vec())),
                (3, 4, Insert(7, 2), Value(Some(1))),
            ];
            fits(Structure::Map, &calls)
        };
        assert!(yields(&[(7, 1)]) && yields(&[(7, 2)]));
        for wrong in
            [&[][..], &[(7, 1), (7, 2)], &[(7, 3)], &[(7, 1), (8, 1)], &[(7, 1), (KEYS, 1)]]
        {
            assert!(!yields(wrong), "{wrong:?}");
        }
    }

    #[test]
    fn retain_removes_only_the_value_that_it_rejected() {
        let ends_with = |value| {
            let calls = [
                (0, 1, Insert(7, 2), Value(None)),
                (2, 5, Retain, Entries(vec![(7, 2)])),
                (3, 4, Insert(7, 3), Value(Some(2))),
                (6, 7, Get(7), Value(value)),
            ];
            fits(Structure::Map, &calls)
        };
        assert!(ends_with(Some(3)) && !ends_with(None));
    }
}
