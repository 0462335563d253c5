use std::mem::ManuallyDrop;

use cas_checker::simulator::{Schedules, Stepped, race};
use cas_core::Native;
use cas_structures::checking::Treiber;

use super::monitor::Monitor;
use super::*;

fn settings(threads: usize) -> Settings {
    Settings {
        threads,
        step_limit: 10_000,
        switches: Switches::CountedSteps,
        scans: Scans::Shipping,
    }
}

type Stack<T> = Treiber<T, Stepped<Native>, SteppedHost>;

#[test]
fn a_node_that_is_left_at_the_end_fails_the_run() {
    let outcome = run_schedules(Schedules::LockStep, settings(1), || {
        let stack = ManuallyDrop::new(Stack::new());
        race(&|_| stack.push(1));
        Ok(())
    });
    assert!(outcome.unwrap_err().reason.starts_with("a leak"));
}

/// One thread pops elements of `BYTES` bytes, while `threads` have records. The pop that
/// makes 4 KiB must take the steps of a scan, and from then on one in every `period`.
fn assert_scans<const BYTES: usize>(threads: u64, period: usize) {
    let hazard_steps = || {
        let mut steps = 0;
        Monitor::with(|monitor, run| monitor.count(run, |tally| steps = tally.hazard_steps));
        steps
    };
    let settings = Settings { step_limit: 1_000_000, ..settings(1) };
    let outcome = run_schedules(Schedules::LockStep, settings, move || {
        let stack = Stack::new();
        (0..256 + 3 * period).for_each(|_| stack.push([0_u8; BYTES]));
        let first = 4096_usize.div_ceil(SteppedHost::conditions().node_bytes);
        let _idle = Vec::from_iter(
            (1..threads).map(|_| Monitor::with(|monitor, _| monitor.members.new_local())),
        );
        race(&|_| {
            let mut scans = Vec::new();
            for pop in 0..stack.len() {
                let before = hazard_steps();
                stack.pop();
                // A pop reads one or both of its hazard pointers, and writes one.
                let steps = hazard_steps() - before;
                if steps > 3 {
                    // A fence, a load for every 64 records, and the hazard pointers.
                    let scan = 1 + threads.div_ceil(64) + 4 * threads;
                    assert!((2..=3).contains(&(steps - scan)), "pop {pop} took {steps} steps");
                    scans.push(pop);
                }
            }
            assert!(scans.len() > 3 && scans[0] + 1 == first, "{scans:?}");
            assert!(scans.windows(2).all(|pair| pair[1] - pair[0] == period), "{scans:?}");
        });
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_scan_reads_4n_hazard_pointers_once_in_128_or_8n_retires() {
    for (threads, period) in [(1, 128), (16, 128), (17, 136), (100, 800)] {
        assert_scans::<8>(threads, period);
    }
}

#[test]
fn a_scan_comes_sooner_once_128_kib_are_retired() {
    // A node has two words beside its element.
    assert_scans::<{ 2048 - 2 * size_of::<usize>() }>(4, 64);
}
