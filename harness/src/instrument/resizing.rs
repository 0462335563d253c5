//! Counts how often a map's table grows or shrinks, and which calls are under way then.

/// What a call is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Shrink,
    Scan,
    Other,
}

/// How often a table changed its size during a race, and what that met.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Resizes {
    pub(crate) growths: u64,
    /// Halvings within a call that was to shrink the table.
    pub(crate) asked: u64,
    /// All other halvings.
    pub(crate) unasked: u64,
    /// Growths while another thread was in a call that had halved the table.
    pub(crate) raced: u64,
    /// Scans during which other threads both halved the table and grew it.
    pub(crate) scans_across: u64,
}

impl Resizes {
    pub(super) fn add(&mut self, other: Self) {
        self.growths += other.growths;
        self.asked += other.asked;
        self.unasked += other.unasked;
        self.raced += other.raced;
        self.scans_across += other.scans_across;
    }
}

#[derive(Clone, Copy, Debug)]
struct Ongoing {
    purpose: Purpose,
    has_halved: bool,
    met_halving: bool,
    met_growth: bool,
}

/// The call that each thread is in, if it has announced one.
#[derive(Debug)]
pub(super) struct Calls(Vec<Option<Ongoing>>);

impl Calls {
    pub(super) fn new(threads: usize) -> Self {
        Self(vec![None; threads])
    }

    pub(super) fn begin(&mut self, thread: usize, purpose: Purpose) {
        self.0[thread] =
            Some(Ongoing { purpose, has_halved: false, met_halving: false, met_growth: false });
    }

    pub(super) fn end(&mut self, thread: usize, resizes: &mut Resizes) {
        let across =
            |call: Ongoing| call.purpose == Purpose::Scan && call.met_halving && call.met_growth;
        resizes.scans_across += u64::from(self.0[thread].take().is_some_and(across));
    }

    /// Hears that `thread` has halved the table, or else grown it.
    pub(super) fn resized(&mut self, thread: usize, halved: bool, resizes: &mut Resizes) {
        let Some(mut own) = self.0[thread].take() else { return };
        let others = self.0.iter_mut().flatten();
        if halved {
            own.has_halved = true;
            others.for_each(|other| other.met_halving = true);
            resizes.asked += u64::from(own.purpose == Purpose::Shrink);
            resizes.unasked += u64::from(own.purpose != Purpose::Shrink);
        } else {
            others.for_each(|other| other.met_growth = true);
            resizes.growths += 1;
            resizes.raced += u64::from(self.0.iter().flatten().any(|other| other.has_halved));
        }
        self.0[thread] = Some(own);
    }
}
