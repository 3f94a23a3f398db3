//! Arithmetic on 32 lanes of 16 bits, and its form for any processor.

use super::wide::{Portable, Wide};

/// Addresses per block.
pub(super) const WIDTH: usize = 32;

/// One value for each address of a block, on one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub(crate) struct Block(pub [i16; WIDTH]);

impl Block {
    #[inline(always)]
    pub fn of_words(words: &[u16; WIDTH]) -> Self {
        // SAFETY: the two differ only in sign.
        Self(unsafe { std::mem::transmute::<[u16; WIDTH], [i16; WIDTH]>(*words) })
    }
}

/// Each lane's bit within its half of a mask.
const LANE_BITS: [i16; WIDTH] = {
    let (mut bits, mut lane) = ([0; WIDTH], 0);
    while lane < WIDTH {
        (bits[lane], lane) = (1 << (lane % 16), lane + 1);
    }
    bits
};

/// The values of `blocks`, by address.
#[inline(always)]
pub(super) fn flat(blocks: &[Block]) -> &[i16] {
    // SAFETY: a block is `WIDTH` values with no padding.
    unsafe { std::slice::from_raw_parts(blocks.as_ptr().cast(), blocks.len() * WIDTH) }
}

/// The same, for writing.
#[inline(always)]
pub(super) fn flat_mut(blocks: &mut [Block]) -> &mut [i16] {
    // SAFETY: as in `flat`.
    unsafe { std::slice::from_raw_parts_mut(blocks.as_mut_ptr().cast(), blocks.len() * WIDTH) }
}

/// A block in registers.
///
/// Code that is generic over this must be `#[inline(always)]` and keep these calls out of closures,
/// so that it is compiled with the instruction set of the function that chose the type.
pub(crate) trait Lanes: Copy {
    /// A yes or no for each lane.
    type Mask: Copy;
    /// The same registers with lanes of 32 bits.
    type Wide: Wide;

    fn load(block: &Block) -> Self;
    fn store(self) -> Block;
    fn splat(value: i16) -> Self;
    /// Wraps, like `sub` and `mul`.
    fn add(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    /// `(self · other) >> 16`.
    fn mul_high(self, other: Self) -> Self;
    /// `(self · other + 2¹⁴) >> 15`.
    fn mul_round(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn shift_all(self, bits: u8) -> Self;
    fn greater(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Lane 0 is bit 0.
    fn bits(mask: Self::Mask) -> u32;

    /// The inverse of [`bits`](Self::bits).
    #[inline(always)]
    fn mask(bits: u32) -> Self::Mask {
        let mut halves = Block([!bits as i16; WIDTH]);
        halves.0[16..].fill((!bits >> 16) as i16);
        let unset = Self::load(&halves).and(Self::load(&Block(LANE_BITS)));
        // Only zero becomes the lowest value.
        Self::splat(i16::MIN + 1).greater(unset.xor(Self::splat(i16::MIN)))
    }

    /// The values of `table` at the lowest five bits of each lane.
    #[inline(always)]
    fn look_up(self, table: &Block) -> Self {
        let values = self.store().0.map(|lane| table.0[lane as usize % WIDTH]);
        Self::load(&Block(values))
    }

    /// How [`shift`](Self::shift) wants to be told to shift by `bits`.
    fn shift_code(bits: u8) -> i16 {
        (0x1_0000_u32 >> bits) as i16
    }

    /// Shifts each lane right by its own amount.
    #[inline(always)]
    fn shift(self, code: Self) -> Self {
        // For 0 and 1 bits the factor has wrapped, and lacks 2¹⁶: that is `self` once more.
        let zero = Self::splat(0);
        self.mul_high(code)
            .add(Self::select(code.greater(zero), zero, self))
    }
}

macro_rules! each_lane {
    ($($name:ident: $lane:expr;)*) => {$(
        #[inline(always)]
        fn $name(mut self, other: Self) -> Self {
            let lane: fn(i16, i16) -> i16 = $lane;
            for index in 0..WIDTH {
                self.0[index] = lane(self.0[index], other.0[index]);
            }
            self
        }
    )*};
}

/// Plain loops, which the compiler turns into whatever vectors every processor of the target has.
impl Lanes for Block {
    type Mask = Self;
    type Wide = Portable;

    each_lane! {
        add: i16::wrapping_add;
        saturating_add: i16::saturating_add;
        sub: i16::wrapping_sub;
        mul: i16::wrapping_mul;
        mul_high: |a, b| ((i32::from(a) * i32::from(b)) >> 16) as i16;
        mul_round: |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16;
        min: i16::min;
        max: i16::max;
        and: |a, b| a & b;
        xor: |a, b| a ^ b;
        greater: |a, b| -i16::from(a > b);
    }

    #[inline(always)]
    fn load(block: &Block) -> Self {
        *block
    }

    #[inline(always)]
    fn store(self) -> Block {
        self
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    fn shift_all(self, bits: u8) -> Self {
        Self(self.0.map(|lane| lane >> (bits % 16)))
    }

    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        no.add(yes.sub(no).and(mask))
    }

    #[inline(always)]
    fn bits(mask: Self) -> u32 {
        let bits = mask.and(Self(LANE_BITS));
        let half = |lanes: &[i16]| u32::from(lanes.iter().fold(0, |all, bit| all | bit) as u16);
        half(&bits.0[..16]) | half(&bits.0[16..]) << 16
    }
}

/// Writes `first` plus the place of each bit that is set, and returns how many they are.
///
/// It writes `N` at a time, whether they are there or not: if few words have more, the loop is predictable.
#[inline(always)]
pub(super) fn list<const N: usize>(mut bits: u64, first: u16, addresses: &mut [u16]) -> usize {
    let count = bits.count_ones() as usize;
    let mut rest = addresses;
    loop {
        let (some, after) = rest.split_first_chunk_mut::<N>().expect("there is room");
        for address in some {
            *address = first + bits.trailing_zeros() as u16;
            bits &= bits.wrapping_sub(1);
        }
        rest = after;
        if bits == 0 {
            break;
        }
    }
    count
}
