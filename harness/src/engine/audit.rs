//! Checks a map against its ledger.
//!
//! A value's word holds its key's index in the low half, so that every answer can be checked, and
//! a stamp in the high half. An insert draws a random stamp and an update adds 1 to it. The ledger
//! sums the stamps, so a lost update shows as well as a lost entry.

use crossbeam_utils::CachePadded;

use super::ledger::Ledger;
use super::{CheckFailed, Key, Map, Payload, Plan};

/// A stamp of 1.
pub(super) const ONE: u64 = 1 << 32;
/// How many of the entries that the check finds it also looks up.
const LOOKUPS: usize = 128;

/// A map, and what it should hold.
pub(super) struct Audited<M> {
    pub(super) map: CachePadded<M>,
    pub(super) ledger: Ledger,
}

impl<M: Map> Audited<M> {
    /// Compares what the map holds with what the ledger says that it should. `upserts` tells
    /// whether the workload has any.
    pub(super) fn check(&self, plan: &Plan, upserts: bool) -> Result<(), CheckFailed> {
        let (map, mut ledger) = (&*self.map, self.ledger);
        let (count, lines) = (plan.workload.key_count(), plan.lines());
        let mut seen = plan.seen.lock();
        seen.fill(0);
        let (mut twice, mut sample, mut found) = (false, [None; LOOKUPS], 0);
        map.for_each(|key, value| {
            let (word, index) = (value.word(), value.word() as u32);
            if index >= count || *M::Key::at(lines, index) != *key {
                ledger.strays = 1;
                return;
            }
            let (bits, bit) = (&mut seen[index as usize / 64], 1 << (index % 64));
            twice |= *bits & bit != 0;
            *bits |= bit;
            ledger.take(word & !(ONE - 1));
            sample[found % LOOKUPS] = Some(word);
            found += 1;
        });
        if twice {
            return Err(CheckFailed("a key is in the map twice".into()));
        }
        if upserts {
            // An upsert does not tell whether it added an entry. The stamps still have to add up.
            ledger.count = 0;
        }
        ledger.settle("entries")?;

        let view = map.view();
        let finds = |word| M::get(&view, &M::Key::at(lines, word as u32)) == Some(word);
        if !sample.into_iter().flatten().all(finds) {
            return Err(CheckFailed("a lookup does not find an entry that is in the map".into()));
        }
        Ok(())
    }
}

/// The operations on the key of one index, each with its entry in the ledger.
pub(super) struct Access<'a, 'v, M: Map> {
    pub(super) view: &'a M::View<'v>,
    pub(super) lines: &'a [String],
    pub(super) index: u32,
    /// The size of any value that is written.
    pub(super) bytes: usize,
    pub(super) ledger: &'a mut Ledger,
}

impl<M: Map> Access<'_, '_, M> {
    #[inline(always)]
    pub(super) fn get(self) {
        let found = M::get(self.view, &M::Key::at(self.lines, self.index));
        self.ledger.strays |= found.map_or(0, |word| word as u32 ^ self.index);
    }

    #[inline(always)]
    pub(super) fn entry(&self, stamp: u64) -> (M::Key, M::Value) {
        let key = M::Key::at(self.lines, self.index).into_owned();
        (key, M::Value::new(stamp << 32 | u64::from(self.index), self.bytes))
    }

    #[inline(always)]
    pub(super) fn insert(self, stamp: u64) {
        let (key, value) = self.entry(stamp);
        self.ledger.put(stamp << 32);
        let replaced = M::insert(self.view, key, value);
        self.came_out(replaced);
    }

    #[inline(always)]
    pub(super) fn remove(self) {
        let removed = M::remove(self.view, &M::Key::at(self.lines, self.index));
        self.came_out(removed);
    }

    #[inline(always)]
    pub(super) fn update(self) {
        let updated = M::update(self.view, &M::Key::at(self.lines, self.index), bump(self.bytes));
        self.ledger.sum = self.ledger.sum.wrapping_add(ONE * u64::from(updated));
    }

    #[inline(always)]
    pub(super) fn upsert(self) {
        let Self { view, lines, index, bytes, ledger } = self;
        let first = move || M::Value::new(ONE | u64::from(index), bytes);
        M::upsert(view, &M::Key::at(lines, index), bump(bytes), first);
        ledger.sum = ledger.sum.wrapping_add(ONE);
    }

    #[inline(always)]
    fn came_out(self, word: Option<u64>) {
        if let Some(word) = word {
            self.ledger.strays |= word as u32 ^ self.index;
            self.ledger.take(word & !(ONE - 1));
        }
    }
}

#[inline(always)]
fn bump<V: Payload>(bytes: usize) -> impl Fn(&V) -> V {
    move |old| V::new(old.word().wrapping_add(ONE), bytes)
}
