//! The two backends on 128-bit half-max and max-write registers.

use alloc::boxed::Box;
use core::sync::atomic::Ordering;

use super::{Backend, releases_without_change, zeroed_slice};
use crate::algorithm::{self, Cell};
use crate::hardware::wide::Wide;
use crate::platform::{Slots, wide};

/// The paper's algorithm with [shortcuts](algorithm::simulated): 32 bytes a register.
///
/// A load is wait-free and takes one step, and `compare_and_set` 8 steps at most. No processor has a
/// 128-bit max-write, so it is a lock-free loop on a double-word CAS. So is half-max, although that is
/// only an atomic `max` on one half.
#[derive(Clone, Copy, Debug)]
pub enum Simulated {}

/// The paper's algorithm [line for line](algorithm::paper): 32 bytes a register.
///
/// Like [`Simulated`], but `compare_and_set` takes up to 10 steps.
#[derive(Clone, Copy, Debug)]
pub enum Paper {}

/// A register of [`Simulated`] or [`Paper`].
///
/// Its words are private, because a forged P would make a helper leave a false verdict in the table
/// that all registers share.
#[derive(Debug)]
pub struct WideCell(Cell<Wide>);

impl WideCell {
    #[inline]
    pub(crate) const fn new(value: u64) -> Self {
        Self(Cell { p: Wide::new((0, 0)), v: Wide::new((0, value)) })
    }
}

macro_rules! backend {
    ($backend:ty, $compare_and_set:path) => {
        // SAFETY: the algorithm is linearizable and cannot panic once it has written. A value
        // reaches a reader through sequentially consistent steps on P and V, and a CAS that changes
        // nothing releases through `touch`. A cell holds no address, so it may move.
        unsafe impl Backend for $backend {
            type Cell = WideCell;

            const ZERO: WideCell = WideCell::new(0);

            #[inline]
            fn cell(value: u64) -> WideCell {
                WideCell::new(value)
            }

            fn zeroed_cells(len: usize) -> Box<[WideCell]> {
                // SAFETY: a cell is two 128-bit integers, and both are 0 in one that holds 0.
                unsafe { zeroed_slice(len) }
            }

            #[inline]
            fn load(cell: &WideCell, _: Ordering) -> u64 {
                wide::load(&cell.0)
            }

            #[inline]
            fn compare_and_set(cell: &WideCell, expected: u64, new: u64, _: Ordering) -> bool {
                if !releases_without_change(expected, new)
                    && let Some((cell, table)) = wide::inlined(&cell.0, &Slots)
                {
                    return $compare_and_set(cell, table, expected, new);
                }
                wide::portably(move || {
                    if releases_without_change(expected, new) {
                        cell.0.v.touch();
                    }
                    $compare_and_set(&cell.0, &Slots, expected, new)
                })
            }

            fn is_lock_free() -> bool {
                Wide::is_lock_free()
            }
        }
    };
}

backend!(Simulated, algorithm::simulated::compare_and_set);
backend!(Paper, algorithm::paper::compare_and_set);
