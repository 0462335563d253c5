//! The `serde` feature.

use std::collections::{BTreeMap, BTreeSet};

use cas_core::Backend;
use serde::Deserialize;
use serde::de::value::{Error, MapDeserializer, SeqDeserializer};
use serde_json::{from_str, to_string};

use crate::fixtures::{NumberMap, NumberSet, sorted};
use crate::iteration::{assert_staying_keys_once, under_change};

on_every_backend!(
    the_format_is_that_of_stds_collections,
    bad_input_is_an_error,
    a_false_length_reserves_nothing,
    a_changing_map_serialises_its_staying_keys,
);

fn the_format_is_that_of_stds_collections<B: Backend>() {
    for len in [0, 1, 500] {
        let model = BTreeMap::from_iter((0..len).map(|key: u64| (key, !key)));
        let map: NumberMap<B> = from_str(&to_string(&model).unwrap()).unwrap();
        assert_eq!(from_str::<BTreeMap<_, _>>(&to_string(&map).unwrap()).unwrap(), model);

        let model = BTreeSet::from_iter(0..len);
        let set: NumberSet<B> = from_str(&to_string(&model).unwrap()).unwrap();
        assert_eq!(from_str::<BTreeSet<_>>(&to_string(&set).unwrap()).unwrap(), model);
    }
    assert_eq!(sorted(from_str::<NumberMap<B>>(r#"{"1": 1, "1": 2}"#).unwrap()), [(1, 2)]);
    assert_eq!(sorted(from_str::<NumberSet<B>>("[1, 1]").unwrap()), [1]);
}

fn bad_input_is_an_error<B: Backend>() {
    let map_error = |text| from_str::<NumberMap<B>>(text).unwrap_err().to_string();
    let set_error = |text| from_str::<NumberSet<B>>(text).unwrap_err().to_string();
    assert!(map_error("[]").contains("expected a map"));
    assert!(map_error(r#"{"1": 1, "2": true}"#).contains("expected u64"));
    assert!(set_error("{}").contains("expected a sequence"));
    assert!(set_error("[1, 2").contains("EOF"));
}

/// Claims to be as long as can be.
struct Boasting<T>(Option<T>);

impl<T> Iterator for Boasting<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.take()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (usize::MAX, Some(usize::MAX))
    }
}

fn a_false_length_reserves_nothing<B: Backend>() {
    let entries = MapDeserializer::<_, Error>::new(Boasting(Some((1u64, 2u64))));
    assert_eq!(sorted(NumberMap::<B>::deserialize(entries).unwrap()), [(1, 2)]);
    let elements = SeqDeserializer::<_, Error>::new(Boasting(Some(1u64)));
    assert_eq!(sorted(NumberSet::<B>::deserialize(elements).unwrap()), [1]);
}

fn a_changing_map_serialises_its_staying_keys<B: Backend>() {
    under_change::<B>(&|map| {
        // Parsing it into a map would hide a key that was written twice.
        let text = to_string(map).unwrap();
        assert_staying_keys_once(text.split('"').skip(1).step_by(2).map(|k| k.parse().unwrap()));
    });
}
