//! RustHDL's prelude, with this crate's faster [`Bits`].

pub use rust_hdl::prelude::*;

pub use crate::primitives::bits::{Bits, ToBits, bit_cast, bits};
