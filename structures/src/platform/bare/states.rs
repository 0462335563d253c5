//! Bare metal has no threads, so each call borrows a state from a static pool. An interrupt handler's
//! call then gets another than the call that it has suspended. Nothing here runs a CAS.
//!
//! A state is made by its first borrower and never dropped. Its hazard pointers stay set between
//! borrowers, who act as one thread, since each sees all that the last one did.

use alloc::boxed::Box;
use core::cell::Cell;
use core::mem;

use cas_core::slots::Permits;

use crate::reclaim::Process;
use crate::reclaim::hazard::{Domain, Host, Local};

/// The records of a domain's first block.
const CALLS: usize = usize::BITS as usize;

type State = Box<Local<Process>>;

static DOMAIN: Domain<Process> = Domain::new();
static TAKEN: Permits<CALLS> = Permits::new();
static HOMES: [Home; CALLS] = [const { Home(Cell::new(None)) }; _];

/// Empty before its first borrower, and during a call.
struct Home(Cell<Option<State>>);

// SAFETY: only the holder of its permit touches a home. A state holds plain memory, and cells of
// backends, which are `Send`.
unsafe impl Sync for Home {}

#[cold]
#[inline(never)]
fn make_state(permit: usize) -> State {
    let mut local = Local::numbered(&DOMAIN, permit);
    local.home = Some(permit);
    local
}

// SAFETY: there is one domain.
unsafe impl Host for Process {
    #[inline]
    fn take_local() -> State {
        let Some(permit) = TAKEN.take() else {
            match CALLS {
                64 => panic!(
                    "on bare metal, cas-structures supports at most 64 calls in progress at once"
                ),
                _ => panic!(
                    "on this chip, cas-structures supports at most 32 calls in progress at once"
                ),
            }
        };
        HOMES[permit].0.take().unwrap_or_else(|| make_state(permit))
    }

    #[inline]
    fn put_local(local: State) {
        let permit = local.home.expect("every state has a home");
        // What it replaces is `None`.
        mem::forget(HOMES[permit].0.replace(Some(local)));
        TAKEN.give_back(permit);
    }

    /// Every call that has returned is such a thread.
    fn find_ended_threads() {
        for permit in (0..CALLS).filter(|&permit| TAKEN.try_take(permit)) {
            match HOMES[permit].0.take() {
                Some(mut local) => {
                    local.reclaim();
                    Self::put_local(local);
                }
                None => TAKEN.give_back(permit),
            }
        }
    }
}
