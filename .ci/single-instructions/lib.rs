#![no_std]

const _: () = assert!(
    cas_core::MaxOr::SINGLE_INSTRUCTIONS == cfg!(feature = "expected"),
    "MaxOr::SINGLE_INSTRUCTIONS is wrong for this target"
);
