//! Checks what depends on the platform: the width of a word, alignment, the atomic instructions,
//! the hasher's seed, and what a thread leaves behind.
//!
//! It is a plain program, since the checks of memory must run one at a time, and since the test
//! runner prints nothing on wasm. The last line of its output says that all passed.

#![cfg_attr(target_family = "wasm", allow(dead_code, reason = "the checks on threads use it"))]

mod alone;
mod heap;
mod host;
#[cfg(not(target_family = "wasm"))]
mod thread_exit;
#[cfg(not(target_family = "wasm"))]
mod together;

use cas_core::{Backend, MaxOr, Native, Simulated};

macro_rules! run {
    ($($check:expr),* $(,)?) => {$(
        host::print(concat!("  ", stringify!($check)));
        $check;
    )*};
}

fn check<B: Backend>(name: &str) {
    host::print(&format!(
        "{name}, which {} locks",
        if B::is_lock_free() { "takes no" } else { "takes" }
    ));
    run!(
        alone::a_register_holds_all_64_bits::<B>(),
        alone::a_word_stays_a_word_in_a_wider_register::<B>(),
        alone::sequences_agree_with_std::<B>(),
        alone::a_bounded_queue_admits_exactly_its_capacity::<B>(),
        alone::a_map_grows_and_shrinks_under_any_hash::<B>(),
    );
    #[cfg(not(target_family = "wasm"))]
    run!(
        alone::an_absurd_capacity_is_refused::<B>(),
        together::no_element_is_lost_or_doubled::<B>(),
        together::a_map_counts_exactly_while_it_changes_size::<B>(),
        thread_exit::threads_leave_nothing_behind::<B>(),
    );
}

fn main() {
    host::report_panics();
    #[cfg(not(target_family = "wasm"))]
    thread_exit::begin();
    host::print("on any backend");
    run!(alone::atomics_wrap_at_their_own_width(), alone::each_hasher_has_its_own_seed());
    if host::has_flag("--control") {
        // The job must notice a failure, and the meter a leak.
        let meter = heap::Meter::start();
        std::hint::black_box(vec![0_u8; 1 << 20].leak());
        meter.assert_grew_less_than(1 << 20);
    }
    #[cfg(not(target_family = "wasm"))]
    if host::has_flag("--keys") {
        run!(thread_exit::thread_locals_rest_on_keys());
    }
    #[cfg(not(target_family = "wasm"))]
    if host::has_flag("--many-threads") {
        run!(thread_exit::more_threads_than_slots_come_and_go());
    }
    check::<Native>("native");
    check::<Simulated>("simulated");
    check::<MaxOr>("max_or");
    host::print("all checks passed");
}
