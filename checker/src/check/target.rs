//! One run of a program on a subject. Nothing else knows the subject's types.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::sync::Arc;

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use parking_lot::Mutex;

use super::history::Event;
use super::program::{Call, Program};
use super::recorder::{Activity, Recorder};
use crate::order::{self, Span};
use crate::simulator::{Stepped, race};
use crate::{Steppable, Subject, ViolationKind};

/// The calls of the model in one search for an order: seconds of time, and tens of megabytes.
const MOST_TRIES: u32 = 500_000;

const FITS_NOWHERE: &str = "gave an answer that the model gives in no order of the calls";
const TOO_MANY_ORDERS: &str =
    "the check gave up: a run's calls have too many orders to try. Lower `threads` or `calls`.";

/// A subject on one backend.
pub(super) struct Target {
    pub(super) name: &'static str,
    pub(super) bound: u64,
    /// Runs a program, in a simulation that a [`Recorder`] observes.
    pub(super) run: Arc<dyn Fn(&Program) + Send + Sync>,
}

impl Target {
    pub(super) fn all<S: Subject>(calls: Vec<S::Call>) -> [Self; 4] {
        let calls = Arc::from(calls);
        [
            Self::new::<S, Native>,
            Self::new::<S, Simulated>,
            Self::new::<S, Paper>,
            Self::new::<S, MaxOr>,
        ]
        .map(|new| new(Arc::clone(&calls)))
    }

    fn new<S: Subject, B: Steppable>(calls: Arc<[S::Call]>) -> Self {
        let run = Arc::new(move |program: &_| run::<S, Stepped<B>>(&calls, program));
        Self { name: B::NAME, bound: B::BOUND, run }
    }
}

fn run<S: Subject, B: Backend>(calls: &[S::Call], program: &Program) {
    Recorder::with(|recorder, simulation| {
        // After a failure its links may be wrong, and dropping it could crash before the report is out.
        let make = || ManuallyDrop::new(Box::<S::Structure<B>>::default());
        let structure = recorder.run(simulation, Activity::Making, make);
        let (shared, answers) = (&**structure, Mutex::new(Vec::new()));
        let call_each = |list: &[Call]| {
            Recorder::with(|recorder, simulation| {
                for &call in list {
                    let answer =
                        recorder.call(simulation, call, || S::call::<B>(shared, &calls[call]));
                    answers.lock().push(answer);
                }
            });
        };
        call_each(&program.before);
        race(&|thread| call_each(&program.threads[thread]));
        call_each(&program.after);

        let judge = || judge::<S>(calls, recorder, answers.into_inner());
        if let Err((culprit, kind, text)) = recorder.run(simulation, Activity::Judging, judge) {
            return recorder.fail(simulation, culprit, kind, text.to_owned());
        }
        recorder.run(simulation, Activity::Dropping, || drop(ManuallyDrop::into_inner(structure)));
    });
}

/// Looks for an order of the calls that explains their answers, which come with their events' places.
fn judge<S: Subject>(
    calls: &[S::Call],
    recorder: &Recorder,
    mut answers: Vec<(usize, S::Answer)>,
) -> Result<(), (Activity, ViolationKind, &'static str)> {
    answers.sort_by_key(|&(event, _)| event);
    let (events, tries) = (recorder.history().events, Cell::new(0));
    let span = |Event { start, end, .. }: &Event| Span {
        start: *start,
        end: end.as_ref().expect("every call has ended").0,
    };
    let step = |state: &S::Model, event: usize| {
        tries.update(|tries| tries + 1);
        recorder.beat();
        let mut state = (tries.get() <= MOST_TRIES).then(|| state.clone())?;
        (S::model(&mut state, &calls[events[event].call]) == answers[event].1).then_some(state)
    };
    order::find(&Vec::from_iter(events.iter().map(span)), step).map_err(|event| {
        match tries.get() <= MOST_TRIES {
            true => (Activity::Calling(event), ViolationKind::WrongAnswer, FITS_NOWHERE),
            false => (Activity::Judging, ViolationKind::Usage, TOO_MANY_ORDERS),
        }
    })
}
