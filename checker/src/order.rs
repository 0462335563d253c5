//! Searches for an order of overlapping calls that a sequential model accepts.
//!
//! This is Wing and Gong's search (*Testing and Verifying Concurrent Objects*, 1993), with Lowe's
//! memory of dead ends (*Testing for Linearizability*, 2017). A test holds it to porcupine's verdicts.

use std::hash::Hash;

use hashbrown::HashSet;

/// When a call may take effect: at any moment from `start` to `end`, both included.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// Its first moment.
    pub start: i64,
    /// Its last moment.
    pub end: i64,
}

/// Where some order of the earliest calls leads.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Position<S> {
    state: S,
    /// The calls that may come next: those not yet placed that begin before any such call ends.
    open: Vec<usize>,
    /// The calls below this one are placed or open.
    begun: usize,
}

impl<S> Position<S> {
    fn new(state: S, mut open: Vec<usize>, mut begun: usize, spans: &[Span]) -> Self {
        while let Some(next) = spans.get(begun)
            && open.iter().all(|&call| next.start <= spans[call].end)
        {
            open.push(begun);
            begun += 1;
        }
        Self { state, open, begun }
    }
}

/// Looks for an order of all calls that keeps each within its span, and that `step` accepts from the
/// default state on. The spans are in the order of their starts, and a call is an index into them.
///
/// If there is none, returns the call at whose end the last order fails.
pub fn find<S: Clone + Default + Eq + Hash>(
    spans: &[Span],
    step: impl Fn(&S, usize) -> Option<S>,
) -> Result<(), usize> {
    let mut seen = HashSet::new();
    let mut stuck = (i64::MIN, 0);
    // Each position of the current order, and how many of its open calls have been tried.
    let mut path = vec![(Position::new(S::default(), Vec::new(), 0, spans), 0)];
    while let Some((position, tried)) = path.last_mut() {
        let Some(first_to_end) = position.open.iter().map(|&call| (spans[call].end, call)).min()
        else {
            return Ok(());
        };
        let Some(&call) = position.open.get(*tried) else {
            stuck = stuck.max(first_to_end);
            seen.extend(path.pop().map(|(dead_end, _)| dead_end));
            continue;
        };
        *tried += 1;
        if let Some(state) = step(&position.state, call) {
            let open = position.open.iter().copied().filter(|&other| other != call).collect();
            let next = Position::new(state, open, position.begun, spans);
            if !seen.contains(&next) {
                path.push((next, 0));
            }
        }
    }
    Err(stuck.1)
}

#[cfg(test)]
mod tests {
    use porcupine_rs::{Model, Operation, check_operations};
    use rand::rngs::SmallRng;
    use rand::{Rng, SeedableRng};

    use super::*;

    /// A queue. A call pushes its value, or pops and must get it, where 0 means none.
    #[derive(Clone)]
    struct Fifo;

    impl Model for Fifo {
        type State = Vec<u8>;
        type Op = (bool, u8);
        type Metadata = ();

        fn init() -> Vec<u8> {
            Vec::new()
        }

        fn step(queue: &Vec<u8>, &(push, value): &Self::Op) -> (bool, Vec<u8>) {
            match (push, queue.split_first()) {
                (true, _) => (true, [queue, &[value][..]].concat()),
                (false, None) => (value == 0, Vec::new()),
                (false, Some((&front, rest))) => (value == front, rest.to_vec()),
            }
        }
    }

    #[test]
    fn random_histories_get_the_verdict_that_porcupine_gives() {
        let mut verdicts = [0; 2];
        for seed in 0..10_000 {
            let rng = &mut SmallRng::seed_from_u64(seed);
            // Times are few, so that some calls start together and some just as another ends.
            let mut history = Vec::from_iter((0..rng.random_range(1..10)).map(|_| {
                let (call_time, push) = (rng.random_range(0..12), rng.random());
                Operation::<Fifo> {
                    client_id: None,
                    call_time,
                    return_time: call_time + rng.random_range(0..8),
                    op: (push, rng.random_range(u8::from(push)..3)),
                    metadata: None,
                }
            }));
            history.sort_by_key(|call| call.call_time);
            let span = |call: &Operation<_>| Span { start: call.call_time, end: call.return_time };
            let found = find(&Vec::from_iter(history.iter().map(span)), |queue, call| {
                let (fits, queue) = Fifo::step(queue, &history[call].op);
                fits.then_some(queue)
            });
            assert_eq!(found.is_ok(), check_operations(&history), "seed {seed}");
            verdicts[usize::from(found.is_ok())] += 1;
        }
        assert!(verdicts.iter().all(|&count| count > 2000), "{verdicts:?}");
    }

    #[test]
    fn the_call_that_fits_nowhere_is_named() {
        let spans = [(0, 9), (1, 2), (3, 4), (5, 6)].map(|(start, end)| Span { start, end });
        assert_eq!(find(&spans, |&(), call| (call != 2).then_some(())), Err(2));
    }
}
