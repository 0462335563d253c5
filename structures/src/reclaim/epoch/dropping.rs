//! Keeps destructors that call maps from setting off ever more destructors.

use std::cell::Cell;
use std::{mem, thread};

/// The addresses of some maps, innermost first, and 0 for none. The length bounds the nesting.
type Maps = [usize; 4];

thread_local! {
    static DROPPING: Cell<Maps> = const { Cell::new([0; _]) };
}

/// Marks a thread as running one map's destructors.
pub(super) struct Dropping(Option<Maps>);

impl Dropping {
    /// Returns `None` if no `N` may be dropped now: inside that map's destructors, too deep inside
    /// those of others, or during a panic, when one more would abort the program.
    pub(super) fn begin<N>(map: usize) -> Option<Self> {
        if !mem::needs_drop::<N>() {
            return Some(Self(None));
        }
        let outer @ [a, b, c, deepest] = DROPPING.get();
        let allowed = deepest == 0 && !outer.contains(&map) && !thread::panicking();
        allowed.then(|| Self(Some(DROPPING.replace([map, a, b, c]))))
    }
}

impl Drop for Dropping {
    #[inline]
    fn drop(&mut self) {
        self.0.inspect(|&outer| DROPPING.set(outer));
    }
}
