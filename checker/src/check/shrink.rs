//! Makes a program that fails smaller, for as long as some schedule makes it fail in the same way.

use super::program::{Call, Program};
use super::trial::{Failure, Plan, Trial};
use crate::ViolationKind;

/// The sampled schedules in which a smaller program may show that it still fails.
const SAMPLE: usize = 100;

/// Shrinking ends after about this many runs that pass.
const MOST_RUNS: u64 = 5_000;

pub(super) fn smallest(trial: Trial<'_>, mut failure: Box<Failure>, seed: u64) -> Box<Failure> {
    let mut runs = 0;
    // The place among the smaller programs at which to go on, and how many in a row have passed.
    let (mut next, mut passed) = (0, 0);
    loop {
        failure.program = started(&failure);
        let candidates = smaller(&failure.program);
        if failure.abandoned || passed >= candidates.len() || runs >= MOST_RUNS {
            return failure;
        }
        next %= candidates.len();
        match search(trial, &candidates[next], seed, &mut runs) {
            Some(found) if found.kind == failure.kind => (failure, passed) = (found, 0),
            Some(found) if found.abandoned || found.kind == ViolationKind::Usage => return failure,
            _ => (next, passed) = (next + 1, passed + 1),
        }
    }
}

/// Looks for a schedule in which `program` fails, and adds those in which it passes to `runs`.
fn search(trial: Trial<'_>, program: &Program, seed: u64, runs: &mut u64) -> Option<Box<Failure>> {
    let racing = program.threads.len();
    let sample = Plan::Sample { seed, runs: if racing > 1 { SAMPLE } else { 1 } };
    let mut program = program.clone();
    let mut attempt = |program: &_, plan| {
        let outcome = trial.run(program, plan).map(|tally| *runs += tally.counts.runs);
        // Each try costs something, also one that fails in another way.
        *runs += 1;
        outcome.err()
    };
    // Each thread gets to be the frozen one.
    for _ in 0..if racing > 1 { racing } else { 0 } {
        if let Some(failure) = attempt(&program, Plan::Freeze { seed, contended: false }) {
            return Some(failure);
        }
        program.threads.rotate_left(1);
    }
    attempt(&program, sample)
}

/// The failure's program, without the calls that the run never reached.
fn started(Failure { program, history, .. }: &Failure) -> Program {
    let mut program = program.clone();
    for (thread, calls) in program.threads.iter_mut().enumerate() {
        calls.truncate(history.of(Some(thread)).count());
    }
    let of_main = history.of(None).count();
    program.after.truncate(of_main.saturating_sub(program.before.len()));
    program.before.truncate(of_main);
    program
}

/// Programs that are simpler than this one: those that leave most out come first.
fn smaller(program: &Program) -> Vec<Program> {
    let mut cuts = Vec::new();
    for (list, calls) in lists(&mut program.clone()).enumerate() {
        let mut len = calls.len();
        while len > 0 {
            let starts = (0..calls.len()).step_by(len);
            cuts.extend(starts.map(|start| (list, start..calls.len().min(start + len))));
            len /= 2;
        }
    }
    cuts.sort_by_key(|(_, cut)| usize::MAX - cut.len());

    let changed = |change: &dyn Fn(&mut Program)| {
        let mut program = program.clone();
        change(&mut program);
        program.threads.retain(|calls| !calls.is_empty());
        if program.threads.is_empty() {
            program.before.append(&mut program.after);
        }
        program
    };
    let without = cuts.into_iter().map(|(list, cut)| {
        changed(&|program| {
            lists(program).nth(list).into_iter().for_each(|calls| drop(calls.drain(cut.clone())))
        })
    });
    // A call that races with nothing is easier to follow before the race, or after it.
    let racing = (0..program.threads.len()).filter(|&thread| !program.threads[thread].is_empty());
    let moved = racing.flat_map(|thread| {
        [
            changed(&|program| program.before.push(program.threads[thread].remove(0))),
            changed(&|program| drop(program.after.splice(..0, program.threads[thread].pop()))),
        ]
    });
    without.chain(moved).collect()
}

fn lists(program: &mut Program) -> impl Iterator<Item = &mut Vec<Call>> {
    [&mut program.after].into_iter().chain(&mut program.threads).chain([&mut program.before])
}
