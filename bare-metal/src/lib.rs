//! What a program needs on QEMU's `virt` board without an operating system.
//!
//! A program defines `fn run(hart: usize)`, which every hart enters, and `fn tick()`, which handles
//! the timer's interrupts.

#![no_std]

pub mod barrier;
pub mod board;
pub mod heap;
mod start;
