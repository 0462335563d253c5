//! `MaxOr` on 32-bit words, with so few bits that a short program takes its numbers across their seams.
//!
//! A *seam* is where one of the two `max`es wraps: the unsigned at 0, and the signed half a circle on.

use std::array;
use std::marker::PhantomData;

use cas_core::algorithm::max_or;
use cas_core::algorithm::max_or::narrow::{Overdue, Sizes, Slot, Slots, cell_after};

use super::at::{At, Steps, max_or_cell, max_or_mailbox};
use super::call::{Method, Outcome};
use super::step::{Place, Primitive, Step};

/// What a slot adds to the age before each period.
pub(super) const TICK: u32 = 2;

/// Counts have the fewest bits that the guard accepts beside rounds of 5.
enum Narrow<const ROUND_BITS: u32, const PERIOD: u32> {}

impl<const ROUND_BITS: u32, const PERIOD: u32> Sizes for Narrow<ROUND_BITS, PERIOD> {
    const ROUND_BITS: u32 = ROUND_BITS;
    const COUNT_BITS: u32 = 6;
    const PERIOD: u32 = PERIOD;
}

/// One choice of sizes, and the shipping code as compiled for it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Circle {
    pub(super) round_step: u32,
    pub(super) count_step: u32,
    pub(super) period: u32,
    pub(super) slots: u8,
    pub(super) pieces: u8,
    pub(super) max_stall: u32,
    /// Makes a call on the slot with that id.
    pub(super) call: fn(&dyn Steps, u8, Method) -> Outcome,
    cell_after: fn(u32, u64) -> max_or::Cell<u64>,
}

/// Where the numbers stand when a search starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Start {
    /// The register is two changes before this seam, and the age is a tick before it. A call that
    /// reads the round of a seam is the one that can stall least.
    seam: u32,
    /// The count of each slot is `turns` after this.
    counts_near: u32,
    turns: i32,
}

const HALF: u32 = 1 << 31;
const QUARTER: u32 = 1 << 30;

/// Counts come to each seam, and to each point at which they change from one `max` to the other.
///
/// Verdicts start a whole period behind their counts. In the last two they are thus left behind a seam.
/// That is more than calls can bring about while a period starts at each seam, but a verdict is meant
/// to be safe a period behind wherever it lies.
pub(super) const STARTS: [Start; 6] = [
    Start { seam: 0, counts_near: 0, turns: -2 },
    Start { seam: HALF, counts_near: HALF, turns: -2 },
    Start { seam: 0, counts_near: QUARTER, turns: -1 },
    Start { seam: HALF, counts_near: HALF + QUARTER, turns: -1 },
    Start { seam: 0, counts_near: HALF, turns: 1 },
    Start { seam: HALF, counts_near: 0, turns: 1 },
];

impl Circle {
    pub(super) const fn new<
        const ROUND_BITS: u32,
        const PERIOD: u32,
        const SLOTS: usize,
        const PIECES: usize,
    >() -> Self {
        Self::of::<Narrow<ROUND_BITS, PERIOD>, SLOTS, PIECES>()
    }

    const fn of<S: Sizes, const SLOTS: usize, const PIECES: usize>() -> Self {
        Self {
            round_step: S::ROUND_STEP,
            count_step: S::COUNT_STEP,
            period: S::PERIOD,
            slots: SLOTS as u8,
            pieces: PIECES as u8,
            max_stall: Slots::<At<'_>, S, SLOTS>::MAX_STALL,
            call: call::<S, SLOTS, PIECES>,
            cell_after: cell_after::<S, 4>,
        }
    }

    /// How many rounds make a lap.
    pub(super) fn rounds(&self) -> u32 {
        u32::MAX / self.round_step + 1
    }

    /// The steps that a CAS may take beyond the usual, if it starts a period.
    pub(super) const fn guard_steps(&self) -> usize {
        self.slots as usize + 3
    }

    /// Whether a turn that finds this count is the first of a period.
    pub(super) fn starts_period(&self, count: u64) -> bool {
        (count as u32 / self.count_step).is_multiple_of(self.period)
    }

    /// The words that do not start at zero, with a register that holds `value`.
    pub(super) fn contents(&self, start: Start, value: u64) -> Vec<(Place, u64)> {
        let cell = (self.cell_after)((start.seam / self.round_step).wrapping_sub(2), value);
        let age = start.seam.wrapping_sub(TICK).into();
        let mut words = vec![(Place::P(0), cell.p), (Place::Head(0), cell.head), (Place::Age, age)];
        for (bank, pieces) in (0..).zip(cell.banks) {
            let places = (0..self.pieces).map(|k| Place::Piece { register: 0, bank, k });
            words.extend(places.zip(pieces));
        }
        let count = start.counts_near.wrapping_add_signed(start.turns * self.count_step as i32);
        let verdict = count.wrapping_sub(self.period * self.count_step);
        for slot in 0..self.slots {
            words.extend([(Place::Count(slot), count.into()), (Place::R(slot), verdict.into())]);
        }
        words
    }
}

/// A turn starts when a call reads the count of its own slot. A helper reads only that of another.
pub(super) fn starts_turn(step: Step, slot: u8) -> bool {
    step == Step { place: Place::Count(slot), primitive: Primitive::Read }
}

fn call<S: Sizes, const SLOTS: usize, const PIECES: usize>(
    steps: &dyn Steps,
    id: u8,
    method: Method,
) -> Outcome {
    let slot = |id| Slot { mailbox: max_or_mailbox(steps, id), began: At(steps, Place::Began(id)) };
    let slots = Slots::<_, S, SLOTS> {
        age: At(steps, Place::Age),
        slots: array::from_fn(|id| slot(id as u8)),
        sizes: PhantomData,
    };
    let cell = max_or_cell::<PIECES>(steps, 0);
    match method {
        Method::Load => Outcome::Loaded(slots.load(&cell)),
        Method::CompareAndSet(a, b) => match slots.compare_and_set(id.into(), &cell, a, b) {
            Ok(changed) => Outcome::Set(changed),
            Err(Overdue) => Outcome::Refused,
        },
        Method::CompareExchange(..) => unreachable!("`Scope::exchange` takes no circle"),
    }
}
