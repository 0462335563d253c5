//! A lane has one holder at a time, whether a borrower or a sweep, and each sees the last one's writes.

use super::state::{Lanes, MOST_LANES, borrow, sweep};
use super::{race, scenarios};
use crate::weaken::Weaken;

scenarios! {
    borrowers_make_lanes_and_pass_them_on {
        but_not_with_a_relaxed_take: LaneTake,
        but_not_with_a_relaxed_return: LaneReturn,
    }
    borrowers_race_a_sweep_that_marks_and_one_that_parks {
        but_not_with_a_relaxed_take: LaneTake,
        but_not_with_a_relaxed_return: LaneReturn,
    }
    a_borrower_races_two_sweeps {}
    a_lane_that_is_left_idle_is_parked_or_used_again {}
}

fn borrowers_make_lanes_and_pass_them_on(weaken: Weaken) {
    race(weaken, 2, Lanes::new, &[visit, visit, visit], all_is_accounted_for::<3>);
}

fn borrowers_race_a_sweep_that_marks_and_one_that_parks(weaken: Weaken) {
    fn sweep_twice(lanes: &Lanes) {
        sweep(lanes, false);
        sweep(lanes, false);
    }
    race(weaken, 2, one_used_lane, &[visit, visit, sweep_twice], all_is_accounted_for::<3>);
}

/// The slower sweep may take a lane that the other has parked, or that has been woken since.
fn a_borrower_races_two_sweeps(weaken: Weaken) {
    fn park_all(lanes: &Lanes) {
        sweep(lanes, true);
    }
    race(weaken, 3, one_used_lane, &[visit, park_all, park_all], all_is_accounted_for::<2>);
}

fn a_lane_that_is_left_idle_is_parked_or_used_again(weaken: Weaken) {
    fn sweep_once(lanes: &Lanes) {
        sweep(lanes, false);
    }
    fn visit_twice(lanes: &Lanes) {
        borrow(lanes, 0).end_idle();
        visit(lanes);
    }
    race(weaken, 4, one_used_lane, &[visit_twice, sweep_once], all_is_accounted_for::<3>);
}

fn visit(lanes: &Lanes) {
    drop(borrow(lanes, 0));
}

fn one_used_lane() -> Lanes {
    let lanes = Lanes::new();
    visit(&lanes);
    lanes
}

/// Every lane is free, none is pinned where sweeps do not look, and no borrower's write is lost.
fn all_is_accounted_for<const BORROWERS: usize>(lanes: &Lanes) {
    assert_eq!(sweep(lanes, true), 0, "a lane is still taken");
    let mut leases = [(); MOST_LANES].map(|()| lanes.take_first(0).0);
    let mut borrowers = 0;
    for (index, lease) in leases.iter_mut().enumerate() {
        assert_eq!(lease.index(), index, "a lane is still taken");
        lease.state().with(|contents| {
            assert!(!contents.pinned, "the sweep has missed a lane");
            borrowers += contents.borrowers;
        });
    }
    assert_eq!(borrowers, BORROWERS);
}
