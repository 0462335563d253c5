//! Answers that no order of the concurrent operations could explain.

use cas_core::Backend;

use crate::fixtures::{Hashing, Ledger, Make, NumberMap, NumberSet, during};

on_every_container!(len_never_underflows, a_container_that_is_never_empty_never_says_so);
on_every_backend!(a_key_that_is_always_present_is_always_found);

/// One thread adds and two remove, so a removal can be counted before its addition is.
fn len_never_underflows(make: Make) {
    const ELEMENTS: u64 = 10_000;
    let (container, ledger) = (make(), Ledger::new());
    let work = |thread| {
        for id in 0..ELEMENTS {
            match thread {
                0 => container.put(ledger.make(id)),
                _ => _ = container.take(id),
            }
        }
    };
    during(3, &work, &mut || assert!(container.len() <= ELEMENTS as usize));
    assert_eq!(container.len(), (0..ELEMENTS).filter_map(|id| container.take(id)).count());
    assert_eq!((container.len(), container.is_empty()), (0, true));
}

fn a_container_that_is_never_empty_never_says_so(make: Make) {
    let (container, ledger) = (make(), Ledger::new());
    container.put(ledger.make(99));
    let put_then_take = |id| {
        for _ in 0..5000 {
            container.put(ledger.make(id));
            assert!(container.take(id).is_some());
        }
    };
    during(3, &put_then_take, &mut || {
        assert!(!container.is_empty());
        assert_ne!(container.len(), 0);
    });
    assert_eq!(container.len(), 1);
}

fn a_key_that_is_always_present_is_always_found<B: Backend>() {
    const STAYING: u64 = 16;
    for (hashing, others) in [(Hashing::Strong, 20_000), (Hashing::Modulo(2), 20)] {
        let (map, set) =
            (NumberMap::<B>::with_hasher(hashing), NumberSet::<B>::with_hasher(hashing));
        (&map).extend((0..STAYING).map(|key| (key, key)));
        (&set).extend(0..STAYING);
        let work = |thread| {
            for step in 0..20_000 {
                let (staying, other) = (step % STAYING, STAYING + step % others);
                match thread {
                    0 => assert!(map.pin().insert(staying, staying).is_some()),
                    1 => _ = (map.pin().insert(other, 0), set.pin().insert(other)),
                    _ => _ = (map.pin().remove(&other), set.pin().remove(&other)),
                }
            }
        };
        during(3, &work, &mut || {
            for key in 0..STAYING {
                assert_eq!(map.pin().get(&key), Some(&key));
                assert!(set.pin().contains(&key));
            }
        });
    }
}
