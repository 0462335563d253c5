//! The board's devices: the serial port, the power switch and the timers.

use core::arch::asm;
use core::fmt::{self, Write};
use core::ptr::with_exposed_provenance_mut as device;

/// The cores, which RISC-V calls harts.
pub const HARTS: usize = 4;

const SERIAL: usize = 0x1000_0000;
const POWER: usize = 0x10_0000;
const ALARMS: usize = 0x200_4000;
const CLOCK: usize = 0x200_bff8;

/// 100 µs of the clock.
const TICK: u64 = 1000;

/// Writes a line to the serial port.
pub fn print(line: fmt::Arguments<'_>) {
    struct Serial;

    impl Write for Serial {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            // SAFETY: the register is the board's, and QEMU's port is always ready.
            text.bytes().for_each(|byte| unsafe { device::<u8>(SERIAL).write_volatile(byte) });
            Ok(())
        }
    }

    // The port cannot fail.
    let _ = writeln!(Serial, "{line}");
}

/// Ends QEMU with that exit code.
pub fn power_off(code: u16) -> ! {
    let command = if code == 0 { 0x5555 } else { u32::from(code) << 16 | 0x3333 };
    // SAFETY: the register is the board's.
    unsafe { device::<u32>(POWER).write_volatile(command) };
    sleep()
}

/// Stops this hart for good.
pub fn sleep() -> ! {
    loop {
        // SAFETY: it only waits.
        unsafe { asm!("wfi") };
    }
}

/// Runs `work`, which the program's `tick` interrupts again and again.
pub fn with_ticks(work: impl FnOnce()) {
    const TIMER: usize = 1 << 7;
    set_alarm();
    // SAFETY: the handler is in place, and restores every register.
    unsafe { asm!("csrs mie, {}", "csrsi mstatus, 8", in(reg) TIMER) };
    work();
    // SAFETY: it only turns the interrupt off.
    unsafe { asm!("csrc mie, {}", in(reg) TIMER) };
}

/// Returns the number of this hart.
pub fn hart() -> usize {
    let hart;
    // SAFETY: it only reads.
    unsafe { asm!("csrr {}, mhartid", out(reg) hart) };
    hart
}

/// A 32-bit hart reads the clock in halves. If a carry comes between them, the next tick is merely early
/// or late.
pub(crate) fn set_alarm() {
    // SAFETY: the clock is the board's, and the alarm this hart's own.
    unsafe {
        let now = device::<u64>(CLOCK).read_volatile();
        device::<u64>(ALARMS).add(hart()).write_volatile(now + TICK);
    }
}
