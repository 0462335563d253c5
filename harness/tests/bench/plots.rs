//! `--plots`, in each command that takes it.

use std::fs;

use crate::desk::{Desk, QUICK};

/// The names of the files in `folder`, each with the texts that it shows. All must be SVG documents.
fn plots(desk: &Desk, folder: &str) -> Vec<(String, Vec<String>)> {
    let read = |name: String| {
        let svg = desk.read(&format!("{folder}/{name}"));
        let image = roxmltree::Document::parse(&svg).unwrap();
        assert!(image.root_element().has_tag_name(("http://www.w3.org/2000/svg", "svg")), "{name}");
        let texts = image.descendants().filter(|node| node.has_tag_name("text"));
        let texts = texts.filter_map(|node| Some(node.text()?.trim().to_owned())).collect();
        (name, texts)
    };
    let entries = fs::read_dir(desk.0.path().join(folder)).unwrap();
    let mut plots: Vec<_> =
        entries.map(|entry| read(entry.unwrap().file_name().into_string().unwrap())).collect();
    plots.sort();
    plots
}

#[test]
fn every_plot_of_the_page_becomes_a_file_from_the_run_and_from_its_saved_results() {
    let bench = format!("{QUICK} --workload increment-one --threads 1,2");
    for command in [&*bench, "steps --structure register --threads 1,2 --registers 1,16"] {
        let desk = Desk::new();
        desk.stdout(&format!("{command} --plots new/run --report r.html --output r.json"));
        desk.stdout("report r.json --plots saved");

        let (files, page) = (plots(&desk, "new/run"), desk.read("r.html"));
        assert_eq!(files.len(), page.matches("<svg").count(), "{command}");
        assert_eq!(files, plots(&desk, "saved"));
        for (name, texts) in files {
            let (title, measure) = (&texts[0], &texts[1]);
            assert!(page.contains(&format!("aria-label=\"{title}. {measure}\"")), "{name}");
            let x_names = ["threads", "percentile", ", n", ", m", ", T"];
            assert!(
                texts[2..].iter().any(|text| x_names.iter().any(|x| text.ends_with(x))),
                "{name}"
            );
            assert!(texts.iter().any(|text| text.starts_with("simulated")), "no legend in {name}");
        }
    }
}

#[test]
fn a_workloads_name_cannot_lead_a_plot_out_of_its_folder_or_onto_another() {
    let desk = Desk::new();
    let long = "東".repeat(500);
    for (file, name) in [("a", "../w"), ("b", "/W/"), ("c", &long)] {
        let source = desk.stdout("workloads increment-one");
        let fields = source.lines().filter(|line| !line.starts_with("name"));
        let fields = Vec::from_iter(fields).join("\n");
        desk.write(&format!("{file}.toml"), format!("name = \"{name}\"\n{fields}"));
    }
    desk.stdout(&format!("{QUICK} --workload a.toml,b.toml,c.toml --threads 1 --plots p"));

    let files = plots(&desk, "p");
    let title = |name: &str| &*files.iter().find(|(own, _)| own == name).unwrap().1[0];
    assert_eq!(title("register-w-operations-a-second.svg"), "register: ../w");
    assert_eq!(title("register-w-operations-a-second-2.svg"), "register: /W/");
    assert_eq!(files.len(), 9);
}

#[test]
fn a_folder_that_cannot_take_plots_is_refused_before_the_run_and_none_is_made() {
    let desk = Desk::new();
    desk.write("notes", "my notes");
    for (flags, part) in [
        ("--plots notes", "not a directory"),
        ("--plots notes/plots", "ot a directory"),
        ("--plots -", "plots need a folder"),
        ("--plots r.html --report r.html", "--plots needs as its folder"),
        ("--plots new --workload absent", "absent"),
    ] {
        desk.assert_refused(flags, part);
    }
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
}

#[test]
fn a_page_that_is_named_as_an_image_says_what_it_is_and_names_the_flag() {
    let desk = Desk::new();
    for line in [
        &format!("{QUICK} --workload increment-one --threads 1 --output r.json --report x.svg"),
        "steps --space-only --threads 1 --registers 1 --report x.svg",
        "report r.json --output x.svg",
    ] {
        let (code, text) = desk.outcome(line);
        assert!(code == 0 && text.contains("gets an HTML page; --plots FOLDER"), "{line}: {text}");
        assert!(desk.read("x.svg").starts_with("<!DOCTYPE html>"));
    }
}
