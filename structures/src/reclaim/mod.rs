//! Memory reclamation, in two parts.
//!
//! | part | serves | a node is freed | state belongs to |
//! |---|---|---|---|
//! | [`hazard`] | stack, queue | once no thread names it | the thread |
//! | [`interval`] | map, set | once the views that may have read it have ended | the map |

pub(crate) mod bits;
#[cfg(not(narrow))]
pub(crate) mod boxes;
pub(crate) mod hazard;
#[cfg(not(narrow))]
pub(crate) mod interval;
pub(crate) mod machine;
pub(crate) mod owns;
mod process;
#[cfg(not(narrow))]
pub(crate) mod threads;

pub use process::Process;
