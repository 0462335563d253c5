//! The default hasher, behind types of this crate so that it can change.

use core::fmt;
use core::hash::{BuildHasher, Hasher};

use foldhash::SharedSeed;
use foldhash::fast::{FoldHasher, SeedableRandomState};

use crate::platform::fresh_seed;
use crate::sync::OnceBox;

/// The default hash function of maps and sets: fast, and seeded at random for each of them.
///
/// It does not withstand an attacker who can watch the program. For keys from untrusted sources,
/// use std's `RandomState`.
///
/// **On `wasm32-unknown-unknown` the seeds are the same in every run,** and so are `RandomState`'s,
/// because std has no source of randomness there. For untrusted keys, give the map a hasher that you
/// have seeded from the host, as by `crypto.getRandomValues`.
///
/// **On bare metal they come from a counter and a stack address,** so they differ between maps but not
/// between runs. For untrusted keys, seed a hasher of your own from the chip's random numbers.
#[derive(Clone)]
pub struct DefaultHashBuilder(SeedableRandomState);

impl Default for DefaultHashBuilder {
    fn default() -> Self {
        // foldhash's own seeds come from addresses, which are the same in every run where the system
        // does not randomise them, and choosing them runs a CAS.
        static SHARED: OnceBox<SharedSeed> = OnceBox::new();
        let shared = SHARED.get_or_init(|| SharedSeed::from_u64(fresh_seed()));
        Self(SeedableRandomState::with_seed(fresh_seed(), shared))
    }
}

/// The hasher that [`DefaultHashBuilder`] builds.
#[derive(Clone)]
pub struct DefaultHasher(FoldHasher<'static>);

impl BuildHasher for DefaultHashBuilder {
    type Hasher = DefaultHasher;

    #[inline]
    fn build_hasher(&self) -> DefaultHasher {
        DefaultHasher(self.0.build_hasher())
    }
}

macro_rules! forward {
    ($($write:ident($input:ty)),*) => {$(
        #[inline]
        fn $write(&mut self, input: $input) {
            self.0.$write(input);
        }
    )*};
}

impl Hasher for DefaultHasher {
    forward! {
        write(&[u8]), write_u8(u8), write_u16(u16), write_u32(u32), write_u64(u64),
        write_u128(u128), write_usize(usize)
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0.finish()
    }
}

// Neither prints its seed.
impl fmt::Debug for DefaultHashBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DefaultHashBuilder").finish_non_exhaustive()
    }
}

impl fmt::Debug for DefaultHasher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DefaultHasher").finish_non_exhaustive()
    }
}
