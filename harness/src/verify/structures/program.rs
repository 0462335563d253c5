//! What each thread is to call, drawn from a seed.

use std::fmt;

use rand::rngs::SmallRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

use super::call::Call;
use super::kind::Kind;
use crate::instrument::Hashing;

/// The rounds of a default run. So many consecutive seeds go through all [`frozen_calls`] and [`trios`].
pub(super) const ROUNDS: u64 = 200;

/// A map's keys are below this.
pub(super) const KEYS: u64 = 24;

/// Most of a map's calls go to this many keys. The others make it grow, or stay through an iteration.
const HOT_KEYS: u64 = 3;

/// A map starts with up to this many entries, which takes it past its first doublings.
const MOST_ENTRIES: u64 = 17;

/// A map that shrinks by itself at its next removal. It has 128 buckets, the fewest that do.
const BRINK: Start = Start::once(KEYS, 9);

/// A map in which every kind of call is frozen.
const ORDINARY: Start = Start::once(5, 5);

/// The same, with the shared view open for some eras already. So a call has to scan, or to extend its reach.
const AGED: Start = Start { aged: true, ..ORDINARY };

/// So many writes beside another view move the era past the reach of a call that has not started again.
const AGEING_WRITES: usize = 4;

/// What most programs reserve: enough to grow a small table, and little to shrink again.
const LITTLE_ROOM: usize = 5;

/// A stack or queue starts with up to this many elements.
const MOST_ELEMENTS: u64 = 3;

/// A ring wraps after up to this many laps, which even a short program goes through.
const MOST_LAPS: u64 = 2;

/// The lengths of batches. A call's key chooses among them, so most are of the first few.
const BATCHES: [usize; 8] = [2, 3, 2, 0, 1, 3, 2, 3];
const LONGEST_BATCH: u64 = 3;

/// How far a thread's pushes may get ahead of its pops. The search for a linearization grows
/// exponentially with the number of elements whose order is still open.
const MOST_AHEAD: usize = 2;

/// How a structure is filled before the threads start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Start {
    /// The elements that are put in. Only a map has some removed again, which leaves its table too large.
    peak: u64,
    size: u64,
    /// Whether they go into a stack or queue as one batch.
    batch: bool,
    aged: bool,
}

impl Start {
    pub(super) fn with(size: u64) -> Self {
        Self::once(size, size)
    }

    const fn once(peak: u64, size: u64) -> Self {
        Self { peak, size, batch: false, aged: false }
    }

    /// The smallest starts of a stack or queue that differ in how it is linked.
    fn small(kind: Kind) -> Vec<Self> {
        match kind.capacity() {
            Some(capacity) => (0..=capacity as u64).map(Self::with).collect(),
            None => vec![
                Self::with(0),
                Self::with(1),
                Self::with(2),
                Self { batch: true, ..Self::with(2) },
            ],
        }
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
        write!(f, "{} {}", if self.batch { "a batch of" } else { "size" }, self.size)?;
        write!(f, "{}", if self.aged { ", beside an old view" } else { "" })?;
        if self.peak > self.size { write!(f, ", once {}", self.peak) } else { Ok(()) }
    }
}

/// How one empty structure differs from another of its kind.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variant {
    /// Of a map.
    pub(super) hashing: Hashing,
    /// The laps after which a ring's positions wrap, or 0 for a ring as users get it.
    pub(super) laps: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Program {
    pub(super) variant: Variant,
    /// The calls made before the threads start.
    pub(super) setup: Vec<Call>,
    pub(super) threads: Vec<Vec<Call>>,
}

/// Every call that a structure has, on `key` and with `value`. A map reserves `room`.
fn repertoire(kind: Kind, key: u64, value: u64, room: usize) -> Vec<Call> {
    use Call::*;
    match kind {
        Kind::Stack | Kind::Queue => {
            let batch = PushAll(value, BATCHES[key as usize % BATCHES.len()]);
            vec![Push(value), Pop, Peek, IsEmpty, Len, TakeAll, batch]
        }
        Kind::Bounded(_) => vec![Push(value), Pop, ForcePush(value), IsEmpty, Len, IsFull, Peek],
        Kind::Ring(_) => vec![Push(value), Pop, ForcePush(value), IsEmpty, Len, IsFull],
        Kind::Map => vec![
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
            Drain,
            Reserve(room),
            ShrinkToFit,
            OwnedInsert(key, value),
            OwnedRemove(key),
            OwnedShrinkToFit,
            SharedGet(key),
            SharedInsert(key, value),
            SharedRemove(key),
            SharedIterate,
            EndShared,
            InsertAndRefresh(key, value),
        ],
    }
}

/// How often a random program makes a call, relative to the others.
fn weight(call: &Call) -> u32 {
    match call {
        Call::Push(_) | Call::ForcePush(_) | Call::Pop | Call::Insert(..) => 8,
        Call::Get(_) | Call::Remove(_) => 6,
        Call::Retain | Call::Drain | Call::ShrinkToFit | Call::OwnedShrinkToFit => 1,
        Call::Reserve(_) | Call::TakeAll => 2,
        Call::SharedGet(_) | Call::SharedInsert(..) | Call::SharedRemove(_) => 2,
        Call::SharedIterate | Call::EndShared => 1,
        _ => 3,
    }
}

/// The calls in which a thread is frozen, each with the structure's start: every call at each small
/// size, or on a present and an absent key; a new key at each size of the map; a few beside an old view;
/// and calls that shrink it.
pub(super) fn frozen_calls(kind: Kind) -> Vec<(Start, Call)> {
    // Above the values of any program.
    const VALUE: u64 = 1000;
    let all = |start, key| {
        repertoire(kind, key, VALUE, KEYS as usize).into_iter().map(move |call| (start, call))
    };
    if kind != Kind::Map {
        return Start::small(kind).into_iter().flat_map(|start| all(start, 0)).collect();
    }
    // Key 1 starts with the value 2, which `remove_if` accepts and `compute` removes.
    let absent = all(ORDINARY, KEYS - 1).filter(|(_, call)| call.key().is_some());
    let growing = (0..=MOST_ENTRIES).map(|size| (Start::with(size), Call::Insert(KEYS - 1, VALUE)));
    let aged = [
        Call::Get(1),
        Call::Iterate,
        Call::Remove(1),
        Call::InsertAndRefresh(1, VALUE),
        Call::SharedGet(1),
        Call::SharedIterate,
        Call::SharedInsert(1, VALUE),
    ]
    .map(|call| (AGED, call));
    let shrinking = [
        (Start::once(3, 1), Call::ShrinkToFit),
        (Start::once(3, 2), Call::OwnedShrinkToFit),
        (Start::once(6, 3), Call::Iterate),
        (BRINK, Call::Remove(1)),
    ];
    all(ORDINARY, 1).chain(absent).chain(growing).chain(aged).chain(shrinking).collect()
}

/// The calls in which three threads are staggered, each trio with the start of a stack or queue. Those
/// are left out that use the hazard pointers as another does, or as the beginning of another.
pub(super) fn trios(kind: Kind) -> Vec<(Start, [Call; 3])> {
    let own_way = |call: &Call| match call {
        Call::IsEmpty | Call::IsFull => false,
        Call::Len => kind != Kind::Stack,
        _ => true,
    };
    let calls = |value| repertoire(kind, 0, value, 0).into_iter().filter(own_way);
    let mut trios = Vec::new();
    for start in Start::small(kind) {
        for first in calls(100) {
            for second in calls(200) {
                trios.extend(calls(300).map(|third| (start, [first, second, third])));
            }
        }
    }
    trios
}

struct Generator {
    kind: Kind,
    rng: SmallRng,
    /// The latest value given out. No two calls have the same, so that a reply shows its source.
    value: u64,
}

impl Generator {
    fn new(kind: Kind, seed: u64) -> Self {
        Self { kind, rng: SmallRng::seed_from_u64(seed), value: 0 }
    }

    fn value(&mut self) -> u64 {
        self.value += if self.kind == Kind::Map { 1 } else { LONGEST_BATCH };
        self.value
    }

    fn ageing(&mut self) -> [Call; AGEING_WRITES] {
        [(); _].map(|()| Call::Insert(0, self.value()))
    }

    fn program(&mut self, Start { peak, size, batch, aged }: Start) -> Program {
        let hashing =
            if self.rng.random_ratio(1, 4) { Hashing::Colliding } else { Hashing::Spread };
        let mut setup = Vec::new();
        match self.kind {
            Kind::Map => setup.extend((0..peak).map(|key| Call::Insert(key, self.value()))),
            _ if batch => setup.push(Call::PushAll(self.value(), peak as usize)),
            _ => setup.extend((0..peak).map(|_| Call::Push(self.value()))),
        }
        setup.extend((size..peak).map(Call::Remove));
        if aged {
            setup.push(Call::SharedGet(0));
            setup.extend(self.ageing());
        }
        let bits: u64 = self.rng.random();
        let variant = Variant { hashing: hashing(bits), laps: (bits % (MOST_LAPS + 1)) as u8 };
        Program { setup, variant, threads: Vec::new() }
    }

    /// Of eight maps, three have a table that is too large, and one is about to shrink by itself.
    fn start(&mut self) -> Start {
        if let Some(capacity) = self.kind.capacity() {
            return Start::with(self.rng.random_range(0..=capacity as u64));
        } else if self.kind != Kind::Map {
            let start = Start::with(self.rng.random_range(0..=MOST_ELEMENTS));
            return Start { batch: self.rng.random_ratio(1, 3), ..start };
        }
        let peak = self.rng.random_range(0..=MOST_ENTRIES);
        match self.rng.random_range(0..8) {
            0 => BRINK,
            1..4 => Start::once(peak, self.rng.random_range(0..=peak / 2)),
            _ => Start::with(peak),
        }
    }

    fn random_calls(&mut self, count: usize, room: usize) -> Vec<Call> {
        let (mut ahead, unbounded) = (0, self.kind.capacity().is_none());
        let mut next = || {
            let keys = if self.rng.random_ratio(2, 3) { HOT_KEYS } else { KEYS };
            let key = self.rng.random_range(0..keys);
            let calls = repertoire(self.kind, key, self.value(), room);
            let call = match *calls.choose_weighted(&mut self.rng, weight).expect("there are calls")
            {
                Call::Push(_) | Call::PushAll(..) if unbounded && ahead >= MOST_AHEAD => Call::Pop,
                call => call,
            };
            ahead = match call {
                Call::Pop => ahead.saturating_sub(1),
                Call::TakeAll => 0,
                _ => ahead + call.pushed().count(),
            };
            call
        };
        (0..count).map(|_| next()).collect()
    }
}

impl Program {
    /// Random calls on a structure of random size.
    pub(super) fn random(kind: Kind, threads: usize, calls: usize, seed: u64) -> Self {
        let mut generator = Generator::new(kind, seed);
        let start = generator.start();
        let roomy = kind == Kind::Map && generator.rng.random_ratio(1, 4);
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
    pub(super) fn one_call_each(kind: Kind, start: Start, calls: &[Call], seed: u64) -> Self {
        let threads = calls.iter().map(|&call| vec![call]).collect();
        Self { threads, ..Generator::new(kind, seed).program(start) }
    }

    /// Thread 0 makes `call`. Two others make every call between them, on the same key, and then
    /// add and remove something more.
    pub(super) fn around(kind: Kind, (start, call): (Start, Call), seed: u64) -> Self {
        let mut generator = Generator::new(kind, seed);
        let mut program = generator.program(start);
        let calls = |value| repertoire(kind, call.key().unwrap_or(1), value, start.room());
        let mut first =
            Vec::from_iter((0..calls(0).len()).map(|nth| calls(generator.value())[nth]));
        // It would empty a table that the frozen call is to grow or shrink.
        first.retain(|&call| call != Call::Drain || start == ORDINARY);
        // A frozen call that is the last in the shared view ends it before a scan can follow.
        if start == AGED && generator.rng.random() {
            first.retain(|&call| call != Call::EndShared);
        }
        first.shuffle(&mut generator.rng);
        let mut second = first.split_off(first.len() / 2);
        for calls in [&mut first, &mut second] {
            let (mut key, value) = (generator.rng.random_range(0..KEYS), generator.value());
            if start == AGED {
                // The frozen call then finds links to nodes beyond its reach, and at last no entry.
                calls.splice(..0, generator.ageing());
                key = 1;
            }
            calls.extend(match kind {
                Kind::Map => [Call::Insert(key, value), Call::Remove(key)],
                _ => [Call::Push(value), Call::Pop],
            });
        }
        program.threads = vec![vec![call], first, second];
        program
    }
}
