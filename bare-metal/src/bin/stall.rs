//! Stops hart 0 for good inside a change, while hart 1 keeps changing another register. On 32-bit harts,
//! as many calls as the limit must work, and a later one must panic before half a lap of rounds is over.

#![no_std]
#![no_main]

use core::arch::{asm, global_asm};
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::SeqCst;
use core::{hint, ptr};

use bare_metal::board::{power_off, print, sleep};
use cas_core::max_or::AtomicU8;

const LIMIT: u32 = 8_126_464;
const HALF_A_LAP: u32 = 1 << 23;

#[repr(align(4096))]
struct Page(AtomicU8);

/// Hart 0 may only read it, so its call traps on the bid.
static READ_ONLY: Page = Page(AtomicU8::new(0));
static BUSY: AtomicU8 = AtomicU8::new(0);
static HAS_STOPPED: AtomicBool = AtomicBool::new(false);

// A trap handler must be aligned, which a function need not be.
global_asm!(".balign 4", ".globl stop_on_trap", "stop_on_trap: tail {}", sym stop);

extern "C" fn stop() -> ! {
    HAS_STOPPED.store(true, SeqCst);
    sleep()
}

fn stop_inside_a_change() {
    // In the terms of physical memory protection: a locked, aligned range that may be read.
    const RULE: usize = 0x80 | 0x18 | 0x01;
    let range = (ptr::from_ref(&READ_ONLY).addr() | (size_of::<Page>() / 2 - 1)) >> 2;
    // SAFETY: both settings are this hart's own, and the handler never returns to what it interrupts.
    unsafe {
        asm!("la {0}, stop_on_trap", "csrw mtvec, {0}", out(reg) _);
        asm!("csrw pmpaddr0, {}", "csrw pmpcfg0, {}", in(reg) range, in(reg) RULE);
    }
    READ_ONLY.0.fetch_add(1, SeqCst);
    panic!("hart 0 was not stopped");
}

fn keep_changing() {
    while !HAS_STOPPED.load(SeqCst) {
        hint::spin_loop();
    }
    for calls in 1..HALF_A_LAP - 1 {
        BUSY.fetch_add(1, SeqCst);
        if calls == LIMIT {
            print(format_args!("{calls} calls have passed the stalled one"));
        }
    }
    power_off(0);
}

#[unsafe(no_mangle)]
fn run(hart: usize) {
    match hart {
        0 => stop_inside_a_change(),
        1 => keep_changing(),
        _ => {}
    }
}

#[unsafe(no_mangle)]
fn tick() {}
