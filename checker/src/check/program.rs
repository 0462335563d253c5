//! Which calls the threads make, and how those are drawn.

use std::iter;

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::Subject;

/// A place in [`Subject::calls`].
pub(super) type Call = usize;

/// The main thread makes some calls, then others race, and then it makes some more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Program {
    pub(super) before: Vec<Call>,
    pub(super) threads: Vec<Vec<Call>>,
    pub(super) after: Vec<Call>,
}

/// The calls of a subject, and what the model shows about them.
#[derive(Debug)]
pub(super) struct Menu {
    names: Vec<String>,
    /// Those whose answers depend on the model's state, and so tell something about it.
    telling: Vec<Call>,
    /// For each call, those that change its answer or have theirs changed by it, such as the calls on
    /// the same key.
    rivals: Vec<Vec<Call>>,
}

impl Menu {
    pub(super) fn new<S: Subject>(calls: &[S::Call]) -> Self {
        let after = |state: &S::Model, call: &S::Call| {
            let mut state = state.clone();
            let answer = S::model(&mut state, call);
            (state, answer)
        };
        let firsts = Vec::from_iter(calls.iter().map(|call| after(&S::Model::default(), call)));
        let changes = |state: &S::Model, call: Call| after(state, &calls[call]).1 != firsts[call].1;

        let all = 0..calls.len();
        let clash = |one: Call, other: Call| {
            changes(&firsts[one].0, other) || changes(&firsts[other].0, one)
        };
        let rivals = |call| all.clone().filter(|&other| clash(call, other)).collect();

        // The states along some short walks from the model's first.
        let (rng, mut states) = (&mut SmallRng::seed_from_u64(0), Vec::new());
        for _ in 0..8 {
            let mut state = S::Model::default();
            for call in iter::from_fn(|| calls.choose(rng)).take(32) {
                state = after(&state, call).0;
                states.push(state.clone());
            }
        }
        let tells = |&call: &Call| states.iter().any(|state| changes(state, call));
        Self {
            names: calls.iter().map(|call| format!("{call:?}")).collect(),
            telling: all.clone().filter(tells).collect(),
            rivals: all.clone().map(rivals).collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    pub(super) fn name(&self, call: Call) -> &str {
        &self.names[call]
    }

    /// Draws a program around one call, with at most so many racing threads, which make at most so
    /// many calls each.
    pub(super) fn draw(
        &self,
        around: Call,
        threads: usize,
        calls: usize,
        rng: &mut SmallRng,
    ) -> Program {
        let fewest = if rng.random_ratio(3, 4) { threads } else { threads.min(2) };
        let threads = rng.random_range(fewest..=threads);
        let (filling, racing) = (self.palette(around, rng), self.palette(around, rng));
        // What the race may have changed comes first.
        let touched =
            racing.iter().flat_map(|&call| self.rivals[call].iter().copied().chain([call]));
        let touched = Vec::from_iter(touched.filter(|call| self.telling.contains(call)));
        let mut draw = |palette: &[Call], least, most| {
            let len = rng.random_range(least..=most);
            Vec::from_iter(iter::from_fn(|| palette.choose(rng).copied()).take(len))
        };
        Program {
            before: draw(&filling, 0, 2 * calls),
            threads: (0..threads).map(|_| draw(&racing, 1, calls)).collect(),
            after: [draw(&touched, calls, calls), draw(&self.telling, calls, calls)].concat(),
        }
    }

    /// A few of the calls, some perhaps twice, and many of them rivals. Programs of a few calls reach
    /// states that an even mix hardly does, such as a full structure, or all threads at one key.
    fn palette(&self, around: Call, rng: &mut SmallRng) -> Vec<Call> {
        let mut palette = vec![around];
        for _ in 0..rng.random_range(1..=5) {
            let member = palette[rng.random_range(0..palette.len())];
            let rival = self.rivals[member].choose(rng).filter(|_| rng.random_ratio(2, 3));
            palette.push(rival.copied().unwrap_or_else(|| rng.random_range(0..self.len())));
        }
        palette
    }
}
