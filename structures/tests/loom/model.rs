//! Runs a test under loom.

use crate::register;
use crate::weaken::Weaken;

/// Enough for most tests. Each one slows loom's fences down.
const ZEROS: usize = 28;

/// Runs `test` in every schedule with at most so many preemptions.
pub(crate) fn model(weaken: Weaken, preemptions: usize, test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    weaken.choose();
    builder.check(move || {
        register::make_zeros(ZEROS);
        test();
    });
}
