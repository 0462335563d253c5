//! The sequential behaviour of each structure, and the check of a history against it.

use cas_checker::order::{self, Span};

use super::call::{Call, Event, Reply, computed};
use super::kind::Kind;
use super::program::KEYS;
use super::ring_model;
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

/// A stack, a queue, or one key of a map.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    /// Oldest first.
    elements: Vec<u64>,
    /// For each `take_all` that is under way on a queue: its event, and how many of the elements were
    /// there when it began.
    owed: Vec<(usize, usize)>,
}

impl State {
    /// The state after a claim, if that fits.
    fn after(&self, kind: Kind, claim: &Claim) -> Option<Self> {
        let mut state = self.clone();
        let reply = if kind == Kind::Map {
            let (reply, value) = on_key(state.elements.pop(), claim.call);
            state.elements.extend(value);
            reply
        } else {
            state.on_sequence(kind, claim)?
        };
        (reply == claim.reply).then_some(state)
    }

    fn on_sequence(&mut self, kind: Kind, claim: &Claim) -> Option<Reply> {
        let (len, stack) = (self.elements.len(), kind == Kind::Stack);
        let full = kind == Kind::Bounded(len);
        let reply = match claim.call {
            Call::Push(value) if full => return Some(Reply::Refused(value)),
            Call::Push(_) | Call::PushAll(..) => Reply::Nothing,
            Call::ForcePush(_) => Reply::Value(self.take_oldest(usize::from(full)).pop()),
            Call::Pop if stack => Reply::Value(self.elements.pop()),
            Call::Pop => Reply::Value(self.take_oldest(1).pop()),
            Call::Peek if stack => Reply::Value(self.elements.last().copied()),
            Call::Peek => Reply::Value(self.elements.first().copied()),
            Call::IsEmpty => Reply::Bool(len == 0),
            Call::Len => Reply::Count(len),
            Call::IsFull => Reply::Bool(full),
            Call::TakeAll if stack => Reply::Values(self.elements.drain(..).rev().collect()),
            Call::BeginTakeAll => {
                self.owed.push((claim.event, len));
                Reply::Nothing
            }
            // It may stop anywhere past what it owes, and its reply tells where.
            Call::TakeAll => {
                let own = self.owed.iter().position(|&(event, _)| event == claim.event)?;
                let (_, owed) = self.owed.remove(own);
                let Reply::Values(taken) = &claim.reply else { return None };
                Reply::Values(self.take_oldest(taken.len().max(owed)))
            }
            call => unreachable!("a {kind} has no {call}"),
        };
        self.elements.extend(claim.call.pushed());
        Some(reply)
    }

    fn take_oldest(&mut self, most: usize) -> Vec<u64> {
        let count = most.min(self.elements.len());
        self.owed.iter_mut().for_each(|(_, owed)| *owed = owed.saturating_sub(count));
        self.elements.drain(..count).collect()
    }
}

/// Returns the reply, and what the key holds afterwards.
fn on_key(old: Option<u64>, call: Call) -> (Reply, Option<u64>) {
    let with_old = |new| (Reply::Value(old), new);
    let with_new = |new| (Reply::Value(new), new);
    let with_both = |new| (Reply::Change(old, new), new);
    match call {
        Call::Get(_) | Call::SharedGet(_) => with_old(old),
        Call::Insert(_, value)
        | Call::OwnedInsert(_, value)
        | Call::SharedInsert(_, value)
        | Call::InsertAndRefresh(_, value) => with_old(Some(value)),
        Call::TryInsert(_, value) | Call::TryInsertWith(_, value) => with_old(old.or(Some(value))),
        Call::GetOrInsert(_, value) => with_new(old.or(Some(value))),
        Call::Update(_, value) => with_new(old.map(|old| old + value)),
        Call::UpdateOrInsert(_, value) => with_new(Some(old.unwrap_or(0) + value)),
        Call::Compute(_, value) => with_both(computed(old, value)),
        Call::Remove(_) | Call::OwnedRemove(_) | Call::SharedRemove(_) => with_old(None),
        Call::RemoveIf(_) => with_both(old.filter(|old| old % 2 == 1)),
        Call::Discard(_, value) => (Reply::Nothing, old.filter(|&old| old != value)),
        _ => unreachable!("{call} is not about one key"),
    }
}

/// What an event claims about one key. Iteration, `retain` and `drain` are no snapshots, so they count
/// as separate calls on each key, all within the event.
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
    let call = |value: Option<_>| match event.call == Call::Drain && value.is_some() {
        true => Call::Remove(key),
        false => Call::Get(key),
    };
    seen.into_iter().map(|value| (call(value), Reply::Value(value))).collect()
}

/// Checks a history, which is in the order of the events' starts. The error shows the evidence.
pub(super) fn check(kind: Kind, history: &[Event]) -> Result<(), String> {
    let check_part = |claims_of: &dyn Fn(&Event) -> Vec<(Call, Reply)>| {
        let (mut spans, mut claims) = (Vec::new(), Vec::new());
        for (place, event) in history.iter().enumerate() {
            for (call, reply) in claims_of(event) {
                let end = if call == Call::BeginTakeAll { event.start } else { event.end };
                spans.push(Span { start: event.start, end });
                claims.push(Claim { call, reply, event: place });
            }
        }
        order::find(&spans, |state: &State, claim| state.after(kind, &claims[claim])).map_err(
            |stuck| evidence(history, claims.iter().map(|claim| claim.event), claims[stuck].event),
        )
    };
    let no_order = |table| format!("no order of these calls explains their replies\n\n{table}");
    if let Kind::Ring(capacity) = kind {
        return ring_model::check(capacity, history)
            .map_err(|stuck| no_order(evidence(history, 0..history.len(), stuck)));
    } else if kind != Kind::Map {
        let claims_of = |event: &Event| {
            let begins = kind == Kind::Queue && event.call == Call::TakeAll;
            let begin = begins.then_some((Call::BeginTakeAll, Reply::Nothing));
            begin.into_iter().chain([(event.call, event.reply.clone())]).collect()
        };
        return check_part(&claims_of).map_err(no_order);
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

/// The events at these `places`, up to the end of the one that is `stuck`.
fn evidence(history: &[Event], places: impl Iterator<Item = usize>, stuck: usize) -> Table {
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
    use super::Reply::{Entries, Nothing, Refused, Value, Values};
    use super::*;

    fn fits(kind: Kind, calls: &[(i64, i64, Call, Reply)]) -> bool {
        let event = |(start, end, call, reply)| Event { thread: None, start, end, call, reply };
        check(kind, &calls.iter().cloned().map(event).collect::<Vec<_>>()).is_ok()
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
        assert!(fits(Kind::Stack, &pop_second(1)));
        assert!(!fits(Kind::Queue, &pop_second(1)));
        assert!(fits(Kind::Queue, &pop_second(4)));
    }

    #[test]
    fn take_all_may_leave_only_what_can_have_come_after_it_began() {
        // The push of 2 overlaps the call, and a `len` before the call has seen it or not.
        let takes = |len, values: &[u64]| {
            let calls = [
                (0, 1, Push(1), Nothing),
                (2, 9, Push(2), Nothing),
                (3, 4, Len, Reply::Count(len)),
                (5, 6, TakeAll, Values(values.to_vec())),
            ];
            fits(Kind::Queue, &calls)
        };
        assert!(takes(1, &[1]) && takes(1, &[1, 2]) && takes(2, &[1, 2]));
        assert!(!takes(2, &[1]) && !takes(1, &[]) && !takes(1, &[2]) && !takes(1, &[2, 1]));
    }

    #[test]
    fn take_all_takes_in_one_step_though_not_all_that_is_there_by_then() {
        let beside = |call, reply| {
            let calls = [
                (0, 1, PushAll(1, 2), Nothing),
                (2, 9, TakeAll, Values(vec![1, 2])),
                (3, 4, Push(3), Nothing),
                (5, 6, call, reply),
            ];
            fits(Kind::Queue, &calls)
        };
        assert!(beside(Len, Reply::Count(3)) && beside(Len, Reply::Count(1)));
        assert!(!beside(Len, Reply::Count(2)) && !beside(Pop, Value(Some(1))));
    }

    #[test]
    fn a_bounded_queue_refuses_or_displaces_exactly_when_it_is_full() {
        let second = |capacity, call, reply| {
            fits(Kind::Bounded(capacity), &[(0, 1, Push(1), Nothing), (2, 3, call, reply)])
        };
        for (capacity, full) in [(1, true), (2, false)] {
            assert_eq!(second(capacity, Push(2), Refused(2)), full);
            assert_eq!(second(capacity, Push(2), Nothing), !full);
            assert_eq!(second(capacity, ForcePush(2), Value(Some(1))), full);
            assert_eq!(second(capacity, ForcePush(2), Value(None)), !full);
        }
    }

    /// Whether a ring of capacity 2 may answer so at the times 10 to 11, after or during the `others`.
    fn ring_answers(others: &[(i64, i64, Call, Reply)], call: Call, reply: Reply) -> bool {
        fits(Kind::Ring(2), &[others, &[(10, 11, call, reply)]].concat())
    }

    #[test]
    fn a_ring_is_exact_alone() {
        let pushes = [(0, 1, Push(1), Nothing), (2, 3, Push(2), Nothing)];
        for len in 0..=2 {
            let answers = |call, reply| ring_answers(&pushes[..len], call, reply);
            for (call, reply, fits) in [
                (Push(3), Refused(3), len == 2),
                (Push(3), Refused(1), false),
                (Push(3), Nothing, len < 2),
                (ForcePush(3), Value(None), len < 2),
                (ForcePush(3), Value(Some(1)), len == 2),
                (ForcePush(3), Value(Some(2)), false),
                (ForcePush(3), Value(Some(3)), false),
                (Pop, Value(None), len == 0),
                (Pop, Value(Some(1)), len > 0),
                (Pop, Value(Some(2)), false),
                (Len, Reply::Count(1), len == 1),
                (IsEmpty, Reply::Bool(true), len == 0),
                (IsEmpty, Reply::Bool(false), len > 0),
                (IsFull, Reply::Bool(true), len == 2),
                (IsFull, Reply::Bool(false), len < 2),
            ] {
                assert_eq!(answers(call, reply.clone()), fits, "{call} -> {reply:?} at {len}");
            }
        }
    }

    #[test]
    fn a_stalled_push_excuses_no_false_empty_in_a_ring() {
        let second_ends = |end| [(0, 20, Push(1), Nothing), (1, end, Push(2), Nothing)];
        for (call, reply) in
            [(Pop, Value(None)), (IsEmpty, Reply::Bool(true)), (Len, Reply::Count(0))]
        {
            assert!(ring_answers(&second_ends(20), call, reply.clone()), "{call}");
            assert!(!ring_answers(&second_ends(2), call, reply), "{call}");
        }
    }

    #[test]
    fn a_stalled_call_takes_up_one_place_of_a_ring_and_only_until_it_ends() {
        // The `len` has seen the pop take effect, so that a bounded queue would have room.
        let pop_ends = |end| {
            [
                (0, 1, Push(1), Nothing),
                (2, 3, Push(2), Nothing),
                (4, end, Pop, Value(Some(1))),
                (5, 6, Len, Reply::Count(1)),
            ]
        };
        for (call, reply) in
            [(Push(3), Refused(3)), (IsFull, Reply::Bool(true)), (ForcePush(3), Value(Some(2)))]
        {
            assert!(ring_answers(&pop_ends(20), call, reply.clone()), "{call}");
            assert!(!ring_answers(&pop_ends(7), call, reply.clone()), "{call}");
            assert!(!ring_answers(&[(0, 20, Push(2), Nothing)], call, reply), "{call}");
        }
    }

    #[test]
    fn force_push_returns_its_own_value_only_if_calls_take_up_a_whole_ring() {
        let first_ends = |end| [(0, end, Push(1), Nothing), (1, 20, Push(2), Nothing)];
        assert!(ring_answers(&first_ends(20), ForcePush(3), Value(Some(3))));
        assert!(!ring_answers(&first_ends(2), ForcePush(3), Value(Some(3))));
    }

    #[test]
    fn calls_that_overlap_neither_overfill_a_ring_nor_double_an_element() {
        let pushes = [(0, 20, Push(1), Nothing), (1, 20, Push(2), Nothing)];
        assert!(!ring_answers(&pushes, Push(3), Nothing));
        let popped = [(0, 20, Push(1), Nothing), (1, 20, Pop, Value(Some(1)))];
        assert!(ring_answers(&popped, Pop, Value(None)));
        assert!(!ring_answers(&popped, Pop, Value(Some(1))));
    }

    #[test]
    fn a_key_that_stays_is_yielded_exactly_once_even_if_it_is_replaced() {
        let yields = |entries: &[_]| {
            let calls = [
                (0, 1, Insert(7, 1), Value(None)),
                (2, 5, Iterate, Entries(entries.to_vec())),
                (3, 4, Insert(7, 2), Value(Some(1))),
            ];
            fits(Kind::Map, &calls)
        };
        assert!(yields(&[(7, 1)]) && yields(&[(7, 2)]));
        for wrong in
            [&[][..], &[(7, 1), (7, 2)], &[(7, 3)], &[(7, 1), (8, 1)], &[(7, 1), (KEYS, 1)]]
        {
            assert!(!yields(wrong), "{wrong:?}");
        }
    }

    #[test]
    fn drain_yields_exactly_what_it_removes_and_passes_no_key_that_stays() {
        let leaves = |entries: &[_], value| {
            let calls = [
                (0, 1, Insert(7, 1), Value(None)),
                (2, 5, Drain, Entries(entries.to_vec())),
                (3, 4, Update(7, 1), Value(Some(2))),
                (6, 7, Get(7), Value(value)),
            ];
            fits(Kind::Map, &calls)
        };
        assert!(leaves(&[(7, 2)], None));
        assert!(!leaves(&[(7, 1)], None) && !leaves(&[(7, 2)], Some(2)));
        assert!(!leaves(&[], None) && !leaves(&[], Some(2)));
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
            fits(Kind::Map, &calls)
        };
        assert!(ends_with(Some(3)) && !ends_with(None));
    }
}
