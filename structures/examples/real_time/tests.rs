use std::mem;

use super::*;

#[test]
fn every_sample_is_played_in_order_without_the_allocator() {
    let mut heard = Vec::with_capacity(50 * SAMPLES_PER_BUFFER);
    play(50, |buffer| heard.extend_from_slice(buffer)).unwrap();
    assert_eq!(heard, Vec::from_iter((0..50 * SAMPLES_PER_BUFFER).map(tone)));
}

#[test]
fn a_speaker_that_allocates_fails_the_run() {
    let mut copies = Vec::with_capacity(3);
    assert_eq!(play(3, |buffer| copies.push(buffer.clone())), Err(AllocatorCalls(3)));
}

#[test]
fn a_speaker_that_frees_fails_the_run() {
    assert_eq!(play(3, |buffer| drop(mem::take(buffer))), Err(AllocatorCalls(3)));
}
