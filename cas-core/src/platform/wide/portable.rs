//! The 128-bit register as portable-atomic has it, with no faster way beside it.

use crate::algorithm::Cell;
use crate::hardware::wide::Wide;

#[inline]
pub(crate) fn load(cell: &Cell<Wide>) -> u64 {
    cell.load()
}

#[inline]
pub(crate) fn inlined<'a, T>(_: &'a Cell<Wide>, _: &'a T) -> Option<(&'a Cell<Wide>, &'a T)> {
    None
}

#[inline]
pub(crate) fn portably(call: impl FnOnce() -> bool) -> bool {
    call()
}
