//! The structures under loom's weak memory. Run by `.ci/run loom`.
//!
//! Loom runs all the threads of a model on one real thread. So what is in std's thread-locals here is
//! shared by the threads of one test, and hidden from loom.

#![cfg(loom)]

mod backend;
mod hazard;
mod interval;
mod links;
mod map;
mod milestone;
mod model;
mod nodes;
mod register;
mod ring;
mod twins;
mod weaken;
