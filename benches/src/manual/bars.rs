//! The README's plot: groups of horizontal bars, two groups abreast.

use super::grid::rounded;

const GROUP_WIDTH: usize = 340;
const LINE: usize = 20;
const LABEL_WIDTH: usize = 84;
const LONGEST_BAR: f64 = 200.0;

/// Bars that share a scale. No text in it may hold XML's special characters.
#[derive(Debug)]
pub struct BarGroup {
    /// What was measured.
    pub title: &'static str,
    /// Each bar's name, its value, and whether it stands out.
    pub bars: Vec<(&'static str, f64, bool)>,
}

/// Returns an SVG image.
pub fn bar_chart(title: &str, groups: &[BarGroup]) -> String {
    let mut body = format!("<text x='10' y='{LINE}' font-weight='bold'>{title}</text>\n");
    let mut top = 2 * LINE + LINE / 2;
    for pair in groups.chunks(2) {
        for (place, group) in pair.iter().enumerate() {
            body += &draw(group, 10 + place * GROUP_WIDTH, top);
        }
        top += LINE * (2 + pair.iter().map(|group| group.bars.len()).max().unwrap_or(0));
    }
    let (width, height) = (2 * GROUP_WIDTH + 10, top - LINE);
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' \
         font-family='sans-serif' font-size='13' fill='#222'>\n\
         <rect width='{width}' height='{height}' fill='white'/>\n{body}</svg>\n"
    )
}

fn draw(BarGroup { title, bars }: &BarGroup, left: usize, top: usize) -> String {
    let most = bars.iter().map(|&(_, value, _)| value).fold(f64::MIN_POSITIVE, f64::max);
    let mut svg = format!("<text x='{left}' y='{top}' font-weight='bold'>{title}</text>\n");
    for (place, (name, value, stands_out)) in bars.iter().enumerate() {
        let (x, y) = (left + LABEL_WIDTH, top + LINE * (place + 1));
        let length = (LONGEST_BAR * value / most).round().max(1.0) as usize;
        let colour = if *stands_out { "#0072b2" } else { "#aaa" };
        svg += &format!(
            "<text x='{left}' y='{y}'>{name}</text>\
             <rect x='{x}' y='{}' width='{length}' height='14' fill='{colour}'/>\
             <text x='{}' y='{y}'>{}</text>\n",
            y - 12,
            x + length + 5,
            rounded(*value),
        );
    }
    svg
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_start_at_zero_and_are_in_proportion() {
        let group = BarGroup { title: "t", bars: vec![("a", 10.0, true), ("b", 40.0, false)] };
        let svg = bar_chart("title", &[group]);
        assert!(svg.contains("width='50' height='14' fill='#0072b2'"), "{svg}");
        assert!(svg.contains("width='200' height='14' fill='#aaa'"), "{svg}");
    }
}
