//! The addresses that a scan found in the slots.
//!
//! Every retired node is looked up here, and hardly any is found. So the table is sparse enough for
//! one load and a branch that is always predicted. A general hash set takes several times as long.

/// Places for each name.
const SPARSENESS: usize = 16;

/// A table with linear probing, in which 0 is a free place. Its length is a power of two.
pub(super) struct Names(Vec<usize>);

impl Names {
    /// None of `names` is 0.
    pub(super) fn new(names: &[usize]) -> Self {
        let mut table = Self(vec![0; ((names.len() + 4) * SPARSENESS).next_power_of_two()]);
        for &name in names {
            let place = table.place(name);
            table.0[place] = name;
        }
        table
    }

    #[inline]
    pub(super) fn contains(&self, address: usize) -> bool {
        self.0[self.place(address)] != 0
    }

    /// Where `address` is, or would go.
    #[inline]
    fn place(&self, address: usize) -> usize {
        let mask = self.0.len() - 1;
        // The multiplier is 2^64 over the golden ratio.
        let mut place =
            ((address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask;
        while self.0[place] != 0 && self.0[place] != address {
            place = (place + 1) & mask;
        }
        place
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
            let names = Names::new(&Vec::from_iter(twice.map(address)));
            for index in 1..=700 {
                assert_eq!(names.contains(address(index)), index % 3 == 0 && index <= 600);
            }
        }
    }
}
