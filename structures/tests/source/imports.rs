//! Imports run one way: no file imports itself by way of others.
//!
//! An import counts against the file that defines the item, however it is exported again on the way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// A module or an item, by its path from the crate's root.
type Name = Vec<String>;

/// The source of each module that has a file.
type Sources = BTreeMap<Name, String>;

#[test]
fn the_crate_has_no_import_circle() {
    let mut sources = Sources::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut sources);
    assert!(sources.len() > 40, "only {} files are found", sources.len());
    assert_eq!(circle(&sources), None);
}

#[test]
fn a_circle_is_found_through_braces_and_exports() {
    let sources = |last: &str| {
        let files = [
            ("", "mod a;\nmod c;\npub use {\n    a::{B, Other},\n    c::C,\n};"),
            ("a", "mod b;\npub(crate) use b::B;"),
            ("a b", "use std::mem;\nuse super::super::{C as D, c::{self}};"),
            ("c", last),
        ];
        let name = |path: &str| path.split_whitespace().map(String::from).collect();
        Sources::from(files.map(|(path, text)| (name(path), text.to_owned())))
    };
    assert_eq!(circle(&sources("use crate::a::Other;\n// use crate::B;")), None);
    assert_eq!(circle(&sources("use crate::B;")).unwrap(), "a::b -> c -> a::b");
}

fn read(folder: &Path, module: &[String], sources: &mut Sources) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let own = (!["lib", "mod"].contains(&stem)).then(|| stem.to_owned());
        let name = [module, own.as_slice()].concat();
        if path.is_dir() {
            read(&path, &name, sources);
        } else {
            sources.insert(name, fs::read_to_string(path).unwrap());
        }
    }
}

/// What the `use` items at a file's top level name, or else what its `pub use` items do. rustfmt starts
/// each on a line of its own.
fn uses(sources: &Sources, module: &Name, exports: bool) -> Vec<Name> {
    let starts: &[&str] = if exports {
        &["\npub use ", "\npub(crate) use ", "\npub(super) use "]
    } else {
        &["\nuse "]
    };
    let (text, mut names) = (format!("\n{}", sources[module]), Vec::new());
    for item in starts.iter().flat_map(|start| text.split(start).skip(1)) {
        // The path so far, and the paths at which the open braces began.
        let (mut name, mut groups) = (module.clone(), Vec::new());
        for piece in item.split_inclusive(['{', '}', ',', ';']) {
            let (path, end) = piece.split_at(piece.len() - 1);
            let segments = path.split("::").filter_map(|segment| segment.split_whitespace().next());
            for segment in segments {
                match segment {
                    "crate" => name.clear(),
                    "super" => _ = name.pop(),
                    "self" => {}
                    _ => name.push(segment.to_owned()),
                }
            }
            if end == "{" {
                groups.push(name.clone());
                continue;
            }
            names.extend((!path.trim().is_empty()).then(|| name.clone()));
            match end {
                "," => name.clone_from(groups.last().unwrap()),
                "}" => _ = groups.pop(),
                _ => break,
            }
        }
    }
    names
}

/// The file that defines `name`. An item of another crate counts as the importing file's own.
fn home(sources: &Sources, name: &[String]) -> Name {
    let depth = (0..=name.len()).rfind(|&depth| sources.contains_key(&name[..depth])).unwrap();
    let module = name[..depth].to_vec();
    let mut exports = uses(sources, &module, true).into_iter();
    match exports.find(|export| export.last() == name.get(depth) && export != name) {
        Some(export) => home(sources, &export),
        None => module,
    }
}

fn circle(sources: &Sources) -> Option<String> {
    fn visit(sources: &Sources, trail: &mut Vec<Name>, clear: &mut BTreeSet<Name>) -> bool {
        let module = trail.last().unwrap().clone();
        if let Some(start) = trail[..trail.len() - 1].iter().position(|other| *other == module) {
            trail.drain(..start);
            return true;
        }
        if !clear.contains(&module) {
            let homes = uses(sources, &module, false).into_iter().map(|name| home(sources, &name));
            for imported in homes.filter(|home| *home != module) {
                trail.push(imported);
                if visit(sources, trail, clear) {
                    return true;
                }
                trail.pop();
            }
            clear.insert(module);
        }
        false
    }

    let mut clear = BTreeSet::new();
    sources.keys().find_map(|module| {
        let mut trail = vec![module.clone()];
        visit(sources, &mut trail, &mut clear)
            .then(|| Vec::from_iter(trail.iter().map(|name| name.join("::"))).join(" -> "))
    })
}
