//! SiFive's FE310, a 32-bit RISC-V chip.

use core::arch::{asm, global_asm};
use core::ptr::with_exposed_provenance_mut as device;

// The code that sets up the statics, and a trap's entry, which saves the registers that a call may change.
global_asm!(
    r#"
    .macro each_register instruction
        .set place, 0
        .irp register, ra, t0, t1, t2, t3, t4, t5, t6, a0, a1, a2, a3, a4, a5, a6, a7
            \instruction \register, place(sp)
            .set place, place + 4
        .endr
    .endm

    .section .start, "ax"
    .globl reset
    reset:
        la sp, stack_end
        la t0, 5f
        csrw mtvec, t0

        la t0, bss_start
        la t1, bss_end
        j 2f
    1:  sw zero, (t0)
        addi t0, t0, 4
    2:  bltu t0, t1, 1b

        la t0, data_start
        la t1, data_end
        la t2, data_in_flash
        j 4f
    3:  lw t3, (t2)
        sw t3, (t0)
        addi t0, t0, 4
        addi t2, t2, 4
    4:  bltu t0, t1, 3b

        csrw mie, zero
        csrsi mstatus, 8
        tail {main}

    .balign 4
    5:  addi sp, sp, -64
        each_register sw
        csrr a0, mcause
        call {trap}
        each_register lw
        addi sp, sp, 64
        mret
    "#,
    main = sym crate::main,
    trap = sym trap,
);

const TIMER: usize = 7;

extern "C" fn trap(cause: usize) {
    const INTERRUPT: usize = 1 << 31;
    if cause != INTERRUPT | TIMER {
        super::fault();
    }
    // SAFETY: it only turns the interrupt off.
    unsafe { asm!("csrc mie, {}", in(reg) 1 << TIMER) };
    crate::tick();
}

/// Has `tick` interrupt the program once, after `delay` steps of a clock of 32,768 Hz.
pub fn set_alarm(delay: u32) {
    const ALARM: usize = 0x200_4000;
    const CLOCK: usize = 0x200_bff8;
    // SAFETY: both registers are the chip's, and the handler is in place. The clock is read in halves, but
    // first carries after 36 hours.
    unsafe {
        let now = device::<u64>(CLOCK).read_volatile();
        device::<u64>(ALARM).write_volatile(now + u64::from(delay));
        asm!("csrs mie, {}", in(reg) 1 << TIMER);
    }
}

/// # Safety
///
/// The argument must suit the semihosting operation.
pub unsafe fn ask_host(operation: usize, argument: usize) {
    // SAFETY: the host changes only a0, and what the caller allows. It knows the request by these three
    // instructions, uncompressed and in one page.
    unsafe {
        asm!(
            ".balign 16",
            ".option push",
            ".option norvc",
            "slli zero, zero, 0x1f",
            "ebreak",
            "srai zero, zero, 7",
            ".option pop",
            inout("a0") operation => _,
            in("a1") argument,
        );
    }
}
