//! Memory reclamation, in two parts.
//!
//! | part | serves | a node is freed | state belongs to |
//! |---|---|---|---|
//! | [`hazard`] | stack, queue | once no thread names it | the thread |
//! | [`epoch`] | map, set | once the views that could have seen it have ended | the map |

pub(crate) mod bits;
pub(crate) mod drop_each;
#[cfg(not(target_os = "none"))]
pub(crate) mod epoch;
pub(crate) mod hazard;
pub(crate) mod machine;
mod process;

pub(crate) use process::Process;
