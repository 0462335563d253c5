use std::mem::{ManuallyDrop, discriminant};

use cas_checker::simulator::{Schedules, pause, race, without_switches};
use cas_core::Native;

use super::broken::Altered;
use super::call::{Call, Reply};
use super::history::SimulatedThreads;
use super::program::{Program, Start, Variant, frozen_calls, trios};
use super::*;
use crate::instrument::{Hashing, Scans, Settings, SteppedHost, Switches, run_schedules};

/// Runs only the first thread of a program.
fn alone(maker: Maker, mut program: Program) -> Tally {
    program.threads.truncate(1);
    let (switches, scans) = (Switches::CountedSteps, Scans::eager(0));
    let settings = Settings { threads: 1, step_limit: 100_000, switches, scans };
    let run = move || history::run::<SimulatedThreads>(maker, &program).map(drop);
    run_schedules(Schedules::LockStep, settings, run).unwrap()
}

#[test]
fn every_structure_passes_a_few_rounds_on_every_backend() {
    let mut out = Vec::new();
    let result = check_rounds(Target::all(), 1, 6, &mut out);
    if let Err(error) = result {
        panic!("{}{error}", String::from_utf8_lossy(&out));
    }
}

#[test]
fn every_structure_passes_on_real_threads() {
    for target in Target::all() {
        if let Err(evidence) = real_threads::check(target.shipping, 1) {
            panic!("seed 1, {}: {evidence}", target.backend);
        }
    }
}

#[test]
fn real_threads_catch_a_queue_that_poses_as_a_stack() {
    let impostor =
        Maker::new(Kind::Queue, |_, variant| Maker::shipping::<Native>(Kind::Stack).make(variant));
    assert!(real_threads::check(impostor, 1).unwrap_err().contains("fits nowhere"));
}

#[test]
fn the_faults_that_are_races_do_no_harm_on_one_thread() {
    let no_races = [Fault::ScanOverdue, Fault::RingHintRunsAhead];
    for fault in Fault::value_variants().iter().filter(|fault| !no_races.contains(fault)) {
        for seed in 0..20 {
            let maker = fault.maker();
            assert_eq!(alone(maker, Program::random(maker.kind, 1, 16, seed)).counts.runs, 1);
        }
    }
}

#[test]
fn each_fault_is_caught_for_its_own_reason_and_its_seed_replays_it() {
    for &fault in Fault::value_variants() {
        let reason = match fault {
            Fault::QueueWaitsForTail | Fault::PopWaitsForClaimant | Fault::RingWaitsForSlot => {
                "no progress"
            }
            Fault::HazardNotValidated
            | Fault::OneHazardForBothNodes
            | Fault::PopLeavesTailBehind
            | Fault::BatchMovesTailBlindly
            | Fault::NoNewStart => "touched a freed node",
            Fault::LastSetByStore | Fault::TakenOverAfterScan => "still had a reference into",
            Fault::ScanOverdue | Fault::ViewHoldsLaterNodes => "past the memory bound",
            _ => "fits nowhere",
        };
        // A link that has gone wrong may first show in another way, such as in a wrong `len`.
        let mut next = u64::MAX;
        let own = (0..20).find_map(|_| {
            let (seed, evidence) = catch(fault, next).unwrap();
            next = seed.wrapping_add(1);
            evidence.contains(reason).then_some((seed, evidence))
        });
        let (seed, evidence) = own.unwrap_or_else(|| panic!("{fault} never showed {reason:?}"));
        assert_eq!(catch(fault, seed).unwrap(), (seed, evidence));
    }
}

#[test]
fn a_failed_round_names_a_seed_that_fails_in_the_same_way_at_once() {
    let fail = |first_seed, rounds| {
        let mut targets = Target::all();
        targets.truncate(1);
        targets[0].stepped = Fault::StackReusesNodesAtOnce.maker();
        let mut out = Vec::new();
        let error = check_rounds(targets, first_seed, rounds, &mut out).err().unwrap();
        (error.to_string(), out)
    };
    let first = fail(1, ROUNDS);
    assert!(String::from_utf8_lossy(&first.1).contains("fits nowhere"));
    let seed = first.0.rsplit_once("--seed ").unwrap().1.parse().unwrap();
    assert_eq!(fail(seed, 1), first);
}

#[test]
fn a_seed_fixes_every_step_of_the_shipping_structures() {
    for target in Target::all() {
        let steps = || schedules::check(target.stepped, SHORT, 7).unwrap().counts.steps;
        assert_eq!(steps(), steps());
    }
}

#[test]
fn a_seed_fixes_every_step_of_a_map_whatever_its_thread_did_before() {
    let steps = |views, seed| {
        let other = cas_structures::native::HashMap::<u64, u64>::new();
        drop(Vec::from_iter((0..views).map(|_| other.pin())));
        schedules::check(Maker::stepped::<Stepped<Native>>(Kind::Map), SHORT, seed)
            .unwrap()
            .counts
            .steps
    };
    for seed in 0..12 {
        assert_eq!(steps(2, seed), steps(4, seed), "seed {seed}");
    }
}

#[test]
fn the_frozen_calls_that_are_to_shrink_a_map_do_so_and_meet_growth() {
    let (map, cases) = (Maker::stepped::<Stepped<Native>>(Kind::Map), frozen_calls(Kind::Map));
    let shrinking = cases.len() - 4..cases.len();
    let halvings = |&case: &_| {
        let Resizes { asked, unasked, .. } =
            alone(map, Program::around(Kind::Map, case, 0)).resizes;
        (asked, unasked)
    };
    let halvings = Vec::from_iter(cases[shrinking.clone()].iter().map(halvings));
    assert_eq!(halvings, [(2, 0), (1, 0), (0, 0), (0, 1)]);

    let mut frozen = Tally::default();
    for seed in 2 * shrinking.start..2 * shrinking.end {
        frozen.add(freeze::check(map, seed as u64).unwrap());
    }
    assert!(frozen.resizes.raced > 0 && frozen.resizes.scans_across > 0, "{frozen:?}");
}

#[test]
fn a_run_in_which_the_map_never_shrinks_by_itself_fails() {
    let resizes = Resizes { growths: 1, asked: 1, unasked: 1, raced: 1, scans_across: 1 };
    let mut targets = Target::all();
    for target in &mut targets {
        (target.short.resizes, target.frozen.resizes) = (resizes, resizes);
    }
    assert!(check_resizes(&targets, &mut Vec::new()).is_ok());
    targets.last_mut().unwrap().frozen.resizes.unasked = 0;
    let error = check_resizes(&targets, &mut Vec::new()).unwrap_err().to_string();
    assert!(error.contains("frozen runs of the map on max-or") && error.contains("unasked"));
}

#[test]
fn a_thread_is_frozen_at_every_step_of_its_call() {
    for target in Target::all() {
        let kind = target.stepped.kind;
        let program = Program::around(kind, frozen_calls(kind)[0], 0);
        let Tally { counts, hazard_steps, .. } = alone(target.stepped, program);
        let runs = freeze::check(target.stepped, 0).unwrap().counts.runs;
        assert!(counts.steps > 0 && runs > counts.steps + hazard_steps);
    }
}

#[test]
fn a_map_keeps_to_its_bound_beside_calls_that_are_frozen_in_a_scan() {
    let map = Maker::stepped::<Stepped<Native>>(Kind::Map);
    let is_write =
        |&seed: &u64| matches!(freeze::case(Kind::Map, seed).1, Call::InsertAndRefresh(1, _));
    let churned = |seed| freeze::check_memory(map, seed).unwrap().counts.runs;
    assert!((0..ROUNDS).filter(is_write).map(churned).sum::<u64>() > 10);
}

#[test]
fn a_default_run_freezes_every_call_alone_and_contended() {
    for kind in KINDS {
        let rounds = if kind.has_nodes() { ROUNDS } else { RING_ROUNDS };
        assert!(2 * frozen_calls(kind).len() as u64 <= rounds);
    }
}

#[test]
fn every_call_that_changes_a_stack_or_queue_is_frozen_and_staggered() {
    use Call::*;
    for kind in KINDS.into_iter().filter(|&kind| kind != Kind::Map) {
        let calls = match kind.capacity() {
            Some(_) => vec![Push(0), ForcePush(0), Pop],
            None => vec![Push(0), PushAll(0, 2), Pop, TakeAll],
        };
        for call in calls {
            let same = |other: &Call| discriminant(other) == discriminant(&call);
            assert!(frozen_calls(kind).iter().any(|(_, other)| same(other)), "{kind}, {call}");
            assert!(trios(kind).iter().any(|(_, trio)| trio.iter().all(same)), "{kind}, {call}");
        }
    }
}

/// Random programs hardly ever do so much between two loads of one call, and again before the next.
#[test]
fn force_push_keeps_its_promise_while_a_ring_is_emptied_and_filled_again() {
    use Call::*;
    let maker = Maker::new(Kind::Ring(2), |kind, variant| {
        Box::new(Altered(Maker::stepped::<Stepped<Native>>(kind).make(variant), |ring, call| {
            let mut reply = Reply::Nothing;
            match call {
                ForcePush(_) => reply = ring.call(call),
                _ => without_switches(|| reply = ring.call(call)),
            }
            reply
        }))
    });
    let mut program = Program::one_call_each(maker.kind, Start::with(2), &[ForcePush(100)], 0);
    program.threads.push(vec![Pop, Pop, Push(200), Push(300)]);
    let (switches, scans) = (Switches::CountedSteps, Scans::Shipping);
    let settings = Settings { threads: 2, step_limit: 100_000, switches, scans };
    let run = move || history::run::<SimulatedThreads>(maker, &program).map(drop);
    if let Err(failure) =
        run_schedules(Schedules::Pct { seed: 0, depth: 4, runs: 500 }, settings, run)
    {
        panic!("seed 0, schedule {}: {}", failure.run + 1, failure.reason);
    }
}

#[test]
fn first_pushes_race_to_start_a_queue() {
    let (start, calls) = trios(Kind::Queue)[0];
    assert!(start == Start::with(0) && calls.iter().all(|call| matches!(call, Call::Push(_))));
    // Nothing is popped in the race, so only a first node that lost can be reused in it.
    let queue = Maker::stepped::<Stepped<Native>>(Kind::Queue);
    assert!(stagger::check_trio(queue, (start, calls), 0).unwrap().reused > 0);
}

#[test]
fn the_memory_bound_holds_under_the_shipping_limits_after_a_burst() {
    // Of nodes, more than three times what the bound allows.
    const BURST: usize = 100_000;
    let (switches, scans) = (Switches::Sparse, Scans::Shipping);
    let settings = Settings { threads: 2, step_limit: 100_000_000, switches, scans };
    let run = || {
        let stack = ManuallyDrop::new(
            Maker::stepped::<Stepped<Native>>(Kind::Stack)
                .make(Variant { hashing: Hashing::Spread(0), laps: 0 }),
        );
        race(&|_| {
            for call in [Call::Push(0), Call::Pop] {
                without_switches(|| (0..BURST / 2).for_each(|_| drop(stack.call(call))));
                pause();
            }
            assert!(3 * bound::bound(SteppedHost::conditions()).allocated < BURST);
        });
        drop(ManuallyDrop::into_inner(stack));
        Ok(())
    };
    run_schedules(Schedules::LockStep, settings, run).unwrap();
}

#[test]
fn the_frozen_inserts_include_some_that_grow_a_map_with_entries() {
    let map = Maker::stepped::<Stepped<Native>>(Kind::Map);
    let inserts = frozen_calls(Kind::Map)
        .into_iter()
        .filter(|&(start, call)| start != Start::with(0) && matches!(call, Call::Insert(..)));
    let grows = |&case: &_| alone(map, Program::around(Kind::Map, case, 0)).resizes.growths > 0;
    assert!(inserts.filter(grows).count() >= 2);
}

#[test]
fn long_runs_reuse_reclaimed_nodes() {
    for kind in KINDS.into_iter().filter(|kind| kind.has_nodes()) {
        let maker = Maker::stepped::<Stepped<Native>>(kind);
        // An odd seed has the limits that ship, under which a thread's first scan comes latest.
        assert!(schedules::check(maker, LONG, 41).unwrap().reused > 0, "{kind}");
    }
}
