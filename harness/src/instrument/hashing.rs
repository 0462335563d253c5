//! Hashes that are the same in every run, so that a seed fixes a map's every step.

use std::hash::{BuildHasher, DefaultHasher, Hasher};

/// How a map's keys are hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hashing {
    /// Keys have different hashes, which depend on this salt.
    Spread(u64),
    /// All keys have one of two hashes, which depend on this salt.
    Colliding(u64),
}

impl Hashing {
    pub(crate) fn salt(self) -> u64 {
        let (Self::Spread(salt) | Self::Colliding(salt)) = self;
        salt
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
        let mut inner = DefaultHasher::new();
        inner.write_u64(self.salt());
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
