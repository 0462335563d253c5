//! Writes the results that `benches/measure` has saved into the manual, and prints which of our aims
//! they meet. It measures nothing.
//!
//! A page marks each place with a pair of comments, `<!-- name -->` and `<!-- /name -->`.

mod aims;
mod grid;
mod saved;
mod tables;

use std::path::PathBuf;
use std::{fs, io};

use crate::saved::Saved;

fn main() -> io::Result<()> {
    let saved = Saved::open(&in_checkout("benches/results"));
    for (file, text) in pages(&saved)? {
        fs::write(in_checkout(file), text)?;
    }
    println!("{}", aims::table(&saved));
    Ok(())
}

fn in_checkout(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "..", path].iter().collect()
}

/// Returns each file that shows results, with the text that it should have.
fn pages(saved: &Saved) -> io::Result<Vec<(&'static str, String)>> {
    let mut pages = vec![("docs/speed.svg", tables::plot(saved))];
    for (file, places) in
        [("docs/performance.md", tables::performance(saved)), ("README.md", tables::readme(saved))]
    {
        let mut page = read(file)?;
        for (name, text) in places {
            let missing = || io::Error::other(format!("{file} has no place for `{name}`"));
            page = filled(&page, name, &text).ok_or_else(missing)?;
        }
        pages.push((file, page));
    }
    Ok(pages)
}

/// Git may have given the lines Windows' endings.
fn read(file: &str) -> io::Result<String> {
    Ok(fs::read_to_string(in_checkout(file))?.replace("\r\n", "\n"))
}

fn filled(page: &str, name: &str, text: &str) -> Option<String> {
    let (start, end) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let (before, rest) = page.split_once(&start)?;
    let (_, after) = rest.split_once(&end)?;
    Some(format!("{before}{start}\n\n{}\n\n{end}{after}", text.trim_end()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pages_show_the_saved_results() {
        for (file, text) in pages(&Saved::open(&in_checkout("benches/results"))).unwrap() {
            assert!(read(file).unwrap() == text, "{file} is stale; run the example `manual`");
        }
    }

    #[test]
    fn every_aim_has_a_saved_result() {
        let table = aims::table(&Saved::open(&in_checkout("benches/results"))).to_string();
        assert!(table.contains("time, native / papaya") && !table.contains("NaN"), "{table}");
    }

    #[test]
    fn only_the_named_place_changes() {
        let page = "a <!-- x -->old<!-- /x --> b <!-- y -->kept<!-- /y -->";
        let expected = "a <!-- x -->\n\nnew\n\n<!-- /x --> b <!-- y -->kept<!-- /y -->";
        assert_eq!(filled(page, "x", "new\n").as_deref(), Some(expected));
        assert_eq!(filled(expected, "x", "new").as_deref(), Some(expected));
        assert_eq!(filled("<!-- x --> never closed", "x", "new"), None);
    }
}
