//! More threads than cores, and threads that sit idle.
//!
//! A word on the command line chooses a case, as `stack/pairs` does, or a table: `idle/`,
//! `fairness/`, `ratio/` or `latency/`. The two can be joined, as in `ratio/queue`.

mod aims;
mod idle;
mod latency;

fn main() {
    if idle::take_turn_if_asked() {
        return;
    }
    println!("{}", idle::table());
    // The fewest threads first, since a crowd may leave traces in what all structures share.
    println!("{}", aims::fairness());
    println!("{}", aims::ratios());
    println!("{}", latency::table());
}
