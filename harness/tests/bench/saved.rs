//! `--output`, `compare` and `report`.

use serde_json::{Value, json};

use crate::desk::{Desk, QUICK, rows};

const RELEASED_JSON: &str = include_str!("../formats/results/bench.json");
const RELEASED_CSV: &str = include_str!("../formats/results/bench.csv");

/// Saves the released sample with five repeats 5% around each of `rates`, after `edit`.
fn save(desk: &Desk, name: &str, rates: [f64; 2], edit: impl FnOnce(&mut Value)) {
    let mut json: Value = serde_json::from_str(RELEASED_JSON).unwrap();
    json["settings"]["repeats"] = json!(5);
    json["workloads"] = json!({"read-heavy": {"keys": 64}});
    for (row, rate) in json["results"].as_array_mut().unwrap().iter_mut().zip(rates) {
        for (key, share) in [("", 1e6), ("_min", 0.95e6), ("_max", 1.05e6)] {
            row[format!("ops_per_sec{key}")] = json!(rate * share);
        }
    }
    edit(&mut json);
    desk.write(name, json.to_string());
}

#[test]
fn output_is_saved_beside_the_table_and_opens_again_in_either_format() {
    let desk = Desk::new();
    desk.write(
        "w.toml",
        "version = 1\nstructure = 'register'\nname = '=1,2'\ndescription = 'Mine'",
    );
    for name in ["r.json", "r.CSV"] {
        let flags =
            format!("--workload w.toml --threads 1 --duration 1ms --repeats 3 --output {name}");
        assert!(desk.stdout(&format!("bench {flags}")).contains("Mops/s"));
        desk.stdout(&format!("report {name} --output page.html"));
        let page = desk.read("page.html");
        assert!(["<p>Mine</p>", "register: =1,2<", " UTC"].iter().all(|part| page.contains(part)));
    }
    let json: Value = serde_json::from_str(&desk.read("r.json")).unwrap();
    assert_eq!(json["workloads"]["=1,2"]["registers"], 1);
    let row = &rows(&json)[0];
    let repeats = row["ops_per_sec_repeats"].as_array().unwrap();
    assert!(repeats.len() == 3 && repeats.contains(&row["ops_per_sec"]), "{row}");
    assert_eq!(row["mix"], json!({"load": 0.0, "increment": 100.0}));

    let text = desk.stdout("compare r.json r.CSV");
    assert!(!text.contains("only in") && !text.contains("differ"), "{text}");
}

#[test]
fn any_name_pairs_the_csv_of_a_run_with_its_json() {
    let desk = Desk::new();
    let mut line = format!("{QUICK} --threads 1 --backend lock --output r.json --format csv");
    for (file, name) in [r"a\tb", r"a\\tb", "'=a", "=a", r"a\u202e\n"].iter().enumerate() {
        let fields = format!("version = 1\nstructure = 'register'\nname = \"{name}\"");
        desk.write(&format!("{file}.toml"), fields);
        line += &format!(" --workload {file}.toml");
    }
    desk.write("r.csv", desk.stdout(&line));
    let text = desk.stdout("compare r.csv r.json");
    assert!(text.ends_with("Rows: 5 within the noise.\n"), "{text}");
    assert!(!text.contains("differ") && !text.contains("only names"), "{text}");
}

#[test]
fn a_released_csv_pairs_by_the_name_as_it_shows_it() {
    let desk = Desk::new();
    for name in [r"a\tb", "'=a"] {
        desk.write("r.json", RELEASED_JSON.replace("read-heavy", name));
        desk.write("r.csv", RELEASED_CSV.replace("read-heavy", name));
        for line in ["compare r.csv r.json", "compare r.json r.csv"] {
            assert!(!desk.stdout(line).contains("only in"), "{name}: {line}");
        }
    }
}

#[test]
fn only_a_clear_loss_beyond_the_limit_fails() {
    let desk = Desk::new();
    save(&desk, "old.json", [10.0, 10.0], |_| ());
    for (rates, limit, code, tally) in [
        ([8.0, 13.0], "10%", 1, "1 faster, 1 slower"),
        ([8.0, 13.0], "25", 0, "1 faster, 1 slower"),
        ([9.3, 10.5], "0%", 0, "2 within the noise"),
    ] {
        save(&desk, "new.json", rates, |_| ());
        let text = desk.stdout("compare old.json new.json");
        assert!(text.ends_with(&format!("Rows: {tally}.\n")) && !text.contains("differ"), "{text}");
        let gate = desk.outcome(&format!("compare old.json new.json --fail-if-slower {limit}"));
        assert_eq!(
            (gate.0, gate.1.contains("the worst lost 20.0%")),
            (code, code == 1),
            "{gate:?}"
        );
    }
}

#[test]
fn compare_says_what_else_differs() {
    let desk = Desk::new();
    save(&desk, "old.json", [10.0, 10.0], |_| ());
    save(&desk, "new.json", [10.0, 10.0], |json| {
        json["machine"]["cores"] = json!(64);
        json["settings"]["seed"] = json!(2);
        json["workloads"]["read-heavy"]["keys"] = json!(128);
        json["complete"] = json!(false);
        json["results"][1]["backend"] = json!("papaya");
        json["results"][0]["spread"] = json!(1.2);
    });
    let text = desk.stdout("compare old.json new.json");
    for part in [
        "The machines differ",
        "seed 2",
        "`keys` was 64 and is 128",
        "new run was cut short",
        "1 only in new, 1 only in old",
        "within the noise (doubtful)",
        "`compare --programs OLD NEW`",
    ] {
        assert!(text.contains(part), "{part}: {text}");
    }
}

#[test]
fn the_first_releases_results_open_in_both_commands() {
    let desk = Desk::new();
    desk.write("old.json", RELEASED_JSON);
    desk.write("old.csv", RELEASED_CSV);
    desk.stdout(&format!("{QUICK} --workload read-heavy --threads 1 --output new.json"));
    for (old, rate) in [("old.json", "11.36"), ("old.csv", "9.83")] {
        let text = desk.stdout(&format!("compare {old} new.json"));
        assert!(text.contains(rate) && text.contains("1 only in new"), "{text}");
        desk.stdout(&format!("report {old} --output page.html"));
        let page = desk.read("page.html");
        assert!(page.contains(rate) && page.contains("times slower") && !page.contains("<dt>Date"));
    }
    for (sample, heading) in [
        (include_str!("../formats/results/steps.json"), "<h2>register"),
        (include_str!("../formats/results/steps.csv"), "<h2>register"),
        (include_str!("../formats/results/steps-space.csv"), "<h2>space"),
    ] {
        desk.write("steps", sample);
        desk.stdout("report steps --output page.html");
        assert!(desk.read("page.html").contains(heading));
    }
}

#[test]
fn what_is_no_result_is_refused_with_the_cause() {
    let desk = Desk::new();
    desk.write("old.json", RELEASED_JSON);
    desk.write("cut.json", &RELEASED_JSON[..500]);
    desk.write("other.json", "[1]");
    desk.write("notes.txt", "my notes");
    desk.write("steps.json", include_str!("../formats/results/steps.json"));
    desk.write("apart.csv", RELEASED_CSV.replace("read-heavy", "mine"));
    desk.write("twice.csv", RELEASED_CSV.replace("lock", "native"));
    desk.write("zero.csv", RELEASED_CSV.replace(",1,lock", ",0,lock"));
    save(&desk, "later.json", [1.0; 2], |json| json["version"] = json!(2));
    save(&desk, "absurd.json", [1.0, 1e300], |_| ());
    for (line, part) in [
        ("compare old.json absent.json", "cannot read"),
        ("compare old.json cut.json", "bad JSON"),
        ("compare old.json other.json", "no list `results`"),
        ("compare old.json notes.txt", "neither the JSON nor the CSV"),
        ("compare old.json steps.json", "results of `steps`"),
        ("compare old.json apart.csv", "no row in common"),
        ("compare old.json twice.csv", "row 2 of \"twice.csv\" repeats"),
        ("compare old.json later.json", "its `version` is 2"),
        ("compare old.json old.json --fail-if-slower 0.1", "with a % sign"),
        ("report zero.csv --output p.html", "row 2 of `results`: it has 0 threads"),
        ("report absurd.json --output p.html", "absurdly large"),
        ("report old.json --output old.json", "would replace"),
        ("report old.json --output notes.txt", "would replace"),
        ("steps --report notes.txt", "would replace"),
    ] {
        let (code, text) = desk.outcome(line);
        assert!(code == 2 && text.contains(part), "{line}: {code}, {text}");
    }
    assert_eq!(desk.read("notes.txt"), "my notes");
}

#[test]
fn a_page_replaces_an_empty_file_or_an_earlier_page_of_any_name() {
    let desk = Desk::new();
    desk.write("page.out", "");
    for (results, rate) in [(RELEASED_JSON, "11.36"), (RELEASED_CSV, "9.83")] {
        desk.write("results", results);
        desk.stdout("report results --output page.out");
        assert!(desk.read("page.out").contains(rate));
    }
}
