//! `Check` on structures that are right, and on one with each kind of mistake.

mod counters;
mod sets;
mod stacks;
mod treiber;

use std::time::Duration;

use cas_checker::ViolationKind::{self, *};
use cas_checker::{Backend, Check, Subject, Violation};
use cas_core::{MaxOr, Native, Paper, Simulated};

use self::counters::*;
use self::sets::LockingSet;
use self::stacks::{As, FreeList, OurQueue};
use self::treiber::Treiber;

/// Checks that the violation is of this kind, and that the seed in its text replays it in one round.
fn find<S: Subject>(check: Check, kind: ViolationKind) -> String {
    let violation = check.run::<S>().expect_err("the mistake was missed");
    let text = violation.to_string();
    assert_eq!(violation.kind(), kind, "{text}");
    let (_, rest) = text.split_once("seed ").expect("it names a seed");
    let seed = rest.split(':').next().unwrap().parse().unwrap();
    assert_eq!(violation.seed(), Some(seed));
    assert_eq!(check.seed(seed).rounds(1).run::<S>(), Err(violation));
    text
}

/// The lines of the report's program.
fn program(report: &str) -> Vec<&str> {
    let (_, rest) = report.split_once("The program:\n").expect("it shows a program");
    rest.lines().take_while(|line| !line.is_empty()).map(str::trim).collect()
}

#[test]
fn a_right_stack_passes_and_keeps_its_steps_in_proportion_on_every_backend() {
    let summary = Check::new().run::<As<Treiber>>().unwrap();
    let names = Vec::from_iter(summary.backends.iter().map(|row| (row.backend, row.bound)));
    assert_eq!(names, [("native", 1), ("simulated", 8), ("paper", 10), ("max-or", 19)]);
    for row in &summary.backends {
        assert_eq!(row.max_steps_per_cas, row.bound, "{summary}");
        assert!((1.0..=row.bound as f64).contains(&row.steps_per_access()), "{summary}");
        assert!(0 < row.freezes && row.freezes < row.runs && row.runs < row.calls, "{summary}");
        assert!(summary.to_string().contains(&format!(" {} ", row.steps)), "{summary}");
    }
}

#[test]
fn tags_mend_a_free_list() {
    Check::new().rounds(70).run::<As<FreeList<true, true>>>().unwrap();
}

#[test]
fn aba_is_found_in_either_list_although_it_needs_three_threads() {
    find::<As<FreeList<false, true>>>(Check::new(), WrongAnswer);
    find::<As<FreeList<true, false>>>(Check::new(), WrongAnswer);
}

#[test]
fn a_lost_update_is_shrunk_to_two_adds_and_shown_side_by_side() {
    let report = find::<Counter<LOSES_UPDATES>>(Check::new(), WrongAnswer);
    assert_eq!(program(&report), ["thread 0:  Add", "thread 1:  Add", "then main: Get"]);
    let cells = |line: &'_ str| Vec::from_iter(line.split('|').map(|cell| cell.trim().to_owned()));
    let rows = Vec::from_iter(report.lines().filter(|line| line.contains('|')).map(cells));
    assert_eq!(rows[0], ["main", "thread 0", "thread 1"]);
    assert!(rows[2].contains(&":".to_owned()), "{report}");
    assert_eq!(rows.last().unwrap(), &["Get = Some(1)  <- fits nowhere", "", ""]);
}

#[test]
fn a_stack_offered_as_a_queue_is_shrunk_to_one_thread() {
    let report = find::<As<Treiber, true>>(Check::new(), WrongAnswer);
    let [line] = program(&report)[..] else { panic!("{report}") };
    assert!(line.starts_with("main:") && line.matches("Push").count() == 2, "{report}");
}

#[test]
fn a_spin_lock_blocks() {
    let report = find::<Counter<SPIN_LOCK>>(Check::new(), NoProgress);
    assert_eq!(program(&report), ["thread 0:  Add", "thread 1:  Add"]);
    assert!(report.contains("not lock-free"), "{report}");
}

#[test]
fn a_lock_on_one_key_of_many_is_found_from_any_seed() {
    for seed in [0, 1000, 2000, 3000] {
        let report = find::<LockingSet>(Check::new().seed(seed), NoProgress);
        assert_eq!(program(&report).len(), 3, "{report}");
    }
}

#[test]
fn a_right_queue_passes_unless_a_run_has_too_many_orders_to_try() {
    Check::new().rounds(20).run::<As<OurQueue, true>>().unwrap();
    let violation = Check::new().threads(12).run::<As<OurQueue, true>>().unwrap_err();
    assert!(violation.kind() == Usage && violation.to_string().contains("Lower"), "{violation}");
}

#[test]
fn an_endless_loop_is_told_from_blocking() {
    let report = find::<Counter<LOOPS_AT_THREE>>(Check::new(), NoProgress);
    assert_eq!(program(&report), ["main:      Add, Add, Add, Add"]);
    assert!(report.contains("endless loop"), "{report}");
}

#[test]
fn a_loop_is_stopped_outside_calls_too() {
    let report = find::<Counter<LOOPS_WHEN_MADE>>(Check::new().access_limit(100), NoProgress);
    assert!(report.contains("making the structure"), "{report}");
}

#[test]
fn a_panic_is_a_violation_that_says_who_panicked_and_where() {
    for (report, words) in [
        (
            find::<Counter<PANICS_IF_IT_LOSES>>(Check::new(), Panic),
            ["Add in thread", "nobody else"],
        ),
        (find::<Counter<PANICS_WHEN_DROPPED>>(Check::new(), Panic), ["dropping", "not empty"]),
        (find::<Counter<MODEL_PANICS>>(Check::new().calls(40), Panic), ["the model", "too many"]),
    ] {
        assert!(
            words.iter().chain(&["counters.rs:"]).all(|word| report.contains(word)),
            "{report}"
        );
    }
}

#[test]
fn a_model_that_panics_before_any_run_is_a_violation_too() {
    let report = find::<Counter<MODEL_PANICS_AT_ONCE>>(Check::new(), Panic);
    assert!(report.contains("the model panicked:\nat once"), "{report}");
}

#[test]
fn code_that_takes_no_step_is_an_error_that_says_why() {
    let violation = Check::new().rounds(5).run::<Counter<TAKES_NO_STEP>>().unwrap_err();
    assert_eq!((violation.kind(), violation.seed()), (NoSteps, None));
    assert!(violation.to_string().contains("generic over `B`"));
}

#[test]
fn each_backend_can_be_checked_alone() {
    let check = Check::new().rounds(10);
    for (check, name) in [
        (check.backend::<Native>(), "native"),
        (check.backend::<Simulated>(), "simulated"),
        (check.backend::<Paper>(), "paper"),
        (check.backend::<MaxOr>(), "max-or"),
    ] {
        let summary = check.run::<Counter<RIGHT>>().unwrap();
        assert_eq!(Vec::from_iter(summary.backends.iter().map(|row| row.backend)), [name]);
        assert!(find::<Counter<LOSES_UPDATES>>(check, WrongAnswer).contains(name));
    }
}

#[test]
fn the_threads_and_the_calls_are_as_set() {
    let check = Check::new().rounds(20).backend::<Native>().threads(1);
    let calls_in_a_run = |check: Check| {
        let row = check.run::<Counter<LOSES_UPDATES>>().unwrap().backends[0];
        row.calls as f64 / row.runs as f64
    };
    assert_eq!(calls_in_a_run(check.calls(1)), 1.0);
    assert!(calls_in_a_run(check.calls(50)) > 10.0);
    check.threads(8).seed(u64::MAX - 3).run::<Counter<RIGHT>>().unwrap();
}

#[test]
fn a_setting_that_would_check_nothing_is_refused() {
    struct NoCalls;

    impl Subject for NoCalls {
        type Structure<B: Backend> = ();
        type Call = ();
        type Answer = ();
        type Model = ();

        fn calls() -> Vec<()> {
            Vec::new()
        }
        fn call<B: Backend>(_: &(), _: &()) {}
        fn model(_: &mut (), _: &()) {}
    }

    let refused = |outcome: Result<_, Violation>, cause| {
        let violation = outcome.unwrap_err();
        assert!(violation.kind() == Usage && violation.to_string().contains(cause), "{violation}");
    };
    let check = Check::new();
    refused(check.run::<NoCalls>(), "lists no call");
    for (check, cause) in [
        (check.threads(0), "`threads` must be from 1 to 16"),
        (check.threads(usize::MAX), "`threads`"),
        (check.calls(0), "`calls`"),
        (check.calls(usize::MAX), "`calls`"),
        (check.rounds(0), "`rounds`"),
        (check.access_limit(0), "`access_limit`"),
        (check.patience(Duration::ZERO), "`patience`"),
    ] {
        refused(check.run::<Counter<RIGHT>>(), cause);
    }
}
