//! A backend's panic may cost a ring the element and the one place that the call held, and nothing else.

use std::iter;

use crate::fixtures::{Hooked, Ledger, Limited, MakeLimited, Tracked, boxed_ring, boxed_static};
use crate::mortal::Mortal;
use crate::panicking::with_every_fault;

const CAPACITY: u64 = 3;

const RINGS: [MakeLimited; 2] =
    [boxed_ring::<_, Hooked<Mortal>>, boxed_static::<_, Hooked<Mortal>>];

/// Its name, whether it adds its element, whether it may take the oldest, and the call.
type Method = (&'static str, bool, bool, fn(&dyn Limited<Tracked>, Tracked));

const METHODS: [Method; 4] = [
    ("push", true, false, |ring, new| drop(ring.push(new))),
    ("force_push", true, true, |ring, new| drop(ring.force_push(new))),
    ("pop", false, true, |ring, _| drop(ring.pop())),
    ("queries", false, false, |ring, _| _ = (ring.len(), ring.is_empty(), ring.is_full())),
];

fn filled(make: MakeLimited, ledger: &Ledger, len: u64) -> Box<dyn Limited<Tracked>> {
    let ring = make(CAPACITY as usize);
    (0..len).for_each(|id| ring.push(ledger.make(id)).unwrap());
    ring
}

fn pop_all(ring: &dyn Limited<Tracked>) -> Vec<u64> {
    let len = ring.len();
    let ids = Vec::from_iter(iter::from_fn(|| ring.pop()).map(Tracked::into_id));
    assert_eq!(ids.len(), len);
    ids
}

#[test]
fn a_ring_goes_on_after_a_call_that_panics() {
    for (make, len) in (0..=CAPACITY).flat_map(|len| RINGS.map(|make| (make, len))) {
        for (name, adds, takes, call) in METHODS {
            with_every_fault(&format!("{name} at length {len}"), &|fault| {
                let ledger = Ledger::new();
                let ring = filled(make, &ledger, len);
                let struck = fault.strikes(&mut || call(&*ring, ledger.make(len)));

                let ids = pop_all(&*ring);
                let is = |first, end| ids.iter().copied().eq(first..end);
                let (first, end) = (u64::from(takes), len + u64::from(adds));
                assert!(is(0, len) || is(0, end) || is(first, len) || is(first, end), "{ids:?}");

                let pushed = |&id: &u64| ring.push(ledger.make(id)).is_ok();
                let room = (0..9).take_while(pushed).count() as u64;
                let lost_a_place = struck && (adds || takes) && room == CAPACITY - 1;
                assert!(room == CAPACITY || lost_a_place, "room for {room}");
                for id in room..20 {
                    let oldest = ring.force_push(ledger.make(id));
                    assert_eq!(oldest.map(Tracked::into_id), Some(id - room));
                }

                drop(ring);
                // Only an element that was on its way in stays in the lost place.
                assert!(ledger.live() == 0 || lost_a_place && adds && ledger.live() == 1);
                struck
            });
        }
    }
}

#[test]
fn a_panic_in_a_rings_drop_or_owning_iterator_drops_nothing_twice() {
    for (make, len) in (0..=CAPACITY).flat_map(|len| RINGS.map(|make| (make, len))) {
        for yielded in [0, 1, 9] {
            with_every_fault(&format!("taking {yielded} of {len}"), &|fault| {
                let ledger = Ledger::new();
                let mut rest = Some(filled(make, &ledger, len).into_elements());
                let struck =
                    fault.strikes(&mut || rest.take().unwrap().take(yielded).for_each(drop));
                assert!(ledger.live() == 0 || struck && fault.lasting, "{} leak", ledger.live());
                struck
            });
        }
    }
}
