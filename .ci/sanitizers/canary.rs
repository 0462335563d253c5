//! Commits the fault named on the command line. A sanitizer that misses it is not working.

use std::hint::black_box;
use std::{env, thread};

static mut SHARED: u64 = 0;

fn main() {
    match env::args().nth(1).as_deref() {
        Some("use-after-free") => {
            let freed = black_box(Box::into_raw(Box::new(1_u64)));
            // Unsound on purpose.
            unsafe {
                drop(Box::from_raw(freed));
                black_box(*freed);
            }
        }
        // Many, since a stale copy of an address on the stack hides one.
        Some("leak") => (0..100).for_each(|number| _ = black_box(Box::leak(Box::new(number)))),
        Some("data race") => thread::scope(|scope| {
            for _ in 0..2 {
                // Unsound on purpose.
                scope.spawn(|| unsafe { SHARED += 1 });
            }
        }),
        other => panic!("no such fault: {other:?}"),
    }
}
