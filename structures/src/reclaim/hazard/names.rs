//! The addresses that a scan found in the hazard pointers.
//!
//! Every retired node is looked up here, and hardly any is found. So the table is sparse enough for
//! one load and a branch that is always predicted. A general hash set takes several times as long.

use alloc::vec::Vec;
use core::ptr::NonNull;

use super::backlog::Backlog;
use super::domain::Domain;
use crate::reclaim::machine::Machine;

/// Up to so many names, it costs less to keep all than to see which could matter.
const FEW: usize = 32;

/// Places for each name. A 32-bit chip has no memory to spare.
const SPARSENESS: usize = if cfg!(narrow) { 2 } else { 16 };

/// The largest table that a thread keeps. Beside a larger one, the allocator costs little.
const KEPT_PLACES: usize = 256;

/// Its memory serves scan after scan, so that most scans call no allocator.
#[derive(Default)]
pub(super) struct Names {
    found: Vec<usize>,
    /// A table with linear probing, in which 0 is a free place. Its length is a power of two.
    table: Vec<usize>,
}

impl Names {
    /// Reads all hazard pointers, and returns their number. Keeps at least those names that are in
    /// `retired`.
    pub(super) fn read<M: Machine>(&mut self, domain: &Domain<M>, retired: &Backlog) -> usize {
        let mut wanted = (1, usize::MAX);
        self.found.clear();
        let hazards = domain.read_hazards(|name| {
            if wanted.0 <= name && name <= wanted.1 {
                self.found.push(name);
                // Most hazard pointers of a large program name nodes that lie elsewhere.
                if self.found.len() == FEW {
                    let widen = |(low, high): (usize, usize), at| (low.min(at), high.max(at));
                    wanted = retired.addresses().fold((usize::MAX, 0), widen);
                }
            }
        });
        self.fill_table();
        hazards
    }

    /// No name that was found is 0.
    fn fill_table(&mut self) {
        self.table.clear();
        self.table.resize(((self.found.len() + 4) * SPARSENESS).next_power_of_two(), 0);
        for &name in &self.found {
            let place = self.place(name);
            self.table[place] = name;
        }
    }

    /// Gives back the memory of a scan that found many names.
    pub(super) fn trim(&mut self) {
        if self.table.len() > KEPT_PLACES {
            *self = Self::default();
        }
    }

    #[inline]
    pub(super) fn contains(&self, address: usize) -> bool {
        self.table[self.place(address)] != 0
    }

    /// Moves the nodes that are named to the front, and returns how many they are.
    #[inline]
    pub(super) fn move_to_front(&self, nodes: &mut [NonNull<u8>]) -> usize {
        let may_be_named =
            |node: &NonNull<u8>| self.table[self.first_place(node.addr().get())] != 0;
        let (mut named, mut next) = (0, 0);
        while let Some(skipped) = nodes[next..].iter().position(may_be_named) {
            next += skipped + 1;
            if self.contains(nodes[next - 1].addr().get()) {
                nodes.swap(named, next - 1);
                named += 1;
            }
        }
        named
    }

    /// Where `address` is, or would go.
    #[inline]
    fn place(&self, address: usize) -> usize {
        let mut place = self.first_place(address);
        while self.table[place] != 0 && self.table[place] != address {
            place = (place + 1) & (self.table.len() - 1);
        }
        place
    }

    #[inline]
    fn first_place(&self, address: usize) -> usize {
        // The multiplier is 2^64 over the golden ratio.
        ((address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize
            & (self.table.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_exactly_its_names_however_they_are_spaced() {
        for spacing in [8, 48, 4096, 1 << 20] {
            let address = |index: usize| index * spacing;
            let twice = (1..=600).chain(1..=600).filter(|index| index % 3 == 0);
            let mut names = Names { found: Vec::from_iter(twice.map(address)), table: Vec::new() };
            names.fill_table();
            for index in 1..=700 {
                assert_eq!(names.contains(address(index)), index % 3 == 0 && index <= 600);
            }
        }
    }
}
