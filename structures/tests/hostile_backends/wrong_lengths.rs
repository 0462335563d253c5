//! `zeroed_cells` may return any number of cells, since the contract does not cover its length.

use std::cell::Cell;
use std::sync::atomic::Ordering;

use cas_core::Backend;

use crate::fixtures::{Ledger, alone, boxed_map, boxed_set};
use crate::mortal::{Mortal, MortalCell, give_cells};

thread_local!(static LENGTH: Cell<fn(usize) -> usize> = const { Cell::new(|len| len) });

enum Miscounting {}

// SAFETY: every operation on a cell is that of `Mortal`.
unsafe impl Backend for Miscounting {
    type Cell = MortalCell;

    const ZERO: MortalCell = Mortal::ZERO;

    fn cell(value: u64) -> MortalCell {
        Mortal::cell(value)
    }

    fn zeroed_cells(len: usize) -> Box<[MortalCell]> {
        Mortal::zeroed_cells(LENGTH.get()(len))
    }

    fn load(cell: &MortalCell, order: Ordering) -> u64 {
        Mortal::load(cell, order)
    }

    fn compare_and_set(cell: &MortalCell, expected: u64, new: u64, order: Ordering) -> bool {
        Mortal::compare_and_set(cell, expected, new, order)
    }
}

fn tables_work_with(length: fn(usize) -> usize) {
    let (_alone, cells) = (alone(), Ledger::new());
    LENGTH.set(length);
    let counted = cells.clone();
    give_cells(move || counted.make(0));
    for make in [boxed_map::<u64, Miscounting>, boxed_set::<u64, Miscounting>] {
        for capacity in [0, 100] {
            let table = make(capacity);
            for _ in 0..2 {
                (0..1000).for_each(|id| table.insert(id));
                assert_eq!(table.ids(), Vec::from_iter(0..1000));
                assert!((1..1000).all(|id| table.remove(id)));
                table.shrink_to_fit();
            }
            assert!(table.into_elements().eq([0]));
            assert_eq!(cells.live(), 0);
        }
    }
}

#[test]
fn too_few_cells_are_not_trusted() {
    tables_work_with(|len| len - 1);
    tables_work_with(|_| 0);
}

#[test]
fn too_many_cells_are_all_dropped() {
    tables_work_with(|len| len + 1);
    tables_work_with(|len| 2 * len);
}
