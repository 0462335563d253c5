//! What the tables hand to the manual.

/// One contender's result in one case.
#[derive(Clone, Copy)]
pub(crate) struct Figure {
    pub(crate) case: &'static str,
    pub(crate) contender: &'static str,
    pub(crate) value: f64,
}

pub(crate) fn find(figures: &[Figure], case: &str, contender: &str) -> Option<f64> {
    let found = figures.iter().find(|figure| (figure.case, figure.contender) == (case, contender));
    found.map(|figure| figure.value)
}
