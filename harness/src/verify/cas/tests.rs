use std::collections::HashSet;
use std::time::{Duration, Instant};

use clap::ValueEnum;

use super::circle::Circle;
use super::machine::Violation;
use super::scope::Algorithm::{self, MaxOr, MaxOr16, MaxOr32, Mixed, Paper, Simulated};
use super::*;

const ALGORITHMS: [Algorithm; 5] = [Paper, Simulated, MaxOr, MaxOr32, MaxOr16];

/// All but the one whose search takes seconds, which every run of `verify` covers.
fn quick_faults() -> impl Iterator<Item = Fault> {
    Fault::value_variants().iter().copied().filter(|&fault| fault != Fault::GuardOneTickLate)
}

fn verdict(scope: Scope, fault: Option<Fault>) -> Verdict {
    search(&mut Machine::new(scope, fault), None, |_| ()).verdict
}

#[test]
fn every_algorithm_is_linearizable_and_reaches_its_step_bound() {
    for algorithm in ALGORITHMS.into_iter().chain([Mixed]) {
        let scope = Scope::new(algorithm, &[2, 1], 2, 3);
        let heir = Scope::new(algorithm, &[1, 1, 1], 1, 2).heir_of(0);
        for scope in [scope, scope.exchange(), heir] {
            let mut machine = Machine::new(scope, None);
            let verdict = search(&mut machine, None, |_| ()).verdict;
            assert!(matches!(verdict, Verdict::Complete), "{scope:?}: {verdict:?}");
            assert_eq!(machine.threads.most_cas_steps(), scope.step_bound, "{scope:?}");
        }
    }
}

#[test]
fn a_default_run_searches_each_size_of_register_that_ships_in_each_way() {
    use cas_core::max_or::{AtomicBool, AtomicU8, AtomicU16, AtomicU32, AtomicU64};
    let narrow = [size_of::<AtomicBool>(), size_of::<AtomicU8>(), size_of::<AtomicU16>()];
    for bytes in narrow.into_iter().chain([size_of::<AtomicU32>(), size_of::<AtomicU64>()]) {
        // P, the head, and each piece in two banks.
        let pieces = Some((bytes / 16 - 1) as u8);
        let sized = || plan::DEFAULT.iter().filter(|scope| scope.algorithm.pieces() == pieces);
        assert!(sized().any(|scope| scope.circle.is_some()), "{pieces:?}");
        let scopes = || sized().filter(|scope| scope.circle.is_none());
        assert!(scopes().any(|scope| scope.calls.len() == 3 && scope.values == 3), "{pieces:?}");
        assert!(scopes().any(|scope| scope.exchange), "{pieces:?}");
        assert!(scopes().any(|scope| scope.heir_of.is_some()), "{pieces:?}");
    }
}

#[test]
fn one_step_over_the_bound_is_a_violation() {
    for algorithm in ALGORITHMS {
        let mut scope = Scope::new(algorithm, &[1, 1], 1, 2);
        scope.step_bound -= 1;
        let mut out = Vec::new();
        assert!(matches!(check_scopes(&[scope], None, &mut out), Err(Error::Check(_))));
        let out = String::from_utf8(out).unwrap();
        assert!(out.contains("VIOLATION") && out.contains("most steps that it may take"), "{out}");
    }
}

#[test]
fn every_fault_gives_a_wrong_answer_where_the_sound_registers_give_none() {
    for fault in quick_faults() {
        for scope in fault.scopes() {
            let faulty = verdict(scope, Some(fault));
            let caught = matches!(faulty, Verdict::Violated(_, Violation::NotLinearizable { .. }));
            assert!(caught, "{fault} in {scope:?}: {faulty:?}");
            assert!(matches!(verdict(scope, None), Verdict::Complete), "{scope:?}");
        }
    }
}

#[test]
fn a_failing_schedule_shows_the_registers_and_where_the_fault_strikes() {
    for fault in quick_faults() {
        let mut out = Vec::new();
        assert!(matches!(show_fault(fault, &mut out), Err(Error::Check(_))));
        let out = String::from_utf8(out).unwrap();
        let mark = match fault {
            Fault::CounterRestarted => "a new thread takes",
            Fault::UnsignedMaxAlone => "P.max_signed(0, open, 0) !",
            Fault::VerdictNeverRaised => "R[0].max_signed(0) !",
            Fault::RuleForRoundsOnCounts => "].max_signed(2) !",
            Fault::NoGuard => "began[1].read = none !",
            _ => " !  ",
        };
        for expected in ["  A[0]  ", "  R[0]  ", "  P  ", mark, "Not linearizable"] {
            assert!(out.contains(expected), "no {expected:?} in\n{out}");
        }
    }
}

#[test]
fn unchecked_rounds_hide_behind_two_values() {
    let scope = Scope::new(MaxOr, &[3, 3], 1, 2);
    assert!(matches!(verdict(scope, Some(Fault::RoundsNotCompared)), Verdict::Complete));
}

/// The plain search keeps every state. Cutting off calls that change nothing must lose no contents
/// of the shared places and no local state, all of which the machine has numbered by the end.
#[test]
fn the_search_meets_all_that_a_search_without_pruning_meets() {
    for algorithm in ALGORITHMS {
        let mut machine = Machine::new(Scope::new(algorithm, &[2, 2], 1, 3), None);
        let pruned = search(&mut machine, None, |_| ()).states;
        let (met, mut moves) = (machine.bytes_with(0), Vec::new());

        let mut stack = machine.starts();
        let mut seen: HashSet<_> = stack.iter().copied().collect();
        while let Some(state) = stack.pop() {
            machine.list_moves(state, &mut moves);
            let next = moves.iter().map(|&choice| machine.make(state, choice).state);
            stack.extend(next.filter(|&next| seen.insert(next)));
        }
        assert!(pruned < seen.len());
        assert_eq!(machine.bytes_with(0), met, "{algorithm:?}");
    }
}

#[test]
fn a_search_that_meets_a_limit_is_not_called_linearizable() {
    let (now, later) = (Instant::now(), Instant::now() + Duration::from_secs(3600));
    for (limits, why) in [
        (Limits { deadline: now, bytes: usize::MAX }, "out of time at 0 steps"),
        (Limits { deadline: later, bytes: 23_000_000 }, "out of memory"),
    ] {
        let mut out = Vec::new();
        check_scopes(&[Scope::new(Paper, &[2, 2, 2], 2, 3)], Some(limits), &mut out).unwrap();
        let out = String::from_utf8(out).unwrap();
        assert!(out.contains(why) && out.contains("1 of 1 unfinished"), "{out}");
        assert!(!out.contains("linearizable"), "{out}");
    }
}

#[test]
fn the_last_line_says_whether_a_search_was_cut_short() {
    use crate::verify::{Args, Part, check_parts};
    const SMALL: &[Scope] = &[Scope::new(Paper, &[1, 1], 1, 2), Scope::new(MaxOr, &[1, 1], 1, 2)];
    let cut_short = "INCOMPLETE: time or memory ran out, and cut short 2 of 4 searches";
    let (now, later) = (Instant::now(), Instant::now() + Duration::from_secs(3600));
    for (deadline, bytes, expected) in [
        (later, usize::MAX, "No violation found."),
        (now, usize::MAX, cut_short),
        (later, 0, cut_short),
    ] {
        let args = Args { part: vec![Part::Cas], thorough: true, fault: None, seed: 0 };
        let wider = Some((SMALL, Limits { deadline, bytes }));
        let plan = Plan { always: SMALL, faults: &[Fault::HalfMaxIgnored], wider };
        let mut out = Vec::new();
        check_parts(&args, &plan, &mut out).expect("the exit code stays 0");
        let out = String::from_utf8(out).unwrap();
        assert!(out.lines().last().unwrap().starts_with(expected), "{out}");
        assert_eq!(out.contains("No violation found."), expected != cut_short, "{out}");
    }
}

#[test]
fn rounds_that_wrap_are_linearizable_and_a_cas_reaches_its_step_bounds() {
    let (usual, guard) = (23, 2 + 3);
    let circle = Circle::new::<5, 4, 2, 4>();
    // A slot's second turn from the third start is the first of a period.
    for (calls, steps) in [(&[1, 1], usual), (&[2, 1], usual + guard)] {
        let scope = Scope::wrapping(circle, calls, 2).starts(2..3);
        let mut machine = Machine::new(scope, None);
        assert!(matches!(search(&mut machine, None, |_| ()).verdict, Verdict::Complete));
        assert_eq!(machine.threads.most_cas_steps(), steps);
        let tighter = verdict(Scope { step_bound: scope.step_bound - 1, ..scope }, None);
        assert!(matches!(tighter, Verdict::Violated(_, Violation::Overrun)), "{tighter:?}");
    }
}

#[test]
fn a_refusal_is_a_violation_only_within_the_promised_stall() {
    let circle = Circle::new::<4, 1, 2, 1>();
    let scope = |circle| Scope::wrapping(circle, &[6, 1], 2).preemptions(2).starts(0..1);
    let mut machine = Machine::new(scope(circle), None);
    assert!(matches!(search(&mut machine, None, |_| ()).verdict, Verdict::Complete));
    assert!(machine.threads.refused());

    let mut boastful = circle;
    boastful.max_stall += 1;
    let boastful = verdict(scope(boastful), None);
    assert!(matches!(boastful, Verdict::Violated(_, Violation::RefusedEarly)), "{boastful:?}");
}

#[test]
fn a_bound_on_preemptions_leaves_out_only_the_schedules_with_more() {
    let scope = Scope::new(MaxOr16, &[1, 1], 1, 3);
    let caught = |most| {
        let verdict = verdict(scope.preemptions(most), Some(Fault::RoundNotClosed));
        matches!(verdict, Verdict::Violated(..))
    };
    // The second thread must bid while the first has seen its win, and has not yet moved the head.
    assert_eq!([0, 1].map(caught), [false, true]);
}

/// If this fails, periods no longer start at the seams, and the fault's lesson is out of date.
#[test]
fn the_rule_for_rounds_harms_counts_only_if_a_verdict_is_left_behind_a_seam() {
    let scope = Scope::wrapping(Circle::new::<5, 4, 2, 1>(), &[5, 1], 2).preemptions(1);
    let from = |starts| verdict(scope.starts(starts), Some(Fault::RuleForRoundsOnCounts));
    assert!(matches!(from(0..4), Verdict::Complete));
    assert!(matches!([from(4..5), from(5..6)], [Verdict::Violated(..), Verdict::Violated(..)]));
}
