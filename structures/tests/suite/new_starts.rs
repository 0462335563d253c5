//! A search or a walk that stalls goes on rightly, though the entries ahead of it are replaced and freed.

use rand::Rng;

use crate::fixtures::{Hashing, Hooked, Ledger, Tracked, TrackedMap, interrupt, seeded, sorted};

const KEYS: u64 = 6;

fn filled(hashing: Hashing, ledger: &Ledger) -> TrackedMap<Hooked> {
    let mut map = TrackedMap::with_hasher(hashing);
    map.extend((0..KEYS).map(|id| (ledger.make(id), ledger.make(id))));
    map
}

/// Each key is replaced only after so many other writes that no stalled view holds its replacement, and
/// that is replaced and freed in turn. So the links of the dead entries that a view does hold lead nowhere.
fn outrun(map: &TrackedMap<Hooked>, ledger: &Ledger) {
    let put = |id| _ = map.pin().insert(ledger.make(id), ledger.make(id));
    (0..700).for_each(|_| put(KEYS));
    (0..2 * KEYS).for_each(|n| put(n % KEYS));
    map.pin().remove(&KEYS);
    map.reclaim();
}

#[test]
fn a_call_that_stalls_before_any_step_finds_its_key() {
    type Find = fn(&TrackedMap<Hooked>, &Ledger) -> Option<u64>;
    let calls: [Find; 2] = [
        |map, _| map.pin().get(&(KEYS - 1)).map(Tracked::id),
        |map, ledger| map.pin().update(ledger.make(KEYS - 1), Tracked::clone).map(Tracked::id),
    ];
    for (hashing, call) in Hashing::COLLISIONS.into_iter().flat_map(|it| calls.map(|one| (it, one)))
    {
        let ledger = Ledger::new();
        for at in 0.. {
            let map = filled(hashing, &ledger);
            let mut find =
                || assert_eq!(call(&map, &ledger), Some(KEYS - 1), "{hashing:?}, step {at}");
            if !interrupt(at, &mut || outrun(&map, &ledger), &mut find) {
                assert!(at > 2, "only {at} steps");
                break;
            }
        }
        assert_eq!(ledger.live(), 0);
    }
}

#[test]
fn a_walk_that_stalls_before_any_step_yields_each_key_once() {
    for hashing in [Hashing::Modulo(2), Hashing::Constant(0)] {
        let ledger = Ledger::new();
        for at in 0.. {
            let (map, mut seen) = (filled(hashing, &ledger), Vec::new());
            let mut scan = || seen.extend(map.pin().keys().map(Tracked::id));
            if !interrupt(at, &mut || outrun(&map, &ledger), &mut scan) {
                assert!(at > KEYS, "only {at} steps");
                break;
            }
            assert!(sorted(seen).into_iter().eq(0..KEYS), "{hashing:?}, step {at}");
        }
    }
}

/// Keys come and go between those that stay, so the ranks in a run of equal hashes have gaps.
#[test]
fn a_parked_walk_and_its_clone_go_on_where_they_were_and_stay_ended() {
    for (seed, hashing) in (0..12).zip(Hashing::COLLISIONS.into_iter().cycle()) {
        let (mut rng, ledger) = (seeded(seed), Ledger::new());
        let map = TrackedMap::<Hooked>::with_hasher(hashing);
        let mut come_and_go = || {
            let [new, old] = [(); 2].map(|()| rng.random_range(100..104));
            map.pin().insert(ledger.make(new), ledger.make(new));
            map.pin().remove(&old);
        };
        for id in 0..KEYS {
            come_and_go();
            map.pin().insert(ledger.make(id), ledger.make(id));
        }
        let view = map.pin();
        let (mut keys, mut seen) = (view.keys().map(Tracked::id), Vec::new());
        while let Some(id) = keys.next() {
            seen.push(id);
            come_and_go();
            outrun(&map, &ledger);
            let all = seen.iter().copied().chain(keys.clone()).filter(|&id| id < KEYS);
            assert!(sorted(all).into_iter().eq(0..KEYS), "{hashing:?}, after {seen:?}");
        }
        (200..300).for_each(|id| _ = map.pin().insert(ledger.make(id), ledger.make(id)));
        outrun(&map, &ledger);
        assert_eq!(keys.next(), None);
    }
}
