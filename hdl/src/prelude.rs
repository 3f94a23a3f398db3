//! RustHDL's prelude, with this crate's faster [`Bits`] and its scheduler.

pub use rust_hdl::prelude::*;

pub use crate::primitives::bits::{Bits, ToBits, bit_cast, bits};
pub use crate::schedule::{self, Part};
pub use purkinje_hdl_derive::{Part, Ports};
