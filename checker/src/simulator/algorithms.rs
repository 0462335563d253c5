//! Ties each shipping backend to the functions that it calls, so that they can get other registers.

#![expect(clippy::declare_interior_mutable_const, reason = "each use is to be a new cell")]

use cas_core::algorithm::{Cell, Word, max_or, paper, simulated};
use cas_core::{Backend, MaxOr, Native, Paper, Simulated};

use super::registers::Mailboxes;
use super::slot::{SteppedRegister, SteppedWord};

/// A backend that can run one step at a time: [`Native`], [`Simulated`], [`Paper`] or [`MaxOr`].
///
/// It cannot be implemented for others.
pub trait Steppable: Backend + Algorithm {
    /// Its name, as `cas-harness` writes it.
    const NAME: &str;

    /// The most steps that its documentation allows a CAS.
    const BOUND: u64;
}

/// A backend's algorithm on stepped words. Other crates cannot name this trait.
#[doc(hidden)]
pub trait Algorithm {
    /// The stepped words of one register.
    type Words: Send + Sync;

    /// The words of a register that holds 0.
    const ZERO_WORDS: Self::Words;

    /// Returns the words of a register that holds `value`.
    fn words(value: u64) -> Self::Words;

    /// Makes [`read`](Self::read) return `value`, without a step. No CAS may follow.
    fn reset(words: &Self::Words, value: u64);

    fn read(words: &Self::Words) -> u64;

    fn cas(words: &Self::Words, table: &Mailboxes<'_>, expected: u64, new: u64) -> bool;
}

impl Steppable for Native {
    const NAME: &str = "native";
    const BOUND: u64 = 1;
}

impl Algorithm for Native {
    type Words = SteppedWord;
    const ZERO_WORDS: SteppedWord = SteppedWord::new(0);

    fn words(value: u64) -> SteppedWord {
        SteppedWord::new(value)
    }

    fn reset(word: &SteppedWord, value: u64) {
        word.set(value);
    }

    fn read(word: &SteppedWord) -> u64 {
        word.read()
    }

    fn cas(word: &SteppedWord, _: &Mailboxes<'_>, expected: u64, new: u64) -> bool {
        word.compare_and_set(expected, new)
    }
}

const fn wide_words(value: u64) -> Cell<SteppedRegister> {
    Cell { p: SteppedRegister::new((0, 0)), v: SteppedRegister::new((0, value)) }
}

macro_rules! wide_algorithm {
    ($backend:ty, $name:literal, $compare_and_set:path, $bound:literal) => {
        impl Steppable for $backend {
            const NAME: &str = $name;
            const BOUND: u64 = $bound;
        }

        impl Algorithm for $backend {
            type Words = Cell<SteppedRegister>;
            const ZERO_WORDS: Self::Words = wide_words(0);

            fn words(value: u64) -> Self::Words {
                wide_words(value)
            }

            fn reset(cell: &Self::Words, value: u64) {
                cell.v.set((0, value));
            }

            fn read(cell: &Self::Words) -> u64 {
                cell.load()
            }

            fn cas(cell: &Self::Words, table: &Mailboxes<'_>, expected: u64, new: u64) -> bool {
                $compare_and_set(cell, table, expected, new)
            }
        }
    };
}

wide_algorithm!(Simulated, "simulated", simulated::compare_and_set, 8);
wide_algorithm!(Paper, "paper", paper::compare_and_set, 10);

impl Steppable for MaxOr {
    const NAME: &str = "max-or";
    const BOUND: u64 = 19;
}

impl Algorithm for MaxOr {
    type Words = max_or::Cell<SteppedWord>;
    const ZERO_WORDS: Self::Words = max_or::Cell {
        p: SteppedWord::new(0),
        head: SteppedWord::new(0),
        banks: [const { [const { SteppedWord::new(0) }; _] }; _],
    };

    fn words(value: u64) -> Self::Words {
        max_or::Cell::at_round(0, value).map(SteppedWord::new)
    }

    fn reset(cell: &Self::Words, value: u64) {
        let fresh: max_or::Cell<u64> = max_or::Cell::at_round(0, value);
        cell.head.set(fresh.head);
        for (word, &value) in cell.banks.iter().flatten().zip(fresh.banks.iter().flatten()) {
            word.set(value);
        }
    }

    fn read(cell: &Self::Words) -> u64 {
        cell.load()
    }

    fn cas(cell: &Self::Words, table: &Mailboxes<'_>, expected: u64, new: u64) -> bool {
        max_or::compare_and_set(cell, table, expected, new)
    }
}
