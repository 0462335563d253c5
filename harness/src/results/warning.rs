//! Why a row needs care.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Warning {
    /// The repeats are far apart.
    Noisy,
    /// Workers waited for a core, though there should have been one for each.
    SharedCore,
    /// A repeat did next to nothing.
    FewOperations,
    /// The operations had other shares than the workload gives them.
    OtherMix,
    /// Producers and consumers were in another ratio than the workload's.
    OtherRoles,
    /// A repeat lasted much longer than the duration.
    Overran,
    /// One that a later release has written.
    #[serde(other)]
    Unknown,
}

impl Warning {
    /// Those that say that a figure may be far from the truth.
    pub(super) const DOUBTS: [Self; 3] = [Self::Noisy, Self::SharedCore, Self::FewOperations];
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
