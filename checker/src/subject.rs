//! What a user says about a structure.

use std::fmt::Debug;
use std::hash::Hash;

use cas_core::Backend;

/// A structure to [check](crate::Check), the calls to make on it, and how they should behave.
///
/// The structure runs on simulated threads, which switch only at the loads and CASes of `B`. They are
/// coroutines on one system thread, so they share their thread-locals, and must wait for one another
/// only through `B`. For a seed to replay a violation, the same calls in the same schedule must do the
/// same: fix the seeds of hashers and of random numbers, keep no state outside the structure, and do not
/// flush crossbeam-epoch's garbage.
///
/// Once a run has failed, each thread unwinds at its next load or CAS, as if that had panicked. A
/// structure that aborts on a panic, or that shares pointers into a thread's stack, may crash then.
pub trait Subject: 'static {
    /// The structure on the backend `B`. Each run makes a new one. Write its `Default` by hand, since
    /// the derived one asks for `B: Default`.
    type Structure<B: Backend>: Default + Sync;

    /// A method with its arguments, such as `Push(1)`.
    type Call: Clone + Debug + Send + Sync;

    /// What a call returns.
    type Answer: Clone + Debug + PartialEq + Send;

    /// The state of the same structure in a program with one thread, such as a `Vec` for a stack.
    type Model: Clone + Default + Eq + Hash;

    /// The calls from which programs are drawn. Any of them may come at any time.
    ///
    /// Two or three values or keys are enough, and make threads meet more often than many would. A call
    /// that is listed twice is drawn twice as often.
    fn calls() -> Vec<Self::Call>;

    /// Makes a call on the structure.
    fn call<B: Backend>(structure: &Self::Structure<B>, call: &Self::Call) -> Self::Answer;

    /// Makes a call on the model, and returns the one right answer.
    fn model(model: &mut Self::Model, call: &Self::Call) -> Self::Answer;
}
