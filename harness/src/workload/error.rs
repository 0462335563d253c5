//! Why a user's file is refused.

/// A workload, a key file or a trace cannot be used. The message names the place and the fix.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WorkloadError(pub(super) String);

impl From<WorkloadError> for crate::Error {
    fn from(error: WorkloadError) -> Self {
        Self::Usage(error.0)
    }
}
