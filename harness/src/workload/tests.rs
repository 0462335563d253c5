//! Files as people write and save them.

use std::fs;
use std::io::Write;
use std::path::Path;

use super::*;

const MAP: &str = "version = 1\nname = 'café'\nstructure = 'map'\nkeys = 100\n[mix]\nget = 100\n";
const KEYS: &str = "café\n/index.html\ncafé\nCafé\n€ 5\n";

fn load<T>(bytes: &[u8], loader: fn(&Path) -> Result<T, WorkloadError>) -> Result<T, String> {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("mine.toml");
    fs::write(&path, bytes).unwrap();
    loader(&path).map_err(|error| error.to_string())
}

/// The same text, as different programs and people save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.replace('\n', "\r").into(),
        format!("\n\n{}", text.replace('\n', " \t\n\n  ")).into(),
        text.trim_end().into(),
        format!("{text}\x1a").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into(),
        marked.into(),
    ]
}

#[test]
fn every_file_in_the_workloads_folder_is_built_in() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("workloads");
    let files: Vec<_> = fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    assert_eq!(files.len(), Workload::builtins().len());
    for file in files {
        let workload = Workload::load(&file).unwrap();
        assert_eq!(Workload::builtin(workload.name()).unwrap(), workload);
    }
}

#[test]
fn every_workload_in_the_manual_is_valid() {
    let manual = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/workloads.md");
    let manual = fs::read_to_string(manual).unwrap();
    let examples: Vec<_> = manual.split("```toml").skip(1).collect();
    assert!(!examples.is_empty());
    for example in examples {
        Workload::parse("example", example.split("```").next().unwrap()).unwrap();
    }
}

#[test]
fn a_workload_is_the_same_however_it_was_saved() {
    let clean = load(MAP.as_bytes(), Workload::load).unwrap();
    assert_eq!(clean.name(), "café");
    for bytes in savings(MAP) {
        assert_eq!(load(&bytes, Workload::load), Ok(clean.clone()), "{bytes:?}");
    }
}

#[test]
fn names_may_have_any_case_and_numbers_any_form() {
    let typed = "Version = 1.0\nNAME = 'café'\nStructure = ' MAP '\nKeys = 1e2\n\
                 Ops-Per-Pin = 0x1\nDistribution = 'Uniform'\n[Mix]\nGET = 100.0\n";
    assert_eq!(Workload::parse("", typed).unwrap(), Workload::parse("", MAP).unwrap());
    assert_eq!(Workload::builtin("Read_Heavy").unwrap().name(), "read-heavy");
}

#[test]
fn a_mix_may_hold_fractions_that_add_up_only_in_decimal() {
    let source = MAP.replace("get = 100", "get = 99.7\ninsert = 0.1\nremove = 0.2");
    let Shape::Map(map) = Workload::parse("", &source).unwrap().shape else { panic!() };
    assert_eq!(map.mix, [99.7, 0.1, 0.2, 0.0, 0.0]);
}

#[test]
fn the_description_of_an_edited_copy_follows_its_fields() {
    let printed_by_0_1 = include_str!("../../tests/formats/workloads/read-heavy.toml");
    for source in [builtin::find("read-heavy").unwrap().1, printed_by_0_1] {
        let edited = source.replace("get = 98", "get = 48").replace("insert = 1", "insert = 51");
        let workload = Workload::parse("", &edited.replace("4_096", "1e6")).unwrap();
        assert_eq!(workload.description(), "48% get, 51% insert, 1% remove, on 1,000,000 keys");
    }
}

#[test]
fn a_mistake_is_reported_with_its_line_and_the_fix() {
    let map = [
        ("keys = 100", "kyes = 100", "line 4: `kyes`", "did you mean `keys`?"),
        ("keys = 100", "burst = 100", "line 4: `burst`", "no field of a map workload"),
        ("keys = 100", "keys = 0", "line 4: `keys`", "from 1 to 100000000"),
        ("keys = 100", "keys = 99999999999999999999", "line 4: `keys`", "from 1 to 100000000"),
        ("keys = 100", "keys = 1.5", "line 4: `keys`", "whole number"),
        ("keys = 100", "keys = '100'", "line 4: `keys`", "without quotes"),
        ("keys = 100", "keys = 1,000", "line 4: this is not TOML", "10_000"),
        ("keys = 100", "keys = 1\nKEYS = 2", "line 5: `keys`", "given twice"),
        ("keys = 100", "payload_bytes = 4", "line 4: `payload_bytes`", "from 8 to 1048576"),
        ("keys = 100", "distribution = 'zipff'", "line 4: `distribution`", "did you mean `zipf`?"),
        ("keys = 100", "zipf_exponent = 1", "line 4: `zipf_exponent`", "distribution = \"zipf\""),
        ("get = 100", "get = 98\ninsert = 1", "line 5: `mix`", "99 percent, not 100; add 1"),
        ("get = 100", "get = 99\nremove = 1.1", "line 5: `mix`", "take away 0.1"),
        ("get = 100", "get = 0.9\ninsert = 0.1", "line 5: `mix`", "`get = 90`, `insert = 10`"),
        ("get = 100", "get = 100%", "line 6: this is not TOML: leave out", "the % sign"),
        ("[mix]\nget = 100", "mix = { get = 100% }", "line 5: this is not TOML: leave", "% sign"),
        ("get = 100", "get = '100%'", "line 6: `get`", "without the % sign"),
        ("keys = 100", "keys = 10k", "line 4: this is not TOML: write", "a plain number"),
        ("get = 100", "get = nan", "line 6: `get`", "from 0 to 100"),
        ("get = 100", "get = -1", "line 6: `get`", "from 0 to 100"),
        ("get = 100", "gets = 100", "line 6: `gets`", "did you mean `get`?"),
        ("get = 100", "get = 100\nlocal_work = 1", "line 7: `local_work`", "move it above"),
        ("[mix]\nget = 100", "", "`mix` is missing", "[mix]"),
        ("version = 1", "version = 2\nnew = 1", "line 1: `version`", "must be 1"),
        ("version = 1", "verison = 1", "line 1: `verison`", "did you mean `version`?"),
        ("version = 1", "", "`version` is missing", "version = 1"),
        ("'map'", "'tree'", "line 3: `structure`", "register, stack, queue, map"),
        ("'map'", "['map', 'stack']", "line 3: `structure`", "one structure"),
        ("'map'", "[]", "line 3: `structure`", "one structure"),
        ("'map'", "“map”", "line 3: this is not TOML", "straight quotes"),
    ]
    .map(|(right, wrong, place, fix)| (MAP.replace(right, wrong), place, fix));
    let stack = [
        ("burst = 2\nproducers = 1", "line 4: `producers`", "does not go with `burst`"),
        ("consumers = 0", "line 3: `consumers`", "from 1 to 1024"),
        ("max_backlog = 9", "line 3: `max_backlog`", "needs `producers`"),
        ("occasional_pause_us = 5", "line 3: `occasional_pause_us`", "needs `occasional_threads"),
        ("occasional_threads = 1024", "line 3: `occasional_threads`", "from 0 to 1023"),
        ("inline_bytes = 4096", "line 3: `inline_bytes`", "needs `structure = \"ring-queue\"`"),
        ("[mix]\npop = 100", "line 3: `mix`", "give `push` a share"),
    ]
    .map(|(wrong, place, fix)| (format!("version = 1\nstructure = 'stack'\n{wrong}"), place, fix));

    for (source, place, fix) in map.into_iter().chain(stack) {
        let message = load(source.replace('\n', "\r\n").as_bytes(), Workload::load).unwrap_err();
        assert!(["mine.toml", place, fix].iter().all(|part| message.contains(part)), "{message}");
    }
}

#[test]
fn keys_are_the_same_however_they_were_saved() {
    for bytes in savings(KEYS).into_iter().chain([KEYS.into()]) {
        let file = load(&bytes, KeyFile::load).unwrap();
        assert_eq!(file.distinct, ["café", "/index.html", "Café", "€ 5"], "{bytes:?}");
        assert_eq!(file.lines, [0, 1, 0, 2, 3]);
    }
}

#[test]
fn keys_in_any_legacy_encoding_keep_their_skew() {
    let (bytes, ..) = encoding_rs::SHIFT_JIS.encode("a\n東京\n大阪\n東京\n");
    let file = load(&bytes, KeyFile::load).unwrap();
    assert_eq!(file.lines, [0, 1, 2, 1]);
    assert!(file.notes[0].contains("is not UTF-8 at line 2"));
}

#[test]
fn a_table_or_a_log_as_a_key_file_gets_a_note() {
    for (text, noted) in [
        ("id,size\n7,100\n", true),
        ("get a\nset b\n", true),
        ("host - \"GET /a\" 200\n", true),
        ("New York\nLos Angeles\n", false),
        ("/a\n/b?x=1,2\n/c\n", false),
    ] {
        let notes = load(text.as_bytes(), KeyFile::load).unwrap().notes;
        assert_eq!(notes.concat().contains("takes whole lines as keys"), noted, "{text}");
    }
}

#[test]
fn a_packed_file_is_read_to_the_end_of_its_last_part_unless_it_is_damaged() {
    for pack in [gzip, zstd] {
        let joined = [pack(b"a\nb\n"), pack(b"c\n")].concat();
        assert_eq!(load(&joined, KeyFile::load).unwrap().distinct, ["a", "b", "c"]);
        let padded = [&joined[..], &[0; 10_000]].concat();
        assert_eq!(load(&padded, KeyFile::load).unwrap().distinct, ["a", "b", "c"]);
        let mut flipped = joined.clone();
        *flipped.last_mut().unwrap() ^= 1;
        for damaged in [&joined[..joined.len() - 5], &flipped, &[&padded[..], b"d"].concat()] {
            assert!(load(damaged, KeyFile::load).unwrap_err().contains("damaged or cut short"));
        }
        let large = pack(&[b'#'; 1 << 14]).repeat(65);
        assert!(load(&large, Workload::load).unwrap_err().contains("limit of 1 MiB"));
    }
    let skippable = [b"\x50\x2a\x4d\x18\x02\0\0\0xy", &*zstd(b"a\n")].concat();
    assert_eq!(load(&skippable, KeyFile::load).unwrap().distinct, ["a"]);
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

#[test]
fn what_is_no_list_of_keys_is_refused_with_the_cause() {
    for (bytes, cause) in [
        (&b""[..], "has no keys"),
        (b"\r\n \n", "has no keys"),
        (b"\xfd7zXZ\0\0\x04\xe6\xd6\xb4F", "packed by xz"),
        (b"BZh91AY&SY\xc1\xc0\x80\xe2", "packed by bzip2"),
        (b"\x07\0\0\0\x01\xd8\x09\0", "no text"),
        (b"ab\0\0\0\0", "NUL bytes"),
        (b"a\0b\ncde\n", "NUL bytes"),
        (b"\xff\xfea\0b", "UTF-16 but is damaged"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
    ] {
        let message = load(bytes, KeyFile::load).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_file_past_the_limit_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(limits::KEY_FILE_BYTES + 1).unwrap();
    assert!(KeyFile::load(file.path()).unwrap_err().0.contains("limit of 1024 MiB"));
    assert!(Workload::load(file.path()).unwrap_err().0.contains("limit of 1 MiB"));
}
