//! Entry points for `no_cas.py`. Each does nothing but call the operation that it is named for.
//!
//! Every exported name starts with `probe_`, so none can clash with another symbol.

#![cfg_attr(not(feature = "std"), no_std)]

mod algorithm;
#[cfg(feature = "std")]
mod atomics;
mod controls;
#[cfg(feature = "std")]
mod structures;

#[cfg(not(feature = "std"))]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
