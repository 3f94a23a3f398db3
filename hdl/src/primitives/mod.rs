//! Registers, memories and signed arithmetic: the only place with hand-written Verilog.
//!
//! RustHDL fixes widths at compile time, and a design fixes them at run time. Ports are therefore
//! as wide as the largest design needs, and these blocks store only the bits in use, so that
//! synthesis removes the logic behind the others.

mod arith;
pub(crate) mod bits;
mod choice;
mod countdown;
mod delay;
mod high_dff;
mod ram;
mod reg;
mod rom;
mod shifter;
mod signed_delay;
pub(crate) mod table;
mod wide_ram;

use crate::prelude::*;

pub use arith::{
    Operand, Saturate, ShiftRight, Sum, TwosComplement, constant, flag, from_signed, to_signed,
};
pub(crate) use choice::Choice;
pub(crate) use countdown::Countdown;
pub use delay::Delay;
pub(crate) use high_dff::HighDff;
pub use ram::Ram;
pub use reg::Reg;
pub(crate) use rom::Constants;
pub use rom::Rom;
pub(crate) use shifter::{Shifter, Shifts};
pub(crate) use signed_delay::SignedDelay;
pub(crate) use table::table;
pub(crate) use wide_ram::WideRam;

/// Builds a block: the fields in braces as given, and those listed after them by `Default`.
macro_rules! with_defaults {
    ({ $($given:ident $(: $value:expr)?),* $(,)? } $($rest:ident),* $(,)?) => {
        Self { $($given $(: $value)?,)* $($rest: Default::default(),)* }
    };
}
pub(crate) use with_defaults;

/// An input that a parent may leave alone, if the block's design has no use for it.
pub(crate) fn optional<T: Synth>() -> Signal<In, T> {
    let mut input = Signal::default();
    input.connect();
    input
}

/// Bits needed to hold `0..=largest`; at least one.
pub fn width_of(largest: usize) -> usize {
    (usize::BITS - largest.leading_zeros()).max(1) as usize
}

fn mask(width: usize) -> u32 {
    ((1_u64 << width) - 1) as u32
}
