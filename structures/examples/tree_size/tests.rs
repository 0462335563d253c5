use tempfile::tempdir;

use super::*;

/// The exit code, the output and the errors.
fn measure(roots: &[&Path]) -> (u8, String, String) {
    let (mut out, mut errors) = (Vec::new(), Vec::new());
    let code = run(&Vec::from_iter(roots.iter().map(OsString::from)), &mut out, &mut errors);
    (code, String::from_utf8(out).unwrap(), String::from_utf8(errors).unwrap())
}

fn line(bytes: u64, files: u64, root: &Path) -> String {
    format!("{bytes} bytes\t{files} files\t{}\n", root.display())
}

#[test]
fn any_number_of_threads_finds_every_file_once() {
    let root = tempdir().unwrap();
    for n in 0..200 {
        let directory = root.path().join(format!("{}/{}/{}", n % 3, n % 7, n % 11));
        fs::create_dir_all(&directory).unwrap();
        fs::write(directory.join(n.to_string() + ".bin"), vec![0; n]).unwrap();
    }
    for threads in [1, 2, 16] {
        let total = Walk::default().total(root.path(), threads);
        assert_eq!(total, Some(Total { bytes: (0..200).sum(), files: 200 }));
    }
}

#[test]
fn a_root_may_be_empty_a_file_or_missing() {
    let root = tempdir().unwrap();
    let [empty, file, missing] = ["empty", "file", "missing"].map(|name| root.path().join(name));
    fs::create_dir(&empty).unwrap();
    fs::write(&file, "12345").unwrap();
    let (code, out, errors) = measure(&[&empty, &missing, &file]);
    assert_eq!((code, out), (1, line(0, 0, &empty) + &line(5, 1, &file)));
    assert!(errors.contains("missing") && errors.lines().count() == 1, "{errors}");
}

#[test]
#[cfg(target_os = "linux")]
fn names_need_not_be_utf8_and_symlinks_are_not_followed() {
    use std::os::unix::ffi::OsStringExt;
    use std::os::unix::fs::symlink;

    let parent = tempdir().unwrap();
    let root = parent.path().join(OsString::from_vec(b"root\xff".into()));
    fs::create_dir(&root).unwrap();
    fs::write(root.join(OsString::from_vec(b"file\xfe".into())), "123").unwrap();
    for (target, name) in [(".", "here"), ("itself", "itself"), ("nowhere", "dangling")] {
        symlink(target, root.join(name)).unwrap();
    }
    assert_eq!(measure(&[&root]), (0, line(3, 1, &root), "".into()));
    assert_eq!(measure(&[&root.join("here")]).1, line(3, 1, &root.join("here")));
    assert_eq!(measure(&[&root.join("itself")]).0, 1);
}

/// Permissions would not stop root. A path that is too long stops everyone.
#[test]
#[cfg(target_os = "linux")]
fn an_unreadable_directory_is_named_and_the_rest_counted() {
    let root = tempdir().unwrap();
    let [deep, outer] = ["deep", "outer"].map(|name| root.path().join(name));
    fs::create_dir(&deep).unwrap();
    for _ in 0..20 {
        fs::create_dir(&outer).unwrap();
        fs::rename(&deep, outer.join("x".repeat(250))).unwrap();
        fs::rename(&outer, &deep).unwrap();
    }
    fs::write(deep.join("file"), "1234").unwrap();
    let (code, out, errors) = measure(&[root.path()]);
    assert_eq!((code, out), (1, line(4, 1, root.path())));
    assert!(errors.contains("deep/xxx") && errors.lines().count() == 1, "{errors}");
}

#[test]
fn a_closed_pipe_ends_quietly_but_a_full_disk_does_not() {
    let root = tempdir().unwrap();
    let (roots, mut errors) = ([root.path().into()], Vec::new());
    let (_, mut closed) = io::pipe().unwrap();
    assert_eq!((run(&roots, &mut closed, &mut errors), errors.len()), (0, 0));
    assert_eq!(run(&roots, &mut &mut [0; 0][..], &mut errors), 1);
    assert!(errors.starts_with(b"error: cannot write"));
}

#[test]
fn no_arguments_get_the_usage() {
    assert_eq!(measure(&[]), (2, "".into(), "usage: tree_size PATH...\n".into()));
}
