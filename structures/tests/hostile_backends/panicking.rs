//! Every way in which a backend can panic during a call.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::fixtures::{Step, with_hook};

/// Which steps of a call panic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    kinds: &'static [Step],
    /// So many steps of those kinds go well first.
    after: u64,
    /// Whether all later ones panic too.
    pub(crate) lasting: bool,
}

struct BackendPanic;

impl Fault {
    /// Runs `call`, and tells whether the fault struck.
    pub(crate) fn strikes(self, call: &mut dyn FnMut()) -> bool {
        let mut steps = 0;
        let mut hook = |step| {
            if self.kinds.contains(&step) {
                steps += 1;
                if steps == self.after + 1 || self.lasting && steps > self.after {
                    // Unlike `panic!`, this prints nothing and takes no backtrace.
                    resume_unwind(Box::new(BackendPanic));
                }
            }
        };
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| with_hook(&mut hook, call)))
            && !panic.is::<BackendPanic>()
        {
            resume_unwind(panic);
        }
        steps > self.after
    }
}

/// Runs `case` with each fault that can strike it. It tells whether the fault did.
pub(crate) fn with_every_fault(name: &str, case: &dyn Fn(Fault) -> bool) {
    const ALL: &[Step] = &[Step::Cell, Step::Load, Step::Cas];
    let lasting = ALL.chunks(1).chain([ALL]).map(|kinds| (kinds, true));
    for (kinds, lasting) in lasting.chain([(ALL, false)]) {
        for after in 0.. {
            let fault = Fault { kinds, after, lasting };
            match catch_unwind(AssertUnwindSafe(|| case(fault))) {
                Ok(true) => {}
                Ok(false) => break,
                Err(_) => panic!("in {name}, with {fault:?}"),
            }
        }
    }
}
