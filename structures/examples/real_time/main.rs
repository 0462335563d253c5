//! Plays a tone on a real-time thread, which must never call the allocator.
//!
//! ```text
//! cargo run --release -p cas-structures --example real_time
//! ```
//!
//! A few buffers go round. The control thread fills one and sends it, and the real-time thread plays it and
//! sends it back, since even dropping it would call the allocator. The [guard] fails the run on any such call.

mod guard;

use std::process::ExitCode;
use std::thread;
use std::time::Duration;

use cas_structures::native::RingQueue;
use guard::AllocatorCalls;

const BUFFERS: usize = 4;
const SAMPLES_PER_BUFFER: usize = 48;
/// The time that a buffer lasts, at 48,000 samples a second.
const PERIOD: Duration = Duration::from_millis(1);

type Buffer = Vec<f32>;

fn main() -> ExitCode {
    let mut peak = 0.0;
    let level_meter = |buffer: &mut Buffer| peak = buffer.iter().copied().fold(peak, f32::max);
    match play(1000, level_meter) {
        Ok(gaps) => {
            println!("played with a peak of {peak:.2}, {gaps} gaps and no call of the allocator");
            ExitCode::SUCCESS
        }
        Err(AllocatorCalls(calls)) => {
            eprintln!("the real-time thread called the allocator {calls} times");
            ExitCode::FAILURE
        }
    }
}

/// Gives so many buffers of the tone to `speaker`, and returns the number of periods that had none.
fn play(
    count: usize,
    mut speaker: impl FnMut(&mut Buffer) + Send,
) -> Result<usize, AllocatorCalls> {
    // Each queue has a place for every buffer, so no push fails.
    let (filled, spent) = (RingQueue::new(BUFFERS), RingQueue::new(BUFFERS));
    for _ in 0..BUFFERS {
        spent.push(vec![0.0; SAMPLES_PER_BUFFER]).unwrap();
    }

    let real_time = || {
        let (mut played, mut gaps) = (0, 0);
        while played < count {
            // A sound card would call us once in each period.
            thread::sleep(PERIOD);
            let Some(mut buffer) = filled.pop() else {
                gaps += 1;
                continue;
            };
            speaker(&mut buffer);
            spent.push(buffer).unwrap();
            played += 1;
        }
        gaps
    };

    thread::scope(|scope| {
        let real_time = scope.spawn(|| guard::without_allocator(real_time));
        let mut samples = (0..).map(tone);
        while !real_time.is_finished() {
            for mut buffer in spent.drain() {
                buffer.clear();
                buffer.extend(samples.by_ref().take(SAMPLES_PER_BUFFER));
                filled.push(buffer).unwrap();
            }
            thread::sleep(PERIOD);
        }
        real_time.join().unwrap()
    })
}

/// A sine of 480 Hz.
fn tone(sample: usize) -> f32 {
    ((sample % 100) as f32 / 100.0 * std::f32::consts::TAU).sin()
}

#[cfg(test)]
mod tests;
