//! Every interleaving of the CAS algorithms.

use std::io::Write;

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Fault {}

pub(super) fn check(_thorough: bool, _out: &mut impl Write) -> Result<(), Error> {
    Err(Error::Usage("this build has no explorer".into()))
}

pub(super) fn show_fault(fault: Fault, _out: &mut impl Write) -> Result<(), Error> {
    match fault {}
}
