//! The calls that threads make, and what a plain CAS register answers to them.

/// A call on one register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Call {
    pub(super) register: u8,
    pub(super) method: Method,
}

/// A method with its arguments: the expected value, then the new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Method {
    Load,
    CompareAndSet(u64, u64),
    CompareExchange(u64, u64),
}

/// What a call returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Outcome {
    Loaded(u64),
    Set(bool),
    Exchanged(Result<u64, u64>),
    /// The guard of rounds that wrap stopped the call, which must then have had no effect.
    Refused,
}

impl Method {
    /// The specification: runs the method on `value` in one atomic step.
    pub(super) fn apply(self, value: &mut u64) -> Outcome {
        let old = *value;
        if let Self::CompareAndSet(a, b) | Self::CompareExchange(a, b) = self
            && old == a
        {
            *value = b;
        }
        match self {
            Self::Load => Outcome::Loaded(old),
            Self::CompareAndSet(a, _) => Outcome::Set(old == a),
            Self::CompareExchange(a, _) if old == a => Outcome::Exchanged(Ok(old)),
            Self::CompareExchange(..) => Outcome::Exchanged(Err(old)),
        }
    }
}
