//! The tables that the page shares with `purkinje measure` and `purkinje hrv`.

pub mod beats;
pub mod hrv;
