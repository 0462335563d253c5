//! `MaxOr` on 32-bit words, at the sizes that ship: across the seams of its counts and rounds, and on
//! both sides of its limit on stalls.
//!
//! One thread plays all slots. A call is interrupted at a chosen step, as by an interrupt handler.

use std::cell::Cell;
use std::marker::PhantomData;
use std::sync::atomic::Ordering;
use std::{array, iter};

use cas_core::algorithm::Word;
use cas_core::algorithm::max_or::narrow::{self, Full, Overdue, Sizes, Slot, Word32, cell_after};
use cas_core::algorithm::max_or::{self, Mailbox};

const SLOTS: usize = 16;
type Slots<'a> = narrow::Slots<Plain<'a>, Full, SLOTS>;

/// The seams of the unsigned and of the signed `max`.
const SEAMS: [u32; 2] = [0, 1 << 31];
/// What a period adds to the age.
const TICK: u32 = 2;

#[derive(Default)]
struct Plain<'a> {
    bits: Cell<u32>,
    /// Runs once, after the next `or`. On P, that is when a round has its winner and nobody knows yet.
    after_or: Cell<Option<&'a dyn Fn()>>,
    /// Runs once, after the next read.
    after_read: Cell<Option<&'a dyn Fn()>>,
}

impl Word for Plain<'_> {
    fn read(&self) -> u64 {
        let bits = self.bits.get();
        self.after_read.take().inspect(|interrupt| interrupt());
        bits.into()
    }

    fn write(&self, value: u64, _: Ordering) {
        self.bits.set(narrowed(value));
    }

    fn max(&self, value: u64) {
        self.bits.update(|old| old.max(narrowed(value)));
    }

    fn or(&self, bits: u64) {
        self.bits.update(|old| old | narrowed(bits));
        self.after_or.take().inspect(|interrupt| interrupt());
    }
}

impl Word32 for Plain<'_> {
    fn max_signed(&self, value: u64) {
        self.bits
            .update(|old| old.cast_signed().max(narrowed(value).cast_signed()).cast_unsigned());
    }

    fn add(&self, value: u64) {
        self.bits.update(|old| old.wrapping_add(narrowed(value)));
    }
}

fn narrowed(value: u64) -> u32 {
    value.try_into().expect("a word is given 32 bits at most")
}

/// A register and its slots.
struct Chip<'a> {
    slots: Slots<'a>,
    cell: max_or::Cell<Plain<'a>>,
}

impl Chip<'_> {
    /// The register holds 0, and the age is about to wrap.
    fn new(changes: u32, count: u32, verdict: u32) -> Self {
        let word = |bits: u32| Plain { bits: bits.into(), ..Plain::default() };
        let mailbox = || Mailbox { value: word(0), count: word(count), won: word(verdict) };
        let slots = array::from_fn(|_| Slot { mailbox: mailbox(), began: word(0) });
        Self {
            slots: Slots { age: word(TICK.wrapping_neg()), slots, sizes: PhantomData },
            cell: cell_after::<Full, 4>(changes, 0).map(|bits| word(narrowed(bits))),
        }
    }

    fn load(&self) -> u64 {
        self.slots.load(&self.cell)
    }

    /// The value's four pieces all differ from those before, and may be lower.
    fn change(&self, id: u16) -> Result<bool, Overdue> {
        // A register that has gone wrong fails here, where a load might never return.
        let head = self.cell.head.bits.get();
        let bank = &self.cell.banks[(head / Full::ROUND_STEP % 2) as usize];
        assert!(bank.iter().all(|piece| piece.bits.get() & !0xff == head), "torn at {head:#x}");
        let old = self.load();
        self.slots.compare_and_set(id, &self.cell, old, after(1, old))
    }

    /// Sets the words as `periods` periods of lone calls by slot `id` leave them.
    fn skip(&self, id: u16, periods: u32) {
        let turns = periods * Full::PERIOD;
        let changes = (self.cell.head.bits.get() / Full::ROUND_STEP).wrapping_add(turns);
        let later = cell_after::<Full, 4>(changes, after(turns, self.load()));
        for (word, &bits) in iter::zip(words(&self.cell), words(&later)) {
            word.bits.set(narrowed(bits));
        }
        let Mailbox { count, won, .. } = &self.slots.slots[usize::from(id)].mailbox;
        count.add(turns.into());
        won.add(turns.into());
        self.slots.age.add((periods * TICK).into());
    }

    /// The words of the register, the announcements, and the age, which enough refusals could wrap.
    fn snapshot(&self) -> Vec<u32> {
        let mailboxes = self.slots.slots.iter().map(|slot| &slot.mailbox);
        let announcements = mailboxes.flat_map(|mailbox| [&mailbox.value, &mailbox.count]);
        let all = words(&self.cell).chain(announcements).chain([&self.slots.age]);
        all.map(|word| word.bits.get()).collect()
    }
}

fn words<W>(cell: &max_or::Cell<W>) -> impl Iterator<Item = &W> {
    [&cell.p, &cell.head].into_iter().chain(cell.banks.as_flattened())
}

/// What `value` becomes in so many changes.
fn after(changes: u32, value: u64) -> u64 {
    narrowed(value).wrapping_add(changes.wrapping_mul(0x9e37_79b9)).into()
}

/// Slot 0 makes a change with each of `counts`. Those for which `is_helped` holds are completed by slot 1
/// and buried under its next change, so that only the verdict can tell slot 0 that it won.
fn run(changes: u32, verdict: u32, counts: &[u32], is_helped: impl Fn(u32) -> bool) {
    let chip = Chip::new(changes, counts[0].wrapping_sub(1), verdict);
    let overtake = || assert_eq!([chip.change(1), chip.change(1)], [Ok(false), Ok(true)]);
    let mut expected = 0;
    for &count in counts {
        chip.slots.slots[0].mailbox.count.bits.set(count.wrapping_sub(1));
        chip.cell.p.after_or.set(is_helped(count).then_some(&overtake));
        assert_eq!(chip.change(0), Ok(true), "count {count:#x}");
        expected = after(1 + u32::from(is_helped(count)), expected);
        assert_eq!(chip.load(), expected, "count {count:#x}");
    }
}

#[test]
fn a_helped_winner_learns_so_on_both_sides_of_each_seam_of_counts() {
    // Counts change from one `max` to the other a quarter of a circle after each seam.
    for point in SEAMS.into_iter().flat_map(|seam| [seam, seam + (1 << 30)]) {
        let first = point.wrapping_sub(Full::PERIOD);
        let counts = Vec::from_iter((0..2 * Full::PERIOD + 2).map(|turn| first.wrapping_add(turn)));
        run(0, first.wrapping_sub(Full::PERIOD), &counts, |_| true);
    }
}

#[test]
fn a_helper_raises_a_verdict_that_is_a_period_behind_and_beyond_a_seam() {
    for seam in SEAMS {
        for count in [1, 2, Full::PERIOD - 1].map(|turns| seam + turns) {
            run(0, count.wrapping_sub(Full::PERIOD), &[count + 1], |_| true);
        }
    }
}

#[test]
fn a_verdict_that_no_helper_raises_still_follows_its_count_across_each_seam() {
    for seam in SEAMS {
        // Unless its slot raises it, this verdict seems to be ahead of the counts from `switch` on.
        let (verdict, switch) = (seam.wrapping_sub(Full::PERIOD), seam + (1 << 30));
        run(0, verdict, &[seam, seam + 1, switch, switch + 1, switch + 2], |count| count > switch);
    }
}

#[test]
fn rounds_cross_each_seam_with_and_without_helpers() {
    let counts = Vec::from_iter(1..=8);
    for seam in SEAMS.map(|seam| seam / Full::ROUND_STEP) {
        for changes in (1..=4).map(|before| seam.wrapping_sub(before)) {
            run(changes, 0, &counts, |_| false);
            run(changes, 0, &counts, |_| true);
        }
    }
}

/// Slot 0 reads a round just at a seam, which leaves it the least room, and stalls before it bids. Meanwhile
/// `others` runs. Then the stalled call must lose and leave the register alone, and all slots must work.
fn stall(others: impl Fn(&Chip<'_>)) {
    for seam in SEAMS {
        let chip = Chip::new(seam / Full::ROUND_STEP, 1, 0);
        let value = Cell::new(0);
        let interrupt = || {
            others(&chip);
            value.set(chip.load());
        };
        chip.slots.slots[0].mailbox.count.after_read.set(Some(&interrupt));
        assert_eq!(chip.change(0), Ok(false));
        assert_eq!(chip.load(), value.get());
        (0..SLOTS as u16).for_each(|id| assert_eq!(chip.change(id), Ok(true)));
        assert_eq!(chip.load(), after(SLOTS as u32, value.get()));
    }
}

#[test]
fn a_stall_of_the_stated_length_gets_no_call_refused() {
    stall(|chip| {
        // The most ticks come of these turns if each slot is about to start a period.
        for id in 1..SLOTS as u16 {
            chip.slots.slots[usize::from(id)].mailbox.count.bits.set(Full::PERIOD);
            assert_eq!(chip.change(id), Ok(true));
        }
        let periods = Slots::MAX_STALL / Full::PERIOD - 2;
        chip.skip(1, periods);
        for _ in periods * Full::PERIOD + (SLOTS as u32 - 1)..Slots::MAX_STALL {
            assert_eq!(chip.change(1), Ok(true));
        }
    });
}

#[test]
fn a_longer_stall_gets_every_other_slot_refused_in_time_and_corrupts_nothing() {
    stall(|chip| {
        // The others get furthest if each has only just started a period.
        let skipped = Slots::PATIENCE - 1;
        chip.skip(1, skipped);
        let mut turns = skipped * Full::PERIOD;
        for id in 1..SLOTS as u16 {
            let allowed = (0..3 * Full::PERIOD).take_while(|_| chip.change(id) == Ok(true));
            turns += allowed.count() as u32;
            let before = chip.snapshot();
            assert_eq!(chip.change(id), Err(Overdue));
            assert_eq!(chip.snapshot(), before);
        }
        assert_eq!(chip.load(), after(turns, 0));
        // Each slot could have been one turn earlier in its period. One period more reaches half a circle.
        let (most, half) = (turns + (SLOTS as u32 - 1), 1 << (Full::ROUND_BITS - 1));
        assert_eq!(most + Full::PERIOD, half);
    });
}

#[test]
fn a_load_that_stalls_for_a_whole_lap_returns_no_mixture_of_values() {
    let chip = Chip::new(0, 1, 0);
    let periods = (1 << Full::ROUND_BITS) / Full::PERIOD;
    // A lap changes only the last piece of these values, so the first is made to differ too.
    let lap = || {
        chip.skip(1, periods);
        chip.cell.banks[0][0].or(1);
    };
    chip.cell.banks[0][0].after_read.set(Some(&lap));
    assert_eq!(chip.load(), after(periods * Full::PERIOD, 0) | 1);
}
