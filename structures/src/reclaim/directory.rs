//! A table that only grows, whose entries are created on first use and never move.

use std::iter;

use crate::once_box::OnceBox;

/// The entries that are found without following a chunk.
pub(super) const INLINE: usize = 32;

pub(super) struct Directory<T> {
    inline: [OnceBox<T>; INLINE],
    more: OnceBox<Chunk<T>>,
}

/// As many entries again as come before it.
struct Chunk<T> {
    entries: Box<[OnceBox<T>]>,
    more: OnceBox<Chunk<T>>,
}

impl<T> Directory<T> {
    pub(super) const fn new() -> Self {
        Self { inline: [const { OnceBox::new() }; INLINE], more: OnceBox::new() }
    }

    #[inline(always)]
    pub(super) fn get_or_init(&self, index: usize, init: impl FnOnce() -> T) -> &T {
        match self.inline.get(index).and_then(OnceBox::get) {
            Some(entry) => entry,
            None => self.find_or_init(index, init),
        }
    }

    #[cold]
    #[inline(never)]
    fn find_or_init(&self, index: usize, init: impl FnOnce() -> T) -> &T {
        let (mut entries, mut more, mut start) = (&self.inline[..], &self.more, 0);
        while index >= start + entries.len() {
            start += entries.len();
            let chunk = more.get_or_init(|| Chunk {
                entries: iter::repeat_with(OnceBox::new).take(start).collect(),
                more: OnceBox::new(),
            });
            (entries, more) = (&chunk.entries, &chunk.more);
        }
        entries[index - start].get_or_init(init)
    }

    /// The entries that exist, in order, each with its index.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        let chunks = iter::successors(self.more.get(), |chunk| chunk.more.get());
        let places = self.inline.iter().chain(chunks.flat_map(|chunk| &chunk.entries));
        places.enumerate().filter_map(|(index, place)| Some((index, place.get()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_each_entry_at_its_index_across_chunks() {
        let directory = Directory::new();
        let indices = [0, 31, 32, 63, 64, 127, 128, 5000];
        for index in indices.into_iter().rev() {
            assert_eq!(*directory.get_or_init(index, || index), index);
            assert_eq!(*directory.get_or_init(index, || unreachable!()), index);
        }
        assert!(directory.iter().map(|(index, &entry)| (index, entry)).eq(indices.map(|i| (i, i))));
    }
}
