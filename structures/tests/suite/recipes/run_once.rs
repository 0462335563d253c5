//! An initialiser that must run once.

use std::cell::Cell;
use std::sync::OnceLock;
use std::thread;

use super::{HashMap, race, survives};
use crate::fixtures::sorted;

include!("../../../recipes/run_once.rs");

/// Whether only one of two calls for a key renders its page, however they meet.
fn renders_once<T: Default>(get: fn(&T, &dyn Fn() -> String) -> String) -> bool {
    let renders = |pages: &T| {
        let count = Cell::new(0);
        get(pages, &|| count.replace(count.get() + 1).to_string());
        count.get()
    };
    survives(T::default, renders, renders, |_, ours, theirs| ours + theirs == 1)
}

#[test]
fn a_cell_as_the_value_is_filled_once_at_every_step() {
    assert!(renders_once::<Pages>(|pages, render| pages.get(0, render)));
}

#[test]
fn the_maps_own_closure_can_run_twice() {
    assert!(!renders_once::<HashMap<u32, String>>(|pages, render| {
        pages.pin().get_or_insert_with(0, render).clone()
    }));
}

#[test]
fn racing_threads_render_each_page_once() {
    let pages = Pages::default();
    let rendered = race(|_| {
        let mut rendered = Vec::new();
        for id in 0..200 {
            let render = || {
                rendered.push(id);
                thread::yield_now();
                id.to_string()
            };
            assert_eq!(pages.get(id, render), id.to_string());
        }
        rendered
    });
    assert_eq!(sorted(rendered.concat()), Vec::from_iter(0..200));
}
