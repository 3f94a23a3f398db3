//! The bit vector that signals carry.
//!
//! RustHDL's own `Bits` shifts and slices through heap-allocated integers, which is most of the cost
//! of simulating a datapath. This one is a `u32` with the same names, so `hdl_gen` translates it to
//! the same Verilog.

use std::cmp::Ordering;
use std::ops::{Add, BitAnd, BitOr, BitXor, Not, Shl, Shr, Sub};

use rust_hdl::prelude::{self as stock, Synth, TypeDescriptor, VCDValue, VerilogLiteral};

/// `N` bits, 1 to 32. Arithmetic wraps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bits<const N: usize>(u32);

impl<const N: usize> Bits<N> {
    const MASK: u32 = u32::MAX >> (32 - N);

    /// The low `N` bits of `value`.
    #[inline(always)]
    pub(crate) fn wrapping(value: u32) -> Self {
        Self(value & Self::MASK)
    }

    /// Some bit is set.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0 != 0
    }

    /// Every bit is set.
    #[inline(always)]
    pub fn all(self) -> bool {
        self.0 == Self::MASK
    }

    /// An odd number of bits is set.
    #[inline(always)]
    pub fn xor(self) -> bool {
        self.0.count_ones() % 2 == 1
    }

    /// Bit `index`, which must exist: Verilog would give X.
    #[inline(always)]
    pub fn get_bit(self, index: usize) -> bool {
        debug_assert!(index < N);
        self.0 >> index & 1 == 1
    }

    /// `M` bits from `index` up, which must exist.
    #[inline(always)]
    pub fn get_bits<const M: usize>(self, index: usize) -> Bits<M> {
        debug_assert!(index + M <= N);
        Bits::wrapping(self.0 >> index)
    }

    /// The value, for selecting a bit.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The value.
    #[inline(always)]
    pub fn to_u32(self) -> u32 {
        self.0
    }

    /// The low 16 bits.
    pub fn to_u16(self) -> u16 {
        self.0 as u16
    }

    /// The low 8 bits.
    pub fn to_u8(self) -> u8 {
        self.0 as u8
    }

    fn stock(self) -> stock::Bits<N> {
        stock::bits(self.0.into())
    }
}

/// `value`, which must fit.
#[inline(always)]
pub fn bits<const N: usize>(value: u64) -> Bits<N> {
    assert!(
        value <= u64::from(Bits::<N>::MASK),
        "the value does not fit its bits"
    );
    Bits(value as u32)
}

/// Zero-extends or cuts `value` to `M` bits.
#[inline(always)]
pub fn bit_cast<const M: usize, const N: usize>(value: Bits<N>) -> Bits<M> {
    Bits::wrapping(value.0)
}

/// Turns an unsigned integer into [`Bits`].
pub trait ToBits: TryInto<u64> {
    /// The value, which must fit.
    #[inline(always)]
    fn to_bits<const N: usize>(self) -> Bits<N> {
        bits(self.try_into().unwrap_or(u64::MAX))
    }
}

impl ToBits for u8 {}
impl ToBits for u16 {}
impl ToBits for u32 {}
impl ToBits for u64 {}
impl ToBits for usize {}

impl<const N: usize> Synth for Bits<N> {
    const BITS: usize = N;

    fn descriptor() -> TypeDescriptor {
        stock::Bits::<N>::descriptor()
    }

    fn vcd(self) -> VCDValue {
        self.stock().vcd()
    }

    fn verilog(self) -> VerilogLiteral {
        self.stock().verilog()
    }
}

impl<const N: usize> From<u64> for Bits<N> {
    #[inline(always)]
    fn from(value: u64) -> Self {
        bits(value)
    }
}

impl From<bool> for Bits<1> {
    #[inline(always)]
    fn from(on: bool) -> Self {
        Self(on.into())
    }
}

impl<const N: usize> PartialEq<u64> for Bits<N> {
    #[inline(always)]
    fn eq(&self, other: &u64) -> bool {
        *self == bits(*other)
    }
}

impl<const N: usize> PartialOrd<u64> for Bits<N> {
    #[inline(always)]
    fn partial_cmp(&self, other: &u64) -> Option<Ordering> {
        Some(self.cmp(&bits(*other)))
    }
}

impl<const N: usize> Not for Bits<N> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self::wrapping(!self.0)
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $on_u32:ident),*) => {$(
        impl<const N: usize> $operator for Bits<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::wrapping(self.0.$on_u32(other.0))
            }
        }

        impl<const N: usize> $operator<u64> for Bits<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: u64) -> Self {
                self.$method(bits::<N>(other))
            }
        }
    )*};
}

operators!(Add add wrapping_add, Sub sub wrapping_sub, BitAnd bitand bitand, BitOr bitor bitor, BitXor bitxor bitxor);

macro_rules! shifts {
    ($($operator:ident $method:ident $on_u32:ident),*) => {$(
        impl<const N: usize> $operator<u64> for Bits<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, by: u64) -> Self {
                Self::wrapping(self.0.$on_u32(by as u32))
            }
        }

        impl<const N: usize, const M: usize> $operator<Bits<M>> for Bits<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, by: Bits<M>) -> Self {
                Self::wrapping(self.0.$on_u32(by.0))
            }
        }
    )*};
}

shifts!(Shl shl unbounded_shl, Shr shr unbounded_shr);
