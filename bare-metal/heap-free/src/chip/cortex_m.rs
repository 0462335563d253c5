//! Any Cortex-M that has the SysTick timer.

use core::arch::{asm, global_asm};
use core::ptr::with_exposed_provenance_mut as device;

// The vector table, and the code that sets up the statics.
global_asm!(
    r#"
    .section .start, "ax"
    .word stack_end, reset
    .rept 13
        .word {fault}
    .endr
    .word {on_systick}

    .globl reset
    .thumb_func
    reset:
        ldr r0, =bss_start
        ldr r1, =bss_end
        movs r3, #0
        b 2f
    1:  stm r0!, {{r3}}
    2:  cmp r0, r1
        blo 1b

        ldr r0, =data_start
        ldr r1, =data_end
        ldr r2, =data_in_flash
        b 4f
    3:  ldm r2!, {{r3}}
        stm r0!, {{r3}}
    4:  cmp r0, r1
        blo 3b

        bl {main}
    .ltorg
    "#,
    fault = sym super::fault,
    on_systick = sym on_systick,
    main = sym crate::main,
);

const CONTROL: usize = 0xe000_e010;

extern "C" fn on_systick() {
    const INTERRUPT_CONTROL: usize = 0xe000_ed04;
    const FORGET_SYSTICK: u32 = 1 << 25;
    // SAFETY: it only stops the timer, which would start again by itself, and may have run out twice.
    unsafe {
        device::<u32>(CONTROL).write_volatile(0);
        device::<u32>(INTERRUPT_CONTROL).write_volatile(FORGET_SYSTICK);
    }
    crate::tick();
}

/// Has `tick` interrupt the program once, after `delay` times 64 cycles.
pub fn set_alarm(delay: u32) {
    const RELOAD: usize = 0xe000_e014;
    const CURRENT: usize = 0xe000_e018;
    /// Count the processor's cycles, and interrupt at zero.
    const ON: u32 = 0b111;

    for (register, value) in [(RELOAD, delay * 64), (CURRENT, 0), (CONTROL, ON)] {
        // SAFETY: the registers are SysTick's, and its handler is in the vector table.
        unsafe { device::<u32>(register).write_volatile(value) };
    }
}

/// # Safety
///
/// The argument must suit the semihosting operation.
pub unsafe fn ask_host(operation: usize, argument: usize) {
    // SAFETY: the host changes only r0, and what the caller allows.
    unsafe { asm!("bkpt 0xab", inout("r0") operation => _, in("r1") argument) };
}
