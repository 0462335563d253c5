//! Runs a workload on a structure, on many threads, and checks what the structure did.
//!
//! A [`Plan`] is a workload made ready. It makes a [`Trial`] for each contender, and every trial
//! gets the same operations on the same keys. To enter a structure from another crate, implement
//! [`Collection`], [`BoundedCollection`] or [`Map`] for it, as this module does for the crates of `bench --against`.
//!
//! ```
//! use cas_harness::engine::{Collection, Length, Plan, Pool};
//! use cas_harness::workload::Workload;
//! use cas_harness::{BackendKind, Structure};
//!
//! struct StdStack(std::sync::Mutex<Vec<u64>>);
//!
//! impl Collection for StdStack {
//!     type Item = u64;
//!
//!     fn new() -> Self {
//!         Self(Default::default())
//!     }
//!     fn push(&self, item: u64) {
//!         self.0.lock().unwrap().push(item);
//!     }
//!     fn pop(&self) -> Option<u64> {
//!         self.0.lock().unwrap().pop()
//!     }
//! }
//!
//! let plan = Plan::new(&Workload::builtin("pairs")?, 1);
//! let pool = Pool::new(2)?;
//! let ours = plan.trial(Structure::Stack, BackendKind::Native);
//! for mut trial in [ours, plan.collection_trial::<StdStack>()] {
//!     let outcome = trial.run(&pool, Length::Ops(10_000))?;
//!     println!("{:.0} operations a second", outcome.ops_per_sec());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adapters;
mod audit;
mod collection;
mod contender;
mod crew;
mod draw;
mod ledger;
mod lineup;
mod map;
mod outcome;
mod plan;
mod pool;
mod probe;
mod register;
mod replay;
mod scheduler;
mod stall;
#[cfg(test)]
mod tests;
mod trials;

pub use contender::{BoundedCollection, Collection, Key, Map, Payload};
pub use ledger::CheckFailed;
pub use lineup::Entrant;
pub(crate) use lineup::Kind;
pub use outcome::{Latency, Outcome};
pub use plan::{Plan, Trial};
pub use pool::{Length, Pool};
