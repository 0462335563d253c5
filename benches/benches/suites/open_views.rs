//! What a view costs while many others are open. An iteration opens a view, replaces a value that has a
//! destructor, and ends a view. We aim for under ten times the time among 6,000 as among 200.

use std::cell::LazyCell;
use std::collections::VecDeque;
use std::time::Instant;

use cas_core::{Backend, MaxOr, Native, Simulated};
use cas_structures::HashMap;
use criterion::Criterion;

use crate::turns::enter;

const KEYS: u64 = 1_024;

pub(crate) fn suite(criterion: &mut Criterion) {
    for open in [200, 6_000] {
        on::<Native>(criterion, "native", open);
        on::<Simulated>(criterion, "simulated", open);
        on::<MaxOr>(criterion, "max-or", open);
    }
}

fn on<B: Backend>(criterion: &mut Criterion, backend: &str, open: u64) {
    // The view that ends is the oldest, or else the new one, which leaves the others idle.
    for (others, ends_oldest) in [("fifo", true), ("idle", false)] {
        let map: HashMap<u64, Box<u64>, B> = (0..KEYS).map(|key| (key, Box::new(key))).collect();
        let reader = |step| {
            let view = map.pin_owned();
            assert!(view.contains_key(&(step % KEYS)), "a key is lost");
            view
        };
        // Lazy, so that a filter on the command line spares the opening.
        let mut views = LazyCell::new(|| (0..open).map(reader).collect::<VecDeque<_>>());
        let mut steps = 0..;
        enter(criterion, &format!("map/view-among-{open}-{others}"), backend, 1, |iterations| {
            let (views, start) = (&mut *views, Instant::now());
            for step in steps.by_ref().take(iterations as usize) {
                let view = map.pin_owned();
                assert!(view.insert(step % KEYS, Box::new(step)).is_some(), "a key is lost");
                if ends_oldest {
                    views.pop_front();
                    views.push_back(view);
                }
            }
            start.elapsed()
        });
    }
}
