//! How a caller follows a run, and decides where its threads may switch.

use std::any::Any;

use super::simulation::Simulation;

/// A load or CAS that has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// A load.
    Load,
    /// A CAS that succeeded.
    Change {
        /// The value that it found.
        old: u64,
        /// The value that it left.
        new: u64,
    },
    /// A CAS that failed.
    Refusal,
}

/// Hears what happens in one run, on the simulated thread that does it.
///
/// Threads switch only where an observer or the code under test [pauses](Simulation::pause). An
/// observer ends a run by [`Simulation::fail`].
///
/// # Safety
///
/// `step` and `accessed` run within a load or CAS, which may have taken effect. So they must neither
/// unwind nor use a cell.
pub unsafe trait Observer: Any {
    /// A step on the primitive register at `address` comes next.
    fn step(&self, simulation: &Simulation, address: usize);

    /// A load or CAS is about to return.
    fn accessed(&self, simulation: &Simulation, access: Access);

    /// The cell at `address` is about to be used for the first time.
    fn first_use(&self, _simulation: &Simulation, _address: usize) {}

    /// A cell of another run is about to be used, which takes no step. It may panic to forbid that.
    fn stray(&self) {}

    /// The running thread ends. The main thread also does so as it starts a race.
    fn exit(&self, _simulation: &Simulation) {}

    /// Every thread has ended.
    fn finish(&self, _simulation: &Simulation) {}
}
