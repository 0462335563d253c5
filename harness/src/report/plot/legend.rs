//! The legend, in rows beneath the plot, where it hides no data.

use plotters::{
    prelude::{Color, PathElement, Polygon, Rectangle, Text},
    style::text_anchor::{HPos, Pos, VPos},
};

use super::style::{self, Canvas, Drawn, MARGIN, Pixel, WIDTH};
use crate::names::Contender;

const ROW_HEIGHT: i32 = 19;
const SYMBOL_WIDTH: i32 = 20;
/// The viewer picks the font, so text cannot be measured. This is enough for the wide ones, if
/// `m` and `w` count twice.
const LETTER_WIDTH: i32 = 7;

#[derive(Clone, Copy, Debug)]
pub(super) enum Symbol {
    Backend(Contender),
    Dashes,
    Shade,
}

/// Entries, each with its place relative to the legend's top left corner.
#[derive(Debug)]
pub(super) struct Legend(Vec<(Pixel, Symbol, String)>);

impl Legend {
    pub(super) fn new(entries: impl Iterator<Item = (Symbol, String)>) -> Self {
        let (mut x, mut y) = (MARGIN, ROW_HEIGHT / 2);
        let place = |(symbol, label): (Symbol, String)| {
            let letters = label.chars().count() + label.matches(['m', 'w']).count();
            let width = SYMBOL_WIDTH + 5 + LETTER_WIDTH * letters as i32;
            if x > MARGIN && x + width > WIDTH - MARGIN {
                (x, y) = (MARGIN, y + ROW_HEIGHT);
            }
            let at = (x, y);
            x += width + 8;
            (at, symbol, label)
        };
        Self(entries.map(place).collect())
    }

    pub(super) fn height(&self) -> i32 {
        self.0.last().map_or(0, |((_, y), ..)| y + ROW_HEIGHT)
    }

    pub(super) fn draw(&self, canvas: &Canvas<'_>) -> Drawn {
        let lettering = style::lettering(style::INK).pos(Pos::new(HPos::Left, VPos::Center));
        for &((x, y), symbol, ref label) in &self.0 {
            let end = x + SYMBOL_WIDTH;
            match symbol {
                Symbol::Backend(backend) => {
                    canvas.draw(&PathElement::new([(x, y), (end, y)], style::stroke(backend)))?;
                    let marker = style::marker(backend, (x.midpoint(end), y));
                    canvas.draw(&Polygon::new(marker, style::colour(backend)))?;
                }
                Symbol::Dashes => {
                    for x in (x..end).step_by(8) {
                        canvas.draw(&PathElement::new([(x, y), (x + 5, y)], style::MUTED))?;
                    }
                }
                Symbol::Shade => {
                    for fill in [style::SHADE.filled(), style::GRID.into()] {
                        canvas.draw(&Rectangle::new([(x, y - 6), (end, y + 6)], fill))?;
                    }
                }
            }
            canvas.draw(&Text::new(label.as_str(), (end + 5, y), &lettering))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_of_wide_letters_stays_clear_of_the_next_symbol() {
        /// Of "dashmap" in DejaVu Sans, the widest of the usual fonts.
        const PIXELS: i32 = 56;
        let legend = Legend::new(["dashmap", "scc"].into_iter().map(|s| (Symbol::Shade, s.into())));
        let [first, second] = [0, 1].map(|entry| legend.0[entry].0.0);
        assert!(second - (first + SYMBOL_WIDTH + 5 + PIXELS) >= 8);
    }
}
