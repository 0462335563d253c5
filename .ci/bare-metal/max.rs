//! One atomic `max`, to see what the compiler makes of it.

#![no_std]

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::SeqCst;

#[unsafe(no_mangle)]
fn max(word: &AtomicUsize, value: usize) {
    word.fetch_max(value, SeqCst);
}
