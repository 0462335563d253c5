//! Adds and removes far more nodes than may lie outside a structure, beside a frozen thread.

use std::mem::ManuallyDrop;

use cas_checker::simulator::{pause, race, without_switches};

use super::bound::{MapLoad, bound, check_peak, map_bound};
use super::call::Call;
use super::kind::Kind;
use super::maker::Maker;
use super::program::Program;
use super::subject::Subject;
use crate::instrument::SteppedHost;

/// The threads together pass this many times the bound through the structure.
const TIMES_THE_BOUND: usize = 4;

/// The longest burst of pushes or inserts. It is more than a thread and the depot keep under eager scans.
const LONGEST_BURST: usize = 8;

/// Runs `program`, after which all threads but the first churn. It records no history: the run fails
/// through the subject's own check of its bound, or through the host's checks.
pub(super) fn run(maker: Maker, program: &Program) -> Result<(), String> {
    // After a failure its links may be wrong.
    let subject = ManuallyDrop::new(maker.make(program.variant));
    let call_all = |calls: &[Call]| calls.iter().for_each(|&call| drop(subject.call(call)));
    call_all(&program.setup);
    race(&|thread| {
        call_all(&program.threads[thread]);
        let conditions = SteppedHost::conditions();
        // The others have pushed by now, so only a subject that is not on the host has had no node.
        if thread > 0 && conditions.node_bytes > 0 {
            let nodes = TIMES_THE_BOUND * bound(conditions).allocated;
            churn(maker.kind, &**subject, nodes.div_ceil(program.threads.len() - 1));
        }
    });
    drop(ManuallyDrop::into_inner(subject));
    Ok(())
}

/// Threads switch only between bursts, which makes this many times faster.
fn churn(kind: Kind, subject: &dyn Subject, mut nodes: usize) {
    for burst in (1..=LONGEST_BURST).cycle() {
        let calls = match kind {
            _ if burst % 2 == 0 => [(Call::Push(0), burst), (Call::Pop, burst)],
            Kind::Bounded(_) => [(Call::ForcePush(0), burst), (Call::Pop, 1)],
            _ => [(Call::PushAll(0, burst), 1), (Call::TakeAll, 1)],
        };
        for (call, times) in calls {
            without_switches(|| (0..times).for_each(|_| drop(subject.call(call))));
            pause();
        }
        let Some(left) = nodes.checked_sub(burst) else { return };
        nodes = left;
    }
}

/// Runs the first two threads of a map's `program`. The second then churns without a switch, since a
/// view that takes a step may rightly hold all that has been in the map until then.
pub(super) fn run_map(maker: Maker, program: &Program) -> Result<(), String> {
    // After a failure its links may be wrong.
    let map = ManuallyDrop::new(maker.make(program.variant));
    let call_all = |calls: &[Call]| calls.iter().for_each(|&call| drop(map.call(call)));
    call_all(&program.setup);
    let threads = &program.threads[..2];
    // A call adds an entry at most.
    let met = program.setup.len() + threads.concat().len();
    race(&|thread| {
        call_all(threads.get(thread).map_or(&[], Vec::as_slice));
        if thread == 1 {
            // Each thread has a view, and they may share another.
            let load = MapLoad { lanes: 3, writers: 1, entries: map.len() + LONGEST_BURST, met };
            without_switches(|| churn_map(&**map, load));
        }
    });
    drop(ManuallyDrop::into_inner(map));
    Ok(())
}

/// Inserts and replaces entries in bursts, and removes them after every other.
fn churn_map(map: &dyn Subject, load: MapLoad) {
    let (mut nodes, most) = (0, |conditions| map_bound(load, conditions));
    for burst in (1..=LONGEST_BURST as u64).cycle() {
        let (insert, remove): (fn(_, _) -> _, fn(_) -> _) = match burst % 3 {
            0 => (Call::OwnedInsert, Call::OwnedRemove),
            _ => (Call::Insert, Call::Remove),
        };
        (0..burst).for_each(|key| drop(map.call(insert(key, 0))));
        (0..burst * (burst % 2)).for_each(|key| drop(map.call(remove(key))));
        check_peak(load.entries, most);
        nodes += burst as usize;
        if nodes >= TIMES_THE_BOUND * most(SteppedHost::conditions()).allocated {
            return;
        }
    }
}
