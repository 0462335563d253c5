//! Which calls the threads make, and how those are drawn.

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

/// The calls of a subject.
#[derive(Debug)]
pub(super) struct Menu {
    names: Vec<String>,
    /// Those whose answers depend on the model's state, and so tell something about it.
    telling: Vec<Call>,
}

impl Menu {
    pub(super) fn new<S: Subject>(calls: &[S::Call]) -> Self {
        let rng = &mut SmallRng::seed_from_u64(0);
        // The states along some short walks from the model's first.
        let mut states = Vec::new();
        for _ in 0..8 {
            let mut state = S::Model::default();
            for call in calls.choose_multiple(rng, 32) {
                S::model(&mut state, call);
                states.push(state.clone());
            }
        }
        let tells = |&call: &Call| {
            let first = S::model(&mut S::Model::default(), &calls[call]);
            states.iter().any(|state| S::model(&mut state.clone(), &calls[call]) != first)
        };
        let names = calls.iter().map(|call| format!("{call:?}")).collect();
        Self { names, telling: (0..calls.len()).filter(tells).collect() }
    }

    pub(super) fn len(&self) -> usize {
        self.names.len()
    }

    pub(super) fn name(&self, call: Call) -> &str {
        &self.names[call]
    }

    /// Draws a program with at most so many racing threads, which make at most so many calls each.
    pub(super) fn draw(&self, threads: usize, calls: usize, rng: &mut SmallRng) -> Program {
        let threads = if rng.random_ratio(3, 4) {
            threads
        } else {
            rng.random_range(threads.min(2)..=threads)
        };
        let (filling, mut racing) = (self.palette(rng), self.palette(rng));
        // A subject lists a push once for each value, and a pop only once. This evens them out.
        if rng.random() {
            let half = racing.len().div_ceil(2);
            racing.splice(..half, (0..half).filter_map(|_| self.telling.choose(rng).copied()));
        }
        let mut draw = |palette: &[Call], least, most| {
            let len = rng.random_range(least..=most);
            (0..len).filter_map(|_| palette.choose(rng).copied()).collect()
        };
        Program {
            before: draw(&filling, 0, 2 * calls),
            threads: (0..threads).map(|_| draw(&racing, 1, calls)).collect(),
            after: draw(&self.telling, 2 * calls, 2 * calls),
        }
    }

    /// A few of the calls, some perhaps twice. Programs of a few calls reach states that an even mix
    /// hardly does, such as a full structure, or all threads at one key.
    fn palette(&self, rng: &mut SmallRng) -> Vec<Call> {
        (0..rng.random_range(2..=6)).map(|_| rng.random_range(0..self.len())).collect()
    }
}
