//! The calls that a run has made so far.

use super::program::Call;

/// One call. Times count the starts and ends of calls.
#[derive(Clone, Debug)]
pub(super) struct Event {
    /// `None` for the main thread.
    pub(super) thread: Option<usize>,
    pub(super) call: Call,
    pub(super) start: i64,
    /// The time and the answer, once it has ended.
    pub(super) end: Option<(i64, String)>,
}

/// Events, in the order of their starts.
#[derive(Clone, Debug, Default)]
pub(super) struct History {
    pub(super) events: Vec<Event>,
    clock: i64,
}

impl History {
    /// Returns the place of the new event.
    pub(super) fn start(&mut self, thread: Option<usize>, call: Call) -> usize {
        self.clock += 1;
        self.events.push(Event { thread, call, start: self.clock, end: None });
        self.events.len() - 1
    }

    pub(super) fn end(&mut self, event: usize, answer: String) {
        self.clock += 1;
        self.events[event].end = Some((self.clock, answer));
    }

    /// The calls that `thread` has started.
    pub(super) fn of(&self, thread: Option<usize>) -> impl Iterator<Item = &Event> {
        self.events.iter().filter(move |event| event.thread == thread)
    }
}
