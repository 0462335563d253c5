//! Line plots with one line for each backend, drawn by plotters as SVG.
//!
//! Each plot carries its own background, title and legend, so that it also works as an image
//! outside the page.

mod axis;
mod bars;
mod image;
mod legend;
mod style;

use plotters::prelude::*;

pub(super) use self::axis::Axis;
pub use self::bars::bar_chart;
pub(super) use self::image::Image;
use self::legend::{Legend, Symbol};
use self::style::{Drawn, MARGIN, WIDTH};
use crate::{names::Contender, output::printable, results::grouped};

/// The height above the legend.
const CHART_HEIGHT: i32 = 300;

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

/// What one backend contributes to a plot. Points may come in any order.
#[derive(Debug)]
pub(super) struct Series {
    pub(super) backend: Contender,
    /// The entry in the legend.
    pub(super) label: String,
    pub(super) points: Vec<(f64, f64)>,
    /// Vertical bars, as x, lowest y and highest y.
    pub(super) bars: Vec<(f64, f64, f64)>,
    /// A dashed line to compare the points with. A single point stands for a level line.
    pub(super) reference: Vec<(f64, f64)>,
    /// Whether a line runs through the points. Points without one are many, and so are drawn small.
    pub(super) joined: bool,
    /// A few words beside the leftmost point, where a backend has several lines.
    pub(super) tag: Option<String>,
}

impl Series {
    pub(super) fn new(
        backend: impl Into<Contender>,
        points: impl Iterator<Item = (f64, f64)>,
    ) -> Self {
        let backend = backend.into();
        let (label, points) = (backend.to_string(), points.collect());
        Self {
            backend,
            label,
            points,
            bars: Vec::new(),
            reference: Vec::new(),
            joined: true,
            tag: None,
        }
    }

    /// Every x that an axis must span.
    pub(super) fn xs(&self) -> impl Iterator<Item = f64> {
        self.points.iter().map(|&(x, _)| x)
    }

    /// Every y that an axis must span.
    pub(super) fn ys(&self) -> impl Iterator<Item = f64> {
        let bars = self.bars.iter().flat_map(|&(_, low, high)| [low, high]);
        self.points.iter().chain(&self.reference).map(|&(_, y)| y).chain(bars)
    }

    /// Draws the series, with its markers and bars `shift` pixels to the right.
    fn draw(&self, chart: &mut Chart<'_, '_>, shift: i32) -> Drawn {
        let colour = style::colour(self.backend);
        let x_range = chart.x_range();
        let reference = match self.reference[..] {
            [(_, y)] => vec![(x_range.start, y), (x_range.end, y)],
            _ => left_to_right(&self.reference),
        };
        if !reference.is_empty() {
            chart.draw_series(DashedLineSeries::new(reference, 5, 3, colour.into()))?;
        }

        let points = left_to_right(&self.points);
        if self.joined {
            chart.draw_series(LineSeries::new(points.clone(), style::stroke(self.backend)))?;
        }
        if let (Some(tag), Some(&first)) = (&self.tag, points.first()) {
            let text = Text::new(tag.clone(), (-8, -20), style::lettering(style::INK));
            chart.plotting_area().draw(&(EmptyElement::at(first) + text))?;
        }
        for &(x, low, high) in &self.bars {
            let length = chart.backend_coord(&(x, low)).1 - chart.backend_coord(&(x, high)).1;
            let (left, right) = (shift - 3, shift + 3);
            let cap = |y| [(shift, y), (left, y), (right, y), (shift, y)];
            let bar = PathElement::new([cap(0), cap(length)].concat(), colour);
            chart.plotting_area().draw(&(EmptyElement::at((x, high)) + bar))?;
        }
        let mut corners = style::marker(self.backend, (shift, 0));
        if !self.joined {
            corners.iter_mut().for_each(|(x, y)| (*x, *y) = (*x / 2, *y / 2));
        }
        let marker = || Polygon::new(corners.clone(), colour);
        chart.draw_series(points.into_iter().map(|point| EmptyElement::at(point) + marker()))?;
        Ok(())
    }
}

fn left_to_right(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = points.iter().copied().filter(|(_, y)| y.is_finite()).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}

#[derive(Debug)]
pub(super) struct Plot {
    /// What ran. May hold a user's text, of any length.
    pub(super) title: String,
    /// What the y axis measures.
    pub(super) measure: String,
    pub(super) x_name: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) series: Vec<Series>,
    /// What the legend calls the series' dashed lines.
    pub(super) reference: Option<&'static str>,
    /// The x beyond which there were more threads than cores, if any point lies there.
    pub(super) oversubscribed_from: Option<f64>,
}

impl Plot {
    pub(super) fn image(&self) -> Image {
        let mut svg = String::new();
        self.draw(&mut svg).expect("drawing into a string does no I/O");
        Image::new(&self.title, &self.measure, svg)
    }

    fn legend(&self) -> Legend {
        let series = grouped(&self.series, |one| (one.backend, &*one.label)).into_iter();
        let series = series.map(|((backend, label), _)| (Symbol::Backend(backend), label));
        let reference = self.reference.map(|name| (Symbol::Dashes, name));
        let shade = self.oversubscribed_from.map(|_| (Symbol::Shade, "more threads than cores"));
        let entries = series.chain(reference).chain(shade);
        Legend::new(entries.map(|(symbol, label)| (symbol, label.to_owned())))
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let legend = self.legend();
        let size = (WIDTH as u32, (CHART_HEIGHT + legend.height()) as u32);
        let canvas = SVGBackend::with_string(svg, size).into_drawing_area();
        canvas.fill(&WHITE)?;
        canvas.draw_text(&shortened(&self.title), &style::heading(), (MARGIN, 13))?;
        canvas.draw_text(&self.measure, &style::lettering(style::MUTED), (MARGIN, 33))?;

        let (above, below) = canvas.split_vertically(CHART_HEIGHT);
        let mut chart = ChartBuilder::on(&above)
            .margin_top(60)
            .margin_right(MARGIN)
            .margin_bottom(9)
            .x_label_area_size(37)
            .y_label_area_size(68)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        if let Some(from) = self.oversubscribed_from {
            let (x, y) = (chart.x_range(), chart.y_range());
            let shade = Rectangle::new([(from, y.start), (x.end, y.end)], style::SHADE.filled());
            chart.plotting_area().draw(&shade)?;
        }
        chart
            .configure_mesh()
            .disable_x_mesh()
            .bold_line_style(style::GRID)
            .axis_style(style::MUTED)
            .set_all_tick_mark_size(4)
            .label_style(style::lettering(style::MUTED))
            .x_desc(printable(&self.x_name))
            .draw()?;

        // With no lines to follow, markers side by side read better than markers in a pile.
        let pitch = if self.series.iter().all(|series| series.joined && series.points.len() == 1) {
            8
        } else {
            0
        };
        let shifts = (1 - self.series.len() as i32..).step_by(2).map(|place| place * pitch);
        for (series, shift) in self.series.iter().zip(shifts) {
            series.draw(&mut chart, shift)?;
        }
        legend.draw(&below)?;
        canvas.present()
    }
}

/// As much of `title` as fits on a line, going by the widths in pixels of a wide font.
fn shortened(title: &str) -> String {
    let mut room = WIDTH - 2 * MARGIN;
    let mut line = String::new();
    for c in printable(title).chars() {
        room -= match c {
            ' ' | '-' | ':' | '.' | 'i' | 'l' => 6,
            'm' | 'w' => 15,
            'a'..='z' | '0'..='9' => 10,
            _ => 15,
        };
        if room < 0 {
            line.push('…');
            break;
        }
        line.push(c);
    }
    line
}
