//! Where a hart enters: at reset, on a trap, and on a panic.

use core::arch::global_asm;
use core::panic::PanicInfo;
use core::sync::atomic::Ordering::SeqCst;

use portable_atomic::AtomicUsize;

use crate::board::{power_off, print, set_alarm, sleep};

unsafe extern "Rust" {
    safe fn run(hart: usize);
    safe fn tick();
}

// A trap saves the registers that a call may change. No code here uses floating point, which is off.
global_asm!(
    r"
    .macro each_register on_64_bits, on_32_bits
        .set place, 0
        .irp register, ra, t0, t1, t2, t3, t4, t5, t6, a0, a1, a2, a3, a4, a5, a6, a7
            .if {word} == 8
                \on_64_bits \register, place(sp)
            .else
                \on_32_bits \register, place(sp)
            .endif
            .set place, place + {word}
        .endr
    .endm

    .section .text.start
    .globl _start
    _start:
        csrr a0, mhartid
        slli t0, a0, 18
        la sp, stacks_end
        sub sp, sp, t0
        la t0, 1f
        csrw mtvec, t0
        j {reset}

    .balign 4
    1:  addi sp, sp, -16 * {word}
        each_register sd, sw
        csrr a0, mcause
        csrr a1, mtval
        call {trap}
        each_register ld, lw
        addi sp, sp, 16 * {word}
        mret
    ",
    word = const size_of::<usize>(),
    reset = sym reset,
    trap = sym trap,
);

extern "C" fn reset(hart: usize) -> ! {
    run(hart);
    sleep()
}

extern "C" fn trap(cause: usize, value: usize) {
    const TIMER: usize = 1 << (usize::BITS - 1) | 7;
    const ILLEGAL_INSTRUCTION: usize = 2;
    const LOAD_RESERVED: usize = 0x1000_002f;
    match cause {
        TIMER => {
            tick();
            set_alarm();
        }
        ILLEGAL_INSTRUCTION if value & 0xf800_007f == LOAD_RESERVED => {
            panic!("trapped on a load-reserved, the first half of a CAS")
        }
        _ => panic!("trapped with cause {cause:#x} and value {value:#x}"),
    }
}

#[panic_handler]
fn report(panic: &PanicInfo<'_>) -> ! {
    static PANICS: AtomicUsize = AtomicUsize::new(0);
    // Only the first speaks, or their letters would mix.
    if PANICS.fetch_add(1, SeqCst) == 0 {
        print(format_args!("{panic}"));
        power_off(1);
    }
    sleep()
}
