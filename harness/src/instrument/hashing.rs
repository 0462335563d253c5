//! Maps that behave the same in every run, so that a seed fixes their every step.

use std::hash::{BuildHasher, DefaultHasher, Hasher};

use cas_core::{Backend, Native};
use cas_structures::HashMap;

/// How a map's keys are hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hashing {
    /// Keys have different hashes, which depend on this salt.
    Spread(u64),
    /// All keys have one of two hashes, which depend on this salt.
    Colliding(u64),
}

impl Hashing {
    /// Returns an empty map, whose steps do not depend on what this system thread did before.
    pub(crate) fn new_map<B: Backend>(self) -> HashMap<u64, u64, B, Self> {
        // A thread remembers which lane of a map it tries first, and a lane's counts decide when the
        // table is resized. Two nested views of a new map always leave it with the second lane.
        let scratch = HashMap::<u64, u64, Native, _>::with_hasher(self);
        drop((scratch.pin(), scratch.pin()));
        HashMap::with_hasher(self)
    }
}

#[derive(Debug)]
pub(crate) struct SaltedHasher {
    hashing: Hashing,
    inner: DefaultHasher,
}

impl BuildHasher for Hashing {
    type Hasher = SaltedHasher;

    fn build_hasher(&self) -> SaltedHasher {
        let (Self::Spread(salt) | Self::Colliding(salt)) = *self;
        let mut inner = DefaultHasher::new();
        inner.write_u64(salt);
        SaltedHasher { hashing: *self, inner }
    }
}

impl Hasher for SaltedHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.inner.write(bytes);
    }

    fn finish(&self) -> u64 {
        match self.hashing {
            Hashing::Spread(_) => self.inner.finish(),
            Hashing::Colliding(salt) => salt ^ (self.inner.finish() & 1),
        }
    }
}
