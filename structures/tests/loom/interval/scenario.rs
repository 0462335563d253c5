//! Runs lists of calls against each other on a map of one key, and checks what comes of it.

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::mem::ManuallyDrop;
use std::ptr;
use std::rc::Rc;

use cas_structures::checking::{Event, HostedMap, LaneHost};
use cas_structures::map::{AnyThread, OneThread, Threads, View};
use loom::thread;

use super::host::LoomHost;
use crate::links::Links;
use crate::milestone::Milestone;
use crate::model::model;
use crate::nodes;
use crate::weaken::Weaken;

/// Loom replays schedules, so the hasher must not be random.
type Hasher = BuildHasherDefault<DefaultHasher>;
type Map = HostedMap<(), u8, Links, Hasher, LoomHost>;
type ViewOf<M> = View<'static, (), u8, Links, Hasher, M, LoomHost>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Call {
    Get,
    /// Looks up twice in one view, and refreshes it in between.
    GetAndRefresh,
    Replace,
    /// It parks the lanes that are free.
    Reclaim,
    /// These use a view that is open in lane 0 for all of the race, and keep what it returns.
    SharedWalk,
    SharedReplace,
}

pub(super) struct Thread {
    /// The lane that it tries first.
    pub(super) lane: usize,
    pub(super) calls: &'static [Call],
}

pub(super) struct Scenario {
    /// So many lanes are made and woken first.
    pub(super) lanes: usize,
    /// It runs next, alone.
    pub(super) before: Thread,
    pub(super) racing: &'static [Thread],
    pub(super) preemptions: usize,
    /// A racing call must reach it, in some schedule.
    pub(super) reaches: Milestone,
}

thread_local! {
    static IS_REACHED: Cell<bool> = const { Cell::new(false) };
}

impl Scenario {
    pub(super) fn check(&'static self, weaken: Weaken) {
        IS_REACHED.set(false);
        model(weaken, self.preemptions, || {
            LoomHost::begin_run();
            // After loom has panicked its atomics are out of use, so a failed run must leak the map.
            let map = Box::into_raw(Box::new(Map::with_hasher(Hasher::new())));
            // SAFETY: it is freed only below, when `run` has ended all its threads and views.
            self.run(unsafe { &*map });
            // SAFETY: boxed above.
            drop(unsafe { Box::from_raw(map) });
            nodes::assert_none_is_left();
            Milestone::take_own();
        });
        assert!(IS_REACHED.get(), "the scenario misses its point");
    }

    fn run(&'static self, map: &'static Map) {
        drop(Vec::from_iter((0..self.lanes).map(|_| map.pin::<OneThread>())));
        map.pin::<OneThread>().insert((), 0);
        let (latest, replaced, kept) = Default::default();
        let mut race = Race { map, shared: None, latest, replaced, kept };
        race.make(&self.before);
        let mut calls = self.racing.iter().flat_map(|thread| thread.calls);
        if calls.any(|call| matches!(call, Call::SharedWalk | Call::SharedReplace)) {
            LoomHost::set_favourite_lane(0);
            race.shared = Some(map.pin());
        }

        let race = Rc::new(ManuallyDrop::new(race));
        let threads = Vec::from_iter(self.racing.iter().map(|thread| {
            let race = Rc::clone(&race);
            thread::spawn(move || {
                race.make(thread);
                if Milestone::take_own().contains(&self.reaches) {
                    IS_REACHED.set(true);
                }
            })
        }));
        threads.into_iter().for_each(|thread| thread.join().unwrap());

        race.kept.borrow().iter().for_each(|&address| nodes::observe(Event::Read, address));
        let Race { shared, latest, replaced, .. } =
            ManuallyDrop::into_inner(Rc::into_inner(race).unwrap());
        drop(shared);
        let mut values = replaced.into_inner();
        values.extend(map.pin::<OneThread>().get(&()).map(read));
        values.sort_unstable();
        assert_eq!(values, Vec::from_iter(0..=latest.get()), "each value comes out once");
    }
}

struct Race {
    map: &'static Map,
    shared: Option<ViewOf<AnyThread>>,
    /// Values count up from 0.
    latest: Cell<u8>,
    replaced: RefCell<Vec<u8>>,
    /// The addresses of the values that the shared view has returned.
    kept: RefCell<Vec<usize>>,
}

impl Race {
    fn make(&self, thread: &Thread) {
        LoomHost::set_favourite_lane(thread.lane);
        let pin = || self.map.pin::<OneThread>();
        let shared = || self.shared.as_ref().expect("only racing calls share a view");
        let keep = |value: &u8| self.kept.borrow_mut().push(ptr::from_ref(value).addr());
        for call in thread.calls {
            match call {
                Call::Get => self.get(&pin()),
                Call::GetAndRefresh => {
                    let mut view = pin();
                    self.get(&view);
                    view.refresh();
                    self.get(&view);
                }
                Call::Replace => _ = self.replace(&pin()),
                Call::Reclaim => self.map.reclaim(),
                Call::SharedWalk => {
                    let (_, value) = Map::walk(shared()).next().expect("the key is always there");
                    assert!(read(value) <= self.latest.get());
                    keep(value);
                }
                Call::SharedReplace => keep(self.replace(shared())),
            }
        }
    }

    fn get(&self, view: &ViewOf<OneThread>) {
        assert!(read(view.get(&()).expect("the key is always there")) <= self.latest.get());
    }

    fn replace<'v>(&self, view: &'v ViewOf<impl Threads>) -> &'v u8 {
        self.latest.set(self.latest.get() + 1);
        let old = view.insert((), self.latest.get()).expect("the key is always there");
        self.replaced.borrow_mut().push(read(old));
        old
    }
}

fn read(value: &u8) -> u8 {
    nodes::observe(Event::Read, ptr::from_ref(value).addr());
    *value
}
