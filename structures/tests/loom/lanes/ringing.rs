//! The bell's invariant: no lane misses a debt, whoever else makes and pays one meanwhile.

use std::cell::Cell;

use super::bell::{Bell, Debt, Heard};
use super::race;
use crate::weaken::Weaken;

struct Tower {
    bell: Bell,
    /// What the lane has heard, and whether it has a countdown.
    answer: Cell<(Heard, bool)>,
}

fn check(weaken: Weaken) {
    fn answer(tower: &Tower) {
        let mut heard = Heard::default();
        let counts_down = tower.bell.answer(&mut heard).is_some();
        tower.answer.set((heard, counts_down));
    }
    fn owe(tower: &Tower) {
        tower.bell.set(&mut Debt::default(), true);
    }
    fn owe_and_pay(tower: &Tower) {
        let mut debt = Debt::default();
        tower.bell.set(&mut debt, true);
        tower.bell.set(&mut debt, false);
    }
    let prepare = || Tower { bell: Bell::new(), answer: Cell::default() };
    race(weaken, 3, prepare, &[answer, owe, owe_and_pay], |Tower { bell, answer }| {
        let (heard, counts_down) = answer.get();
        assert!(bell.has_debts());
        assert!(counts_down || bell.has_rung_since(heard), "a lane has missed the debt");
    });
}

#[test]
fn a_lane_counts_down_or_has_a_ring_to_hear() {
    check(Weaken::Nothing);
}

#[test]
#[should_panic = "a lane has missed the debt"]
fn but_not_with_relaxed_loads() {
    check(Weaken::AloneLoad);
}
