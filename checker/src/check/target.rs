//! One run of a program on a subject. Nothing else knows the subject's types.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use cas_core::{Backend, MaxOr, Native, Paper, Simulated};
use parking_lot::Mutex;

use super::history::{Event, History};
use super::program::{Call, Program};
use super::recorder::{Activity, Recorder};
use crate::order::{self, Span};
use crate::simulator::{Stepped, race};
use crate::{Steppable, Subject, ViolationKind};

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

        let judge = || misfit::<S>(calls, &recorder.history(), answers.into_inner());
        if let Some(event) = recorder.run(simulation, Activity::Judging, judge) {
            let text = "gave an answer that the model gives in no order of the calls".to_owned();
            recorder.fail(simulation, Activity::Calling(event), ViolationKind::WrongAnswer, text);
            return;
        }
        recorder.run(simulation, Activity::Dropping, || drop(ManuallyDrop::into_inner(structure)));
    });
}

/// The event that no order explains, if there is one. Each answer comes with the place of its event.
fn misfit<S: Subject>(
    calls: &[S::Call],
    history: &History,
    mut answers: Vec<(usize, S::Answer)>,
) -> Option<usize> {
    answers.sort_by_key(|&(event, _)| event);
    let span = |Event { start, end, .. }: &Event| Span {
        start: *start,
        end: end.as_ref().expect("every call has ended").0,
    };
    let spans = Vec::from_iter(history.events.iter().map(span));
    let step = |state: &S::Model, event: usize| {
        let mut state = state.clone();
        let answer = S::model(&mut state, &calls[history.events[event].call]);
        (answer == answers[event].1).then_some(state)
    };
    order::find(&spans, step).err()
}
