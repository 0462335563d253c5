//! Why a check did not pass.

use std::error::Error;
use std::fmt;

/// What a [`Check`](crate::Check) found, or why it could not check.
///
/// It displays a shrunken program, that program's history with the threads side by side, and the seed
/// that replays it. `Debug` writes the same, so that `unwrap` in a test shows it well.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    kind: ViolationKind,
    seed: Option<u64>,
    report: String,
}

/// The kinds of [`Violation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViolationKind {
    /// No order of the calls gives their answers in the model: the structure is not linearizable.
    WrongAnswer,
    /// The threads took step after step, and no call ended. One waits for a thread that is frozen or
    /// stalled, or is in an endless loop.
    NoProgress,
    /// The structure or the model panicked.
    Panic,
    /// A register's memory was reused while a load or CAS on it was under way. Do not count on this:
    /// most frees that come too early go unseen.
    FreedInUse,
    /// A thread neither took a step nor ended its call for as long as the check's
    /// [`patience`](crate::Check::patience).
    Hang,
    /// Nothing was checked, since no call made a load or CAS on the backend that it was given.
    NoSteps,
    /// A setting is out of range or too large for this subject, or the subject lists no calls.
    Usage,
}

impl Violation {
    pub(crate) fn new(kind: ViolationKind, seed: Option<u64>, report: String) -> Self {
        Self { kind, seed, report }
    }

    /// What went wrong.
    pub fn kind(&self) -> ViolationKind {
        self.kind
    }

    /// The [seed](crate::Check::seed) with which the same check finds this at once, unless no run is to
    /// blame.
    pub fn seed(&self) -> Option<u64> {
        self.seed
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.report)
    }
}

impl fmt::Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for Violation {}
