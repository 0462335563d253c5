//! A state of the whole system in 16 bytes: the numbers of its parts, side by side.

/// Equal states have equal futures. Nothing is hashed away, so unequal states stay apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State(u128);

/// A range of bits in a [`State`].
#[derive(Clone, Copy)]
pub(super) struct Field {
    shift: u32,
    width: u32,
}

impl Field {
    /// The contents of all shared places.
    pub(super) const MEMORY: Self = Self { shift: 0, width: 26 };
    /// The linearizations that are still possible.
    pub(super) const LINEARIZATIONS: Self = Self { shift: 26, width: 22 };
    /// Where preemptions are bounded: 1 more than the thread that took the last step, or 0 if it returned.
    pub(super) const RUNNING: Self = Self { shift: 48, width: 2 };
    /// Where preemptions are bounded: how many there have been.
    pub(super) const PREEMPTIONS: Self = Self { shift: 50, width: 3 };

    /// The local state of a thread.
    pub(super) const fn local(thread: u8) -> Self {
        Self { shift: 53 + 25 * thread as u32, width: 20 }
    }

    /// How many more calls a thread may begin.
    pub(super) const fn calls_left(thread: u8) -> Self {
        Self { shift: 73 + 25 * thread as u32, width: 5 }
    }

    const fn mask(self) -> u32 {
        (1 << self.width) - 1
    }
}

impl State {
    pub(super) fn get(self, field: Field) -> u32 {
        (self.0 >> field.shift) as u32 & field.mask()
    }

    pub(super) fn with(self, field: Field, value: u32) -> Self {
        assert!(value <= field.mask(), "these bounds are too wide for a state's 16 bytes");
        Self(self.0 ^ u128::from(self.get(field) ^ value) << field.shift)
    }
}
