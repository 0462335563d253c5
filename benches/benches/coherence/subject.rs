//! The program that is traced: threads that use a map strictly in turn.
//!
//! In its turn a thread does one operation, ends its view and opens the next. So all views overlap, as
//! they do on many cores, and no CAS is lost.

use std::hint::black_box;
use std::io::{self, Write};
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Barrier, mpsc};
use std::thread;

pub(crate) const MAPS: [&str; 2] = ["cas-structures", "papaya"];
pub(crate) const MOST_THREADS: usize = 128;

const KEYS: u64 = 4096;
/// Each thread takes so many turns to warm its cache, and as many that count.
const TURNS: usize = 384;

/// The trace shows only addresses, so the program speaks to its reader by stores to these. One below
/// `MOST_THREADS` says that this thread is entering the map.
static SIGNS: [AtomicU8; MOST_THREADS + 2] = [const { AtomicU8::new(0) }; _];
pub(crate) const LEAVING: usize = MOST_THREADS;
pub(crate) const WARM: usize = MOST_THREADS + 1;
/// Begins the line that gives their address.
pub(crate) const SIGNS_AT: &str = "signs at ";

fn show(sign: usize) {
    black_box(&SIGNS[sign]).store(0, SeqCst);
}

pub(crate) struct Case<'a> {
    pub(crate) map: &'a str,
    pub(crate) threads: usize,
    /// The percentage of operations that replace a value. The others look one up.
    pub(crate) writes: usize,
}

impl Case<'_> {
    pub(crate) fn counted_operations(&self) -> usize {
        TURNS * self.threads
    }

    pub(crate) fn run(&self) {
        // In one piece, since valgrind writes to the same stream.
        let line = format!("{SIGNS_AT}{:x}\n", SIGNS.as_ptr().addr());
        io::stderr().write_all(line.as_bytes()).expect("the trace has a reader");
        macro_rules! run_on {
            ($map:ty) => {{
                let map = <$map>::new();
                self.take_turns(&|| map.pin(), &|view, key, writes| {
                    black_box(if writes { view.insert(key, key) } else { view.get(&key) }.copied());
                })
            }};
        }
        match self.map {
            "papaya" => run_on!(papaya::HashMap<u64, u64>),
            _ => run_on!(cas_structures::native::HashMap<u64, u64>),
        }
    }

    fn take_turns<V>(
        &self,
        open: &(dyn Fn() -> V + Sync),
        operate: &(dyn Fn(&V, u64, bool) + Sync),
    ) {
        for key in 0..KEYS {
            operate(&open(), key, true);
        }
        // The baton is the state of one random generator, so every map gets the same operations.
        let (mut senders, receivers): (Vec<_>, Vec<_>) =
            (0..self.threads).map(|_| mpsc::channel::<u64>()).unzip();
        senders[0].send(1).expect("the receiver is here");
        senders.rotate_left(1);
        let all_done = &Barrier::new(self.threads);
        thread::scope(|scope| {
            for (thread, (baton, next)) in receivers.into_iter().zip(senders).enumerate() {
                scope.spawn(move || {
                    let mut view = None;
                    for (turn, random) in (0..=2 * TURNS).zip(baton) {
                        let random = random.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
                        let (key, roll) =
                            ((random >> 48) % KEYS, (random >> 28) as usize % (1 << 20));
                        if (thread, turn) == (0, TURNS + 1) {
                            show(WARM);
                        }
                        show(thread);
                        if let Some(view) = view.take() {
                            operate(&view, key, roll % 100 < self.writes);
                        }
                        view = black_box(Some(open()));
                        show(LEAVING);
                        // After the very last turn nobody listens.
                        let _ = next.send(random);
                    }
                    // No view ends for good while another thread is being counted.
                    all_done.wait();
                });
            }
        });
    }
}
