//! Interval-based reclamation (Wen and others, PPoPP 2018) for one map.
//!
//! The map has a clock, the *era*. A node lives from the era of its birth to that of its death. A view
//! borrows a *lane*, which shows the view's `first` era, and the `last` whose nodes it may have read. A
//! dead node is *held* while some view's span meets its life, and *ripe* after that. So a view that
//! stalls holds nothing that is born much later.
//!
//! ```text
//! pin:      take a lane;  first = era
//! birth:    birth = era;  raise last to it
//! search:   copy last;  after each load of a link, if era is past the copy: raise last, and start again
//! death:    unlink the node;  death = era
//! scan:     raise era;  read the span of every other view;  add one for the views that open from now on
//! ```
//!
//! All of that is SeqCst, but for storing `first` and giving a lane back, where an older value only holds
//! more. A search follows a link if its node was in the list after `last` was raised, and born no later.
//! A scan that judges the node began after its death, or else holds it for the added view. So it sees
//! that `last`. Births and deaths move the era too, so that only a few batches from each lane share one.
//!
//! Dead nodes wait in their lane or in a shared *pile*, and are dropped as views end. Their memory goes to
//! the lane's *spares*, or to a shared *depot*. Nothing waits, yields or runs a CAS: a lane that finds the
//! pile or the depot locked goes on without it. Read [`reach`] and [`span`] for why it is safe, [`pool`]
//! for what a map calls, and [`collect`] for the end of a view.

mod client;
mod collect;
mod common;
mod lane;
mod lanes;
mod pile;
mod pool;
mod reach;
mod span;

pub(crate) use {client::Client, pool::Pinned, pool::Pool, reach::Reach};
