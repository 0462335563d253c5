//! What each thread is to call, drawn from a seed.

use std::fmt;

use rand::rngs::SmallRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

use super::call::Call;
use crate::Structure;
use crate::instrument::Hashing;

/// A map's keys are below this.
pub(super) const KEYS: u64 = 24;

/// Most of a map's calls go to this many keys. The others make it grow, or stay through an iteration.
const HOT_KEYS: u64 = 3;

/// A map starts with up to this many entries, which takes it past its first doublings.
const MOST_ENTRIES: u64 = 17;

/// A map that shrinks by itself at its next removal. It has 128 buckets, the fewest that do.
const BRINK: Start = Start { peak: KEYS, size: 9 };

/// What most programs reserve: enough to grow a small table, and little to shrink again.
const LITTLE_ROOM: usize = 5;

/// A stack or queue starts with up to this many elements.
const MOST_ELEMENTS: u64 = 3;

/// How far a thread's pushes may get ahead of its pops. The search for a linearization grows
/// exponentially with the number of elements whose order is still open.
const MOST_AHEAD: usize = 2;

/// How a structure is filled before the threads start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Start {
    /// The elements that are put in. Only a map has some removed again, which leaves its table too large.
    peak: u64,
    size: u64,
}

impl Start {
    pub(super) fn with(size: u64) -> Self {
        Self { peak: size, size }
    }

    /// Whether the table is so large that a call which shrinks it takes thousands of steps.
    pub(super) fn is_large(self) -> bool {
        self == BRINK
    }

    /// What a `reserve` must ask for to take the table back to its largest size, or beyond.
    fn room(self) -> usize {
        LITTLE_ROOM.max((self.peak - self.size) as usize)
    }
}

impl fmt::Display for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "size {}", self.size)?;
        if self.peak > self.size { write!(f, ", once {}", self.peak) } else { Ok(()) }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Program {
    pub(super) hashing: Hashing,
    /// The calls made before the threads start.
    pub(super) setup: Vec<Call>,
    pub(super) threads: Vec<Vec<Call>>,
}

/// Every call that a structure has, on `key` and with `value`. A map reserves `room`.
fn repertoire(structure: Structure, key: u64, value: u64, room: usize) -> Vec<Call> {
    use Call::*;
    match structure {
        Structure::Stack => vec![Push(value), Pop, Peek, IsEmpty, Len, TakeAll],
        Structure::Queue => vec![Push(value), Pop, Peek, IsEmpty, Len],
        Structure::Map => vec![
            Get(key),
            Insert(key, value),
            TryInsert(key, value),
            TryInsertWith(key, value),
            GetOrInsert(key, value),
            Update(key, value),
            UpdateOrInsert(key, value),
            Compute(key, value),
            Remove(key),
            RemoveIf(key),
            Iterate,
            Retain,
            Reserve(room),
            ShrinkToFit,
            OwnedInsert(key, value),
            OwnedRemove(key),
            OwnedShrinkToFit,
        ],
        Structure::Register => unreachable!("registers have a checker of their own"),
    }
}

/// How often a random program makes a call, relative to the others.
fn weight(call: &Call) -> u32 {
    match call {
        Call::Push(_) | Call::Pop | Call::Insert(..) => 8,
        Call::Get(_) | Call::Remove(_) => 6,
        Call::Retain | Call::TakeAll | Call::ShrinkToFit | Call::OwnedShrinkToFit => 1,
        Call::Reserve(_) => 2,
        _ => 3,
    }
}

/// The calls in which a thread is frozen, each with the structure's start: every call at each small
/// size, or on a present and an absent key; a new key at each size of the map; and calls that shrink it.
pub(super) fn frozen_calls(structure: Structure) -> Vec<(Start, Call)> {
    // Above the values of any program.
    const VALUE: u64 = 1000;
    let all = |size, key| {
        let calls = repertoire(structure, key, VALUE, KEYS as usize);
        calls.into_iter().map(move |call| (Start::with(size), call))
    };
    if structure != Structure::Map {
        return (0..MOST_ELEMENTS).flat_map(|size| all(size, 0)).collect();
    }
    // Key 1 starts with the value 2, which `remove_if` accepts and `compute` removes.
    let absent = all(5, KEYS - 1).filter(|(_, call)| call.key().is_some());
    let growing = (0..=MOST_ENTRIES).map(|size| (Start::with(size), Call::Insert(KEYS - 1, VALUE)));
    let shrinking = [
        (Start { peak: 3, size: 1 }, Call::ShrinkToFit),
        (Start { peak: 3, size: 2 }, Call::OwnedShrinkToFit),
        (Start { peak: 6, size: 3 }, Call::Iterate),
        (BRINK, Call::Remove(1)),
    ];
    all(5, 1).chain(absent).chain(growing).chain(shrinking).collect()
}

/// The calls in which three threads are staggered, each trio with the size at which a stack or queue
/// starts. `is_empty` is left out, and a stack's `len`: they use the slots as the start of `peek` does.
pub(super) fn trios(structure: Structure) -> Vec<(u64, [Call; 3])> {
    let other = if structure == Structure::Stack { Call::TakeAll } else { Call::Len };
    let calls = |thread| [Call::Push(MOST_ELEMENTS + thread), Call::Pop, Call::Peek, other];
    let mut trios = Vec::new();
    for size in 0..MOST_ELEMENTS {
        for first in calls(0) {
            for second in calls(1) {
                trios.extend(calls(2).map(|third| (size, [first, second, third])));
            }
        }
    }
    trios
}

struct Generator {
    structure: Structure,
    rng: SmallRng,
    /// The latest value given out. No two calls have the same, so that a reply shows its source.
    value: u64,
}

impl Generator {
    fn new(structure: Structure, seed: u64) -> Self {
        Self { structure, rng: SmallRng::seed_from_u64(seed), value: 0 }
    }

    fn value(&mut self) -> u64 {
        self.value += 1;
        self.value
    }

    fn program(&mut self, Start { peak, size }: Start) -> Program {
        let hashing =
            if self.rng.random_ratio(1, 4) { Hashing::Colliding } else { Hashing::Spread };
        let fill = (0..peak).map(|key| match self.structure {
            Structure::Map => Call::Insert(key, self.value()),
            _ => Call::Push(self.value()),
        });
        let setup = fill.chain((size..peak).map(Call::Remove)).collect();
        Program { setup, hashing: hashing(self.rng.random()), threads: Vec::new() }
    }

    /// Of eight maps, three have a table that is too large, and one is about to shrink by itself.
    fn start(&mut self) -> Start {
        if self.structure != Structure::Map {
            return Start::with(self.rng.random_range(0..=MOST_ELEMENTS));
        }
        let peak = self.rng.random_range(0..=MOST_ENTRIES);
        match self.rng.random_range(0..8) {
            0 => BRINK,
            1..4 => Start { peak, size: self.rng.random_range(0..=peak / 2) },
            _ => Start::with(peak),
        }
    }

    fn random_calls(&mut self, count: usize, room: usize) -> Vec<Call> {
        let mut ahead = 0;
        let mut next = || {
            let keys = if self.rng.random_ratio(2, 3) { HOT_KEYS } else { KEYS };
            let key = self.rng.random_range(0..keys);
            let calls = repertoire(self.structure, key, self.value(), room);
            let call = match *calls.choose_weighted(&mut self.rng, weight).expect("there are calls")
            {
                Call::Push(_) if ahead == MOST_AHEAD => Call::Pop,
                call => call,
            };
            match call {
                Call::Push(_) => ahead += 1,
                Call::Pop => ahead = ahead.saturating_sub(1),
                _ => {}
            }
            call
        };
        (0..count).map(|_| next()).collect()
    }
}

impl Program {
    /// Random calls on a structure of random size.
    pub(super) fn random(structure: Structure, threads: usize, calls: usize, seed: u64) -> Self {
        let mut generator = Generator::new(structure, seed);
        let start = generator.start();
        let roomy = structure == Structure::Map && generator.rng.random_ratio(1, 4);
        let room = if roomy { KEYS as usize } else { start.room() };
        let mut program = generator.program(start);
        program.threads = (0..threads).map(|_| generator.random_calls(calls, room)).collect();
        // So that the table does shrink, while the others' calls are under way.
        if start == BRINK {
            program.threads[0][0] = Call::Remove(start.size - 1);
        } else if start.peak > start.size {
            program.threads[0][0] = Call::ShrinkToFit;
        }
        program
    }

    /// A thread for each of `calls`.
    pub(super) fn one_call_each(structure: Structure, size: u64, calls: &[Call]) -> Self {
        let threads = calls.iter().map(|&call| vec![call]).collect();
        Self { threads, ..Generator::new(structure, 0).program(Start::with(size)) }
    }

    /// Thread 0 makes `call`. Two others make every call between them, on the same key, and then
    /// add and remove something more.
    pub(super) fn around(structure: Structure, (start, call): (Start, Call), seed: u64) -> Self {
        let mut generator = Generator::new(structure, seed);
        let mut program = generator.program(start);
        let calls = |value| repertoire(structure, call.key().unwrap_or(1), value, start.room());
        let mut first =
            Vec::from_iter((0..calls(0).len()).map(|kind| calls(generator.value())[kind]));
        first.shuffle(&mut generator.rng);
        let mut second = first.split_off(first.len() / 2);
        for calls in [&mut first, &mut second] {
            let (key, value) = (generator.rng.random_range(0..KEYS), generator.value());
            calls.extend(match structure {
                Structure::Map => [Call::Insert(key, value), Call::Remove(key)],
                _ => [Call::Push(value), Call::Pop],
            });
        }
        program.threads = vec![vec![call], first, second];
        program
    }
}
