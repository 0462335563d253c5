//! The calls of a scenario, and whether a sequential structure could have given their answers.

use std::collections::VecDeque;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Call {
    Push(usize),
    PushAll(&'static [usize]),
    /// Gives the value back if there is no room.
    TryPush(usize),
    ForcePush(usize),
    Pop,
    Peek,
    Len,
    TakeAll,
    /// The thread gives its record back, and takes one again if it makes another call.
    Exit,
}

/// A call, and the numbers that it returned.
pub(super) type Answer = (Call, Vec<usize>);

/// The elements in the order in which they will be popped, and the way to add one.
#[derive(Clone)]
pub(super) struct Sequential {
    pub(super) elements: VecDeque<usize>,
    pub(super) push: fn(&mut VecDeque<usize>, usize),
    pub(super) capacity: usize,
}

impl Sequential {
    pub(super) fn call(&mut self, call: Call) -> Vec<usize> {
        match call {
            Call::Push(value) => {
                (self.push)(&mut self.elements, value);
                Vec::new()
            }
            Call::PushAll(values) => {
                values.iter().flat_map(|&value| self.call(Call::Push(value))).collect()
            }
            Call::TryPush(value) if self.elements.len() == self.capacity => vec![value],
            Call::ForcePush(value) if self.elements.len() == self.capacity => {
                self.call(Call::Push(value));
                self.call(Call::Pop)
            }
            Call::TryPush(value) | Call::ForcePush(value) => self.call(Call::Push(value)),
            Call::Pop => Vec::from_iter(self.elements.pop_front()),
            Call::Peek => Vec::from_iter(self.elements.front().copied()),
            Call::Len => vec![self.elements.len()],
            Call::TakeAll => self.elements.drain(..).collect(),
            Call::Exit => Vec::new(),
        }
    }

    /// Tells whether some interleaving of the threads gives their answers, and leaves `rest`.
    pub(super) fn explains(&self, threads: &[&[Answer]], rest: &[usize]) -> bool {
        if threads.iter().all(|answers| answers.is_empty()) {
            return self.elements == rest;
        }
        (0..threads.len()).any(|next| {
            let Some(((call, answer), later)) = threads[next].split_first() else { return false };
            let (mut after, mut threads) = (self.clone(), threads.to_vec());
            threads[next] = later;
            after.call(*call) == *answer && after.explains(&threads, rest)
        })
    }
}
