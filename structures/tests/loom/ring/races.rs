//! The scenarios.

use super::scenario::Scenario;
use super::shadow::Call::*;
use crate::milestone::Milestone::*;
use crate::twins::scenarios;

scenarios! {
    Scenario::check::<false>, fails with "Causality violation";

    reads_a_slot_after_the_push_has_written_it {
        capacity: 1,
        before: &[],
        racing: &[&[Push(1), Len], &[Pop, Len]],
        preemptions: 3,
        reaches: &[Wrapped],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
        but_not_with_relaxed_loads: LinkLoad,
    };

    writes_a_slot_after_the_pop_has_read_it {
        capacity: 1,
        before: &[Push(1)],
        racing: &[&[Pop, Len], &[Push(2), Len]],
        preemptions: 3,
        reaches: &[Wrapped, CrowdedOut],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
        but_not_with_relaxed_loads: LinkLoad,
    };

    hands_one_slot_between_force_pushes_and_pops {
        capacity: 1,
        before: &[],
        racing: &[&[ForcePush(1), ForcePush(2)], &[ForcePush(3), Pop]],
        preemptions: 3,
        reaches: &[Wrapped, CrowdedOut, Evicted, HintSetBack],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
        but_not_with_relaxed_loads: LinkLoad,
    };

    /// The slots change places in the rings, since calls overtake each other.
    passes_two_slots_round_both_rings {
        capacity: 2,
        before: &[Push(1)],
        racing: &[&[Push(2), Pop, Push(3)], &[Pop, Push(4), Pop]],
        preemptions: 2,
        reaches: &[Wrapped, HintSetBack],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
        but_not_with_relaxed_loads: LinkLoad,
    };

    evicts_only_what_was_oldest_while_no_slot_was_free {
        capacity: 2,
        before: &[Push(1), Push(2)],
        racing: &[&[ForcePush(3)], &[Pop, Pop]],
        preemptions: 3,
        reaches: &[Wrapped, Evicted],
    };

    /// Two calls may hold both slots, and leave the third nothing to evict.
    shares_two_slots_among_three_threads {
        capacity: 2,
        before: &[Push(1), Push(2)],
        racing: &[&[ForcePush(3)], &[ForcePush(4)], &[Pop]],
        preemptions: 2,
        reaches: &[Wrapped, CrowdedOut, Evicted, HintSetBack],
    } fails {
        but_not_with_a_relaxed_cas: LinkCas,
    };

    counts_while_both_ends_move {
        capacity: 2,
        before: &[Push(1)],
        racing: &[&[Len], &[Pop, Push(2), ForcePush(3), ForcePush(4)]],
        preemptions: 3,
        reaches: &[Wrapped, Evicted],
    };
}

// A call that follows the hint pushes behind another's number, and reads nothing else of that call's. With
// lagging loads, a thread may rely only on its own pushes, so here no other answer depends on a load.
scenarios! {
    Scenario::check::<true>, fails with "impossible";

    finds_an_element_after_its_own_push {
        capacity: 2,
        before: &[],
        racing: &[&[Push(1)], &[Push(2), Pop]],
        preemptions: 3,
        reaches: &[Wrapped, HintSetBack],
    } fails {
        but_not_with_a_relaxed_store_of_the_hint: HintStore,
        but_not_with_a_relaxed_load_of_the_hint: HintLoad,
    };

    finds_room_after_its_own_pop {
        capacity: 2,
        before: &[Push(1), Push(2)],
        racing: &[&[Pop], &[Pop, Push(3)]],
        preemptions: 3,
        reaches: &[Wrapped, HintSetBack],
    } fails {
        but_not_with_a_relaxed_store_of_the_hint: HintStore,
        but_not_with_a_relaxed_load_of_the_hint: HintLoad,
    };
}
