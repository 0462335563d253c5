//! The `epoch` modules, which stand in for crossbeam-epoch.

#[cfg(not(races_only))]
mod against_original;
#[cfg(not(races_only))]
mod imports;
#[cfg(not(races_only))]
mod ownership;
mod textbook_stack;
