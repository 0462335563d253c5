//! Firmware without an allocator. A timer's interrupt handler pushes numbers while the main code pops
//! them, and neither waits for the other.

#![no_std]
#![no_main]

mod chip;

#[cfg(feature = "max-or")]
use {cas_core::max_or as atomic, cas_structures::max_or::StaticQueue};
#[cfg(not(feature = "max-or"))]
use {cas_core::native as atomic, cas_structures::native::StaticQueue};

use self::atomic::AtomicU32;
use self::atomic::Ordering::SeqCst;

const NUMBERS: u32 = 5000;

static QUEUE: StaticQueue<u32, 16> = StaticQueue::new();
static SENT: AtomicU32 = AtomicU32::new(0);
/// The sum of the numbers that are on their way. Both sides change it.
static BALANCE: AtomicU32 = AtomicU32::new(0);

/// The interrupt handler. It fills the queue.
fn tick() {
    for number in SENT.load(SeqCst)..NUMBERS {
        if QUEUE.push(number).is_err() {
            break;
        }
        SENT.store(number + 1, SeqCst);
        BALANCE.fetch_add(number, SeqCst);
    }
    // The delay varies, so that interrupts come at many points of a pop.
    chip::set_alarm(4 + SENT.load(SeqCst) % 64);
}

extern "C" fn main() -> ! {
    chip::set_alarm(1);
    let (mut received, mut was_interrupted) = (0, false);
    while received < NUMBERS {
        let sent = SENT.load(SeqCst);
        if let Some(number) = QUEUE.pop() {
            was_interrupted |= number < sent && SENT.load(SeqCst) != sent;
            assert!(number == received, "a number was lost, or came twice");
            BALANCE.fetch_sub(number, SeqCst);
            received += 1;
        }
    }
    assert!(QUEUE.pop().is_none() && BALANCE.load(SeqCst) == 0, "the books do not balance");
    assert!(was_interrupted, "no push came during a pop");
    chip::exit("every number came once, and in order", true)
}

#[panic_handler]
fn report(panic: &core::panic::PanicInfo<'_>) -> ! {
    // Formatting would take more flash than the queue does.
    chip::exit(panic.message().as_str().unwrap_or("a panic"), false)
}
