use std::fs;

use tempfile::{TempDir, tempdir};

use super::*;

fn file(dir: &TempDir, name: impl AsRef<Path>, content: impl AsRef<[u8]>) -> OsString {
    let path = dir.path().join(name);
    fs::write(&path, content).unwrap();
    path.into()
}

/// The exit code, the output and the errors.
fn count(paths: &[OsString]) -> (u8, String, String) {
    let (mut out, mut errors) = (Vec::new(), Vec::new());
    let code = run(paths, &mut out, &mut errors);
    (code, String::from_utf8(out).unwrap(), String::from_utf8(errors).unwrap())
}

#[test]
fn counts_across_files_ignoring_case_and_punctuation() {
    let dir = tempdir().unwrap();
    let paths = [
        file(&dir, "a", "\u{feff}The tree, the ÉTÉ;\r\nthe"),
        file(&dir, "b", "été—2 trees"),
        file(&dir, "empty", ""),
    ];
    assert_eq!(count(&paths), (0, "3\tthe\n2\tété\n1\t2\n1\ttree\n1\ttrees\n".into(), "".into()));
}

#[test]
fn lower_case_is_that_of_std_whatever_the_buffer_held() {
    let mut buffer = String::new();
    for word in ["Tree", "ΟΔΟΣ", "Σ", "ΣΑΣ", "İstanbul", "ǅ", "a", "GRÖẞER"] {
        assert_eq!(in_lower_case(word, &mut buffer), word.to_lowercase());
    }
}

#[test]
fn no_word_or_character_is_cut_at_the_end_of_a_block() {
    let dir = tempdir().unwrap();
    // Each shift puts the first block's end at another byte of the phrase.
    let phrase = "größer 語 ";
    let shifted = |by: usize| file(&dir, by.to_string(), " ".repeat(by) + &phrase.repeat(11_000));
    let paths = Vec::from_iter((0..phrase.len()).map(shifted));
    let each = 11_000 * paths.len();
    assert_eq!(count(&paths), (0, format!("{each}\tgrößer\n{each}\t語\n"), "".into()));

    let long = "a".repeat(3 * BLOCK_BYTES as usize);
    assert_eq!(count(&[file(&dir, "long", &long)]).1, format!("1\t{long}\n"));
}

#[test]
fn a_file_that_is_not_utf8_is_counted_with_a_warning() {
    let dir = tempdir().unwrap();
    let (code, out, errors) = count(&[file(&dir, "latin", b"caf\xe9 au lait\xff\0au")]);
    assert_eq!((code, &*out), (0, "2\tau\n1\tcaf\n1\tlait\n"));
    assert!(errors.starts_with("warning: ") && errors.contains("latin"), "{errors}");
}

#[test]
fn unreadable_files_are_named_and_the_others_counted() {
    let dir = tempdir().unwrap();
    let paths = [dir.path().join("missing").into(), dir.path().into(), file(&dir, "good", "word")];
    let (code, out, errors) = count(&paths);
    assert_eq!((code, &*out, errors.lines().count()), (1, "1\tword\n", 2));
    assert!(errors.lines().next().unwrap().contains("missing"), "{errors}");
}

#[test]
#[cfg(target_os = "linux")]
fn names_need_not_be_utf8_and_a_symlink_loop_is_an_error() {
    use std::os::unix::ffi::OsStringExt;

    let dir = tempdir().unwrap();
    let looping = dir.path().join(OsString::from_vec(b"loop\xff".into()));
    std::os::unix::fs::symlink(&looping, &looping).unwrap();
    let good = file(&dir, OsString::from_vec(b"good\xff".into()), "word");
    let (code, out, errors) = count(&[looping.into(), good]);
    assert_eq!((code, &*out), (1, "1\tword\n"));
    assert!(errors.contains("loop\u{fffd}"), "{errors}");
}

#[test]
fn a_closed_pipe_ends_quietly_but_a_full_disk_does_not() {
    let dir = tempdir().unwrap();
    let (paths, mut errors) = ([file(&dir, "a", "word")], Vec::new());
    let (_, mut closed) = io::pipe().unwrap();
    assert_eq!((run(&paths, &mut closed, &mut errors), errors.len()), (0, 0));
    assert_eq!(run(&paths, &mut &mut [0; 0][..], &mut errors), 1);
    assert!(errors.starts_with(b"error: cannot write"));
}

#[test]
fn no_arguments_get_the_usage() {
    assert_eq!(count(&[]), (2, "".into(), "usage: word_count FILE...\n".into()));
}
