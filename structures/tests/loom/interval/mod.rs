//! The map with its reclamation, and a scan after every retire.
//!
//! A run fails if a thread touches a freed node, if an access to a node or to a lane's state is not
//! ordered with the others, if a node is leaked, or if a value is lost.
//!
//! Loom does not see the std atomics that hand out a new lane or a table's segment. No test needs a second
//! block of lanes. Values have no destructor, since the library notes those that are running in a
//! thread-local, which loom's threads would share.

mod host;
mod races;
mod scenario;
mod word;
