//! What a thread does after it has lost a CAS.

pub(crate) use crossbeam_utils::Backoff;
