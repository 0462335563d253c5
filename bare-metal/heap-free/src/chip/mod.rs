//! Start-up, a timer, and a way to report. In your own firmware, a crate such as cortex-m-rt or riscv-rt
//! and your chip's own take this module's place.

#[cfg_attr(target_arch = "arm", path = "cortex_m.rs")]
#[cfg_attr(target_arch = "riscv32", path = "fe310.rs")]
mod processor;

use processor::ask_host;
pub use processor::set_alarm;

/// Prints a line and ends the run, by semihosting, which an emulator or a debugger answers.
pub fn exit(line: &str, has_passed: bool) -> ! {
    const WRITE_BYTE: usize = 0x03;
    const EXIT: usize = 0x18;
    const FINISHED: usize = 0x2_0026;
    const FAILED: usize = 0x2_0023;

    for byte in line.bytes().chain(*b"\n") {
        // SAFETY: the host only reads the byte.
        unsafe { ask_host(WRITE_BYTE, (&raw const byte).expose_provenance()) };
    }
    loop {
        // SAFETY: the host touches no memory.
        unsafe { ask_host(EXIT, if has_passed { FINISHED } else { FAILED }) };
    }
}

extern "C" fn fault() -> ! {
    exit("the processor has trapped", false)
}
