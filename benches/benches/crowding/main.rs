//! More threads than cores, and threads that sit idle.
//!
//! A word on the command line chooses a case, as `stack/pairs` does, or a table: `idle/`,
//! `fairness/`, `ratio/` or `latency/`. The two can be joined, as in `ratio/queue`.

mod aims;
mod idle;
mod latency;

use cas_benches::Manual;

fn main() {
    if idle::take_turn_if_asked() {
        return;
    }
    let manual = Manual::if_asked();
    let manual = manual.as_ref();
    println!("{}", idle::table(manual));
    // The fewest threads first, since a crowd may leave traces in what all structures share.
    println!("{}", aims::fairness(manual));
    println!("{}", aims::ratios(manual));
    println!("{}", latency::table(manual));
}
