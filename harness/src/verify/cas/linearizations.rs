//! Decides linearizability as an execution goes, by keeping every explanation that still fits.

use hashbrown::HashMap;

use super::call::{Call, Outcome};
use super::interner::Interner;
use super::step::{MAX_REGISTERS, MAX_THREADS};

/// Where one order of the calls so far leads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Explanation {
    values: [u64; MAX_REGISTERS],
    /// What each call under way must return, if it has taken effect in this order.
    outcomes: [Option<Outcome>; MAX_THREADS],
}

/// All that matters of a history for its future.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Set {
    pending: [Option<Call>; MAX_THREADS],
    /// Sorted, and closed under letting a pending call take effect.
    explanations: Vec<Explanation>,
}

/// The sets that have come up, by number, and the moves between them.
pub(super) struct Linearizations {
    sets: Interner<Set>,
    begun: HashMap<(u32, u8, Call), u32>,
    ended: HashMap<(u32, u8, Outcome), Option<u32>>,
    explanations: usize,
}

impl Linearizations {
    /// The set of the empty history.
    pub(super) const START: u32 = 0;

    pub(super) fn new(initial_value: u64) -> Self {
        let start = Explanation { values: [initial_value; _], outcomes: [None; _] };
        let mut sets = Interner::default();
        sets.intern(Set { pending: [None; _], explanations: vec![start] });
        Self { sets, begun: HashMap::new(), ended: HashMap::new(), explanations: 1 }
    }

    /// The set after `thread` begins `call`.
    pub(super) fn begin(&mut self, from: u32, thread: u8, call: Call) -> u32 {
        if let Some(&to) = self.begun.get(&(from, thread, call)) {
            return to;
        }
        let mut set = self.sets[from].clone();
        set.pending[usize::from(thread)] = Some(call);
        set.close();
        let to = self.intern(set);
        self.begun.insert((from, thread, call), to);
        to
    }

    /// The set after the call of `thread` returns `outcome`, or `None` if no order explains that.
    pub(super) fn end(&mut self, from: u32, thread: u8, outcome: Outcome) -> Option<u32> {
        if let Some(&to) = self.ended.get(&(from, thread, outcome)) {
            return to;
        }
        let mut set = self.sets[from].clone();
        set.pending[usize::from(thread)] = None;
        let effect = (outcome != Outcome::Refused).then_some(outcome);
        set.explanations.retain_mut(|it| it.outcomes[usize::from(thread)].take() == effect);
        let to = (!set.explanations.is_empty()).then(|| self.intern(set));
        self.ended.insert((from, thread, outcome), to);
        to
    }

    /// What the call of `thread` could return now.
    pub(super) fn allowed(&self, set: u32, thread: u8) -> Vec<Outcome> {
        let explanations = self.sets[set].explanations.iter();
        let mut outcomes: Vec<_> =
            explanations.filter_map(|it| it.outcomes[usize::from(thread)]).collect();
        outcomes.sort_unstable();
        outcomes.dedup();
        outcomes
    }

    pub(super) fn bytes(&self) -> usize {
        let moves = self.begun.allocation_size() + self.ended.allocation_size();
        self.sets.bytes_with(0) + moves + self.explanations * size_of::<Explanation>()
    }

    fn intern(&mut self, mut set: Set) -> u32 {
        set.explanations.sort_unstable();
        set.explanations.shrink_to_fit();
        let (known, explanations) = (self.sets.len(), set.explanations.len());
        let id = self.sets.intern(set);
        self.explanations += (self.sets.len() - known) * explanations;
        id
    }
}

impl Set {
    fn close(&mut self) {
        let mut done = 0;
        while let Some(&before) = self.explanations.get(done) {
            for (thread, call) in self.pending.iter().enumerate() {
                let (Some(call), None) = (call, before.outcomes[thread]) else { continue };
                let mut after = before;
                let value = &mut after.values[usize::from(call.register)];
                after.outcomes[thread] = Some(call.method.apply(value));
                if !self.explanations.contains(&after) {
                    self.explanations.push(after);
                }
            }
            done += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use porcupine_rs::{Model, Operation};
    use rand::rngs::SmallRng;
    use rand::{Rng, SeedableRng};

    use super::super::call::Method;
    use super::*;

    #[derive(Clone)]
    struct Registers;

    impl Model for Registers {
        type State = [u64; MAX_REGISTERS];
        type Op = (Call, Outcome);
        type Metadata = ();

        fn init() -> Self::State {
            [0; _]
        }

        fn step(state: &Self::State, (call, outcome): &Self::Op) -> (bool, Self::State) {
            let mut state = *state;
            (call.method.apply(&mut state[usize::from(call.register)]) == *outcome, state)
        }
    }

    #[test]
    fn random_histories_get_the_verdict_that_porcupine_gives() {
        let mut sets = Linearizations::new(0);
        let mut verdicts = [0; 2];
        for seed in 0..10_000 {
            let rng = &mut SmallRng::seed_from_u64(seed);
            let mut set = Some(Linearizations::START);
            let mut pending = [None; MAX_THREADS];
            let mut history = Vec::new();
            let mut threads: Vec<u8> = (0..8).map(|_| rng.random_range(0..3)).collect();
            for thread in 0..3 {
                if threads.iter().filter(|&&other| other == thread).count() % 2 == 1 {
                    threads.push(thread);
                }
            }
            for (time, thread) in (0..).zip(threads) {
                if let Some((call_time, call)) = pending[usize::from(thread)].take() {
                    let Call { method, .. } = call;
                    let outcome = method.apply(&mut rng.random_range(0..2));
                    set = set.and_then(|set| sets.end(set, thread, outcome));
                    history.push(Operation::<Registers> {
                        client_id: None,
                        call_time,
                        return_time: time,
                        op: (call, outcome),
                        metadata: None,
                    });
                } else {
                    let (a, b) = (rng.random_range(0..2), rng.random_range(0..2));
                    let methods =
                        [Method::Load, Method::CompareAndSet(a, b), Method::CompareExchange(a, b)];
                    let method = methods[rng.random_range(0..3)];
                    let call = Call { register: rng.random_range(0..2), method };
                    set = set.map(|set| sets.begin(set, thread, call));
                    pending[usize::from(thread)] = Some((time, call));
                }
            }
            assert_eq!(set.is_some(), porcupine_rs::check_operations(&history), "seed {seed}");
            verdicts[usize::from(set.is_some())] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
    }

    #[test]
    fn a_refused_call_explains_no_change_before_or_after_it_returns() {
        let call = |method| Call { register: 0, method };
        let mut sets = Linearizations::new(0);
        let set = sets.begin(Linearizations::START, 0, call(Method::CompareAndSet(0, 1)));
        let set = sets.begin(set, 1, call(Method::Load));
        let seen = sets.end(set, 1, Outcome::Loaded(1)).unwrap();
        assert_eq!(sets.end(seen, 0, Outcome::Refused), None);
        let refused = sets.end(set, 0, Outcome::Refused).unwrap();
        assert_eq!(sets.allowed(refused, 1), [Outcome::Loaded(0)]);
    }

    #[test]
    fn a_failed_exchange_may_not_report_the_expected_value_even_after_aba() {
        let call = |method| Call { register: 0, method };
        let mut sets = Linearizations::new(0);
        let mut set = sets.begin(Linearizations::START, 0, call(Method::CompareExchange(0, 2)));
        for (a, b) in [(0, 1), (1, 0)] {
            set = sets.begin(set, 1, call(Method::CompareAndSet(a, b)));
            set = sets.end(set, 1, Outcome::Set(true)).unwrap();
        }
        assert_eq!(sets.allowed(set, 0), [Ok(0), Err(1)].map(Outcome::Exchanged));
        assert_eq!(sets.end(set, 0, Outcome::Exchanged(Err(0))), None);
    }
}
