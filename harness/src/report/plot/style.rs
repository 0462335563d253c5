//! Colours, markers and lettering, the same in every plot.

use plotters::prelude::{Color, FontStyle, IntoFont, RGBColor, ShapeStyle, TextStyle};

use crate::BackendKind;

pub(super) const INK: RGBColor = RGBColor(0x1f, 0x23, 0x28);
pub(super) const MUTED: RGBColor = RGBColor(0x59, 0x63, 0x6e);
pub(super) const GRID: RGBColor = RGBColor(0xe1, 0xe5, 0xea);
pub(super) const SHADE: RGBColor = RGBColor(0xfd, 0xf4, 0xdc);

/// An offset or a position in pixels, with y pointing down.
pub(super) type Pixel = (i32, i32);

/// From Okabe and Ito's palette, whose colours stay apart under colour blindness.
pub(super) fn colour(backend: BackendKind) -> RGBColor {
    match backend {
        BackendKind::Native => RGBColor(0x00, 0x72, 0xb2),
        BackendKind::Simulated => RGBColor(0xd5, 0x5e, 0x00),
        BackendKind::Paper => RGBColor(0xcc, 0x79, 0xa7),
        BackendKind::MaxOr => RGBColor(0x00, 0x9e, 0x73),
        BackendKind::Lock => RGBColor(0x33, 0x33, 0x33),
    }
}

pub(super) fn stroke(backend: BackendKind) -> ShapeStyle {
    colour(backend).stroke_width(2)
}

/// The corners of the backend's marker around `centre`. Shapes tell the lines apart without colour.
pub(super) fn marker(backend: BackendKind, (x, y): Pixel) -> Vec<Pixel> {
    let corners: &[Pixel] = match backend {
        BackendKind::Native => {
            &[(-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2), (-4, -2)]
        }
        BackendKind::Simulated => &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
        BackendKind::Paper => &[(0, -5), (5, 0), (0, 5), (-5, 0)],
        BackendKind::MaxOr => &[(0, -6), (5, 4), (-5, 4)],
        BackendKind::Lock => &[(0, 6), (-5, -4), (5, -4)],
    };
    corners.iter().map(|(dx, dy)| (x + dx, y + dy)).collect()
}

pub(super) fn lettering(colour: RGBColor) -> TextStyle<'static> {
    font(12.0, FontStyle::Normal, colour)
}

pub(super) fn heading() -> TextStyle<'static> {
    font(14.0, FontStyle::Bold, INK)
}

fn font(pixels: f64, style: FontStyle, colour: RGBColor) -> TextStyle<'static> {
    // plotters' sizes are line heights, which its SVG backend divides by this.
    const LINE_HEIGHT: f64 = 1.24;
    ("Helvetica, Arial, sans-serif", pixels * LINE_HEIGHT, style).into_font().color(&colour)
}
