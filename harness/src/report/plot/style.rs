//! The canvas, colours, markers and lettering, the same in every plot.

use std::io;

use plotters::{coord::Shift, prelude::*};

use crate::BackendKind::{Lock, MaxOr, Native, Paper, Simulated};
use crate::names::Contender::{self, Backend, Peer};
use crate::names::Peer::{
    Arrayqueue, Dashmap, KovanMap, Lfqueue, Lockfree, NblfQueue, Papaya, Scc, Segqueue,
};

pub(super) type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

/// Close to a phone's width, so that the lettering is legible there.
pub(super) const WIDTH: i32 = 400;
pub(super) const MARGIN: i32 = 14;

pub(super) const INK: RGBColor = RGBColor(0x1f, 0x23, 0x28);
pub(super) const MUTED: RGBColor = RGBColor(0x59, 0x63, 0x6e);
pub(super) const GRID: RGBColor = RGBColor(0xe1, 0xe5, 0xea);
pub(super) const SHADE: RGBColor = RGBColor(0xfd, 0xf4, 0xdc);

/// An offset or a position in pixels, with y pointing down.
pub(super) type Pixel = (i32, i32);

/// No two are shades of one hue. The backends' are from Okabe and Ito's palette, which stays apart
/// under colour blindness. Crates that have no structure in common share a colour and a marker.
pub(super) fn colour(backend: Contender) -> RGBColor {
    match backend {
        Backend(Native) => RGBColor(0x00, 0x72, 0xb2),
        Backend(Simulated) => RGBColor(0xd5, 0x5e, 0x00),
        Backend(Paper) => RGBColor(0xcc, 0x79, 0xa7),
        Backend(MaxOr) => RGBColor(0x00, 0x9e, 0x73),
        Backend(Lock) => RGBColor(0x33, 0x33, 0x33),
        Peer(Papaya | Segqueue | Arrayqueue) => RGBColor(0xe0, 0xb4, 0x00),
        Peer(Dashmap | Lockfree) => RGBColor(0xa6, 0xa6, 0xa6),
        Peer(Scc | Lfqueue) => RGBColor(0x94, 0x15, 0x3f),
        Peer(KovanMap | NblfQueue) => RGBColor(0x6a, 0x3d, 0xc8),
    }
}

pub(super) fn stroke(backend: Contender) -> ShapeStyle {
    colour(backend).stroke_width(2)
}

/// The corners of the backend's marker around `centre`. Shapes tell the lines apart without colour.
pub(super) fn marker(backend: Contender, (x, y): Pixel) -> Vec<Pixel> {
    let corners: &[Pixel] = match backend {
        Backend(Native) => {
            &[(-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2), (-4, -2)]
        }
        Backend(Simulated) => &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
        Backend(Paper) => &[(0, -5), (5, 0), (0, 5), (-5, 0)],
        Backend(MaxOr) => &[(0, -6), (5, 4), (-5, 4)],
        Backend(Lock) => &[(0, 6), (-5, -4), (5, -4)],
        Peer(Papaya | Segqueue | Arrayqueue) => &[(6, 0), (-4, -5), (-4, 5)],
        Peer(Dashmap | Lockfree) => &[(-6, 0), (4, -5), (4, 5)],
        Peer(Scc | Lfqueue) => &[(-5, -5), (5, -5), (-5, 5), (5, 5)],
        Peer(KovanMap | NblfQueue) => &[(-5, -5), (-5, 5), (5, -5), (5, 5)],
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
