//! Groups of horizontal bars, two groups abreast, as the README shows them.

use plotters::prelude::*;

use super::style::{self, Canvas, Drawn, MARGIN};
use crate::BackendKind::Native;

const GROUP_WIDTH: i32 = 340;
const LINE: i32 = 20;
const NAME_WIDTH: i32 = 80;
const LONGEST_BAR: f64 = 200.0;
const OTHERS: RGBColor = RGBColor(0xaa, 0xaa, 0xaa);

/// A title, and bars that share a scale: each with its backend, its value, and that value as text.
type Group<'a> = (&'a str, Vec<(&'a str, f64, String)>);

/// Returns an SVG image in which the bars of `native` stand out.
pub fn bar_chart(heading: &str, groups: &[Group<'_>]) -> String {
    let mut svg = String::new();
    draw(&mut svg, heading, groups).expect("drawing into a string does no I/O");
    svg
}

fn draw(svg: &mut String, heading: &str, groups: &[Group<'_>]) -> Drawn {
    let height = |pair: &[Group<'_>]| {
        LINE * (2 + pair.iter().map(|(_, bars)| bars.len() as i32).max().unwrap_or(0))
    };
    let mut top = 2 * LINE;
    let size = (2 * GROUP_WIDTH + MARGIN, top + groups.chunks(2).map(height).sum::<i32>());
    let canvas = SVGBackend::with_string(svg, (size.0 as u32, size.1 as u32)).into_drawing_area();
    canvas.fill(&WHITE)?;
    canvas.draw_text(heading, &style::heading(), (MARGIN, MARGIN))?;
    for pair in groups.chunks(2) {
        for (group, left) in pair.iter().zip([MARGIN, MARGIN + GROUP_WIDTH]) {
            draw_group(&canvas.margin(top, 0, left, 0), group)?;
        }
        top += height(pair);
    }
    canvas.present()
}

fn draw_group(canvas: &Canvas<'_>, (title, bars): &Group<'_>) -> Drawn {
    let (ink, muted) = (style::lettering(style::INK), style::lettering(style::MUTED));
    let most = bars.iter().map(|&(_, value, _)| value).fold(f64::MIN_POSITIVE, f64::max);
    canvas.draw_text(title, &ink, (0, 0))?;
    for ((name, value, text), y) in bars.iter().zip((1..).map(|line| line * LINE)) {
        let end = NAME_WIDTH + (LONGEST_BAR * value / most).round().max(1.0) as i32;
        let is_ours = *name == Native.to_string();
        let colour = if is_ours { style::colour(Native.into()) } else { OTHERS };
        canvas.draw_text(name, &muted, (0, y))?;
        canvas.draw(&Rectangle::new([(NAME_WIDTH, y - 2), (end, y + 12)], colour.filled()))?;
        canvas.draw_text(text, &ink, (end + 5, y))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_start_at_zero_and_are_in_proportion() {
        let bars = vec![("native", 10.0, "10".into()), ("lock", 40.0, "40".into())];
        let svg = bar_chart("a < b", &[("title", bars)]);
        let image = roxmltree::Document::parse(&svg).unwrap();
        let rectangles = image.descendants().filter(|node| node.has_tag_name("rect"));
        let drawn = rectangles.map(|bar| ["width", "fill"].map(|key| bar.attribute(key).unwrap()));
        assert_eq!(Vec::from_iter(drawn.skip(1)), [["50", "#0072B2"], ["200", "#AAAAAA"]]);
    }
}
