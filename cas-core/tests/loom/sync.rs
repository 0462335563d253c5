//! Stands in for `core::sync`, as far as the shipping `Word` uses it.

pub(crate) mod atomic {
    use std::sync::atomic::AtomicUsize;
    pub(crate) use std::sync::atomic::Ordering;

    /// The step that is made `Relaxed`, to show that the tests notice.
    #[derive(Clone, Copy, PartialEq)]
    pub(crate) enum Weaken {
        Nothing,
        Read,
        Write,
        Max,
    }

    /// Loom's word, with the orderings that it is given but for the weakened one.
    pub(crate) struct AtomicU64 {
        word: loom::sync::atomic::AtomicU64,
        weaken: Weaken,
        /// Std's, so that loom sees no synchronisation in it.
        reads: AtomicUsize,
    }

    impl AtomicU64 {
        pub(crate) fn new(value: u64, weaken: Weaken) -> Self {
            Self { word: value.into(), weaken, reads: 0.into() }
        }

        pub(crate) fn was_read(&self) -> bool {
            self.reads.load(Ordering::SeqCst) > 0
        }

        pub(crate) fn load(&self, order: Ordering) -> u64 {
            // With a weakened step, `Cell::load` may retry on a stale word for ever. A yield tells
            // loom that time has passed.
            if self.reads.fetch_add(1, Ordering::SeqCst) > 16 && self.weaken != Weaken::Nothing {
                loom::thread::yield_now();
            }
            self.word.load(self.ordering(Weaken::Read, order))
        }

        pub(crate) fn store(&self, value: u64, order: Ordering) {
            self.word.store(value, self.ordering(Weaken::Write, order));
        }

        pub(crate) fn fetch_max(&self, value: u64, order: Ordering) -> u64 {
            self.word.fetch_max(value, self.ordering(Weaken::Max, order))
        }

        pub(crate) fn fetch_or(&self, bits: u64, order: Ordering) -> u64 {
            self.word.fetch_or(bits, order)
        }

        fn ordering(&self, step: Weaken, asked: Ordering) -> Ordering {
            if step == self.weaken { Ordering::Relaxed } else { asked }
        }
    }
}
