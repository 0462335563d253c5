//! Evicting by a reference count.

use std::sync::{Arc, Weak};

use cas_structures::{Compute, HashSet, Operation};

use super::{HashMap, Unseeded, race, survives};
use crate::fixtures::Hooked;

include!("../../../recipes/interner.rs");

/// Whether a handle stays the one for its text, however its making meets an eviction or another's.
fn keeps_handles_equal<T: Default>(intern: fn(&T, &str) -> Arc<str>, evict: fn(&T, &str)) -> bool {
    let (oak, evict) = (|names: &T| intern(names, "oak"), |names: &T| evict(names, "oak"));
    let with_unused_entry = || {
        let names = T::default();
        oak(&names);
        names
    };
    let is_current = |names: &T, handle| Arc::ptr_eq(&handle, &oak(names));
    let evict_and_intern = |names: &T| {
        evict(names);
        oak(names)
    };
    survives(with_unused_entry, evict, oak, |names, (), handle| is_current(names, handle))
        && survives(with_unused_entry, oak, evict, |names, handle, ()| is_current(names, handle))
        && survives(with_unused_entry, oak, evict_and_intern, |_, a, b| Arc::ptr_eq(&a, &b))
        && survives(T::default, oak, oak, |_, a, b| Arc::ptr_eq(&a, &b))
}

#[test]
fn weak_values_keep_handles_equal_at_every_step() {
    assert!(keeps_handles_equal(Interner::intern, Interner::evict));
}

#[test]
fn strong_values_do_not_in_a_map_or_a_set() {
    assert!(!keeps_handles_equal::<HashMap<String, Arc<str>>>(
        |names, text| names.pin().get_or_insert_by_ref(text, || text.into()).clone(),
        |names, text| _ = names.pin().remove_if(text, |_, name| Arc::strong_count(name) == 1),
    ));
    assert!(!keeps_handles_equal::<HashSet<Arc<str>, Hooked, Unseeded>>(
        |names, text| names.pin().get_or_insert(text.into()).clone(),
        |names, _| names.pin().retain(|name| Arc::strong_count(name) > 1),
    ));
}

#[test]
fn racing_threads_get_equal_handles_and_leave_no_entry() {
    let names = Interner::default();
    race(|_| {
        for text in ["oak", "elm", "ash"].into_iter().cycle().take(500) {
            assert!(Arc::ptr_eq(&names.intern(text), &names.intern(text)));
            names.evict(text);
        }
    });
    assert!(names.0.is_empty());
}
