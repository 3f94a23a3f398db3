//! Arithmetic on 16 lanes of 32 bits, and its form for any processor.

use std::array::from_fn;

/// Values in a run.
pub(super) const RUN: usize = 16;

pub(super) type Run = [i32; RUN];

/// A run in registers. The rules of [`Lanes`](super::lanes::Lanes) hold for it.
pub(crate) trait Wide: Copy {
    /// A yes or no for each lane.
    type Mask: Copy;

    fn load(run: &Run) -> Self;
    fn widen(values: &[i16; RUN]) -> Self;
    /// Saturates.
    fn narrow(self) -> [i16; RUN];
    fn store(self) -> Run;
    fn splat(value: i32) -> Self;
    /// Wraps, like `sub` and `mul`.
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    /// Shifts each lane right by its own amount, below 32.
    fn shift(self, bits: Self) -> Self;
    fn greater(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Lane 0 is bit 0.
    fn bits(mask: Self::Mask) -> u16;
    /// The top bit of each lane's lower half, and above it that of its upper half.
    fn half_bits(self) -> u32;
    /// The lanes of the two in turn.
    fn zip(self, other: Self) -> [Self; 2];

    /// The first of `words`.
    #[inline(always)]
    fn of_words(words: &[u32]) -> Self {
        let run = words.first_chunk().expect("there is a whole run");
        // SAFETY: the two differ only in sign.
        Self::load(&unsafe { std::mem::transmute::<[u32; RUN], Run>(*run) })
    }
}

/// Makes rows of the columns.
#[inline(always)]
pub(super) fn transposed<W: Wide>(mut rows: [W; RUN]) -> [W; RUN] {
    for _ in 0..RUN.ilog2() {
        let before = rows;
        for row in 0..RUN / 2 {
            [rows[2 * row], rows[2 * row + 1]] = before[row].zip(before[row + RUN / 2]);
        }
    }
    rows
}

macro_rules! each_lane {
    ($($name:ident: $lane:expr;)*) => {$(
        #[inline(always)]
        fn $name(mut self, other: Self) -> Self {
            let lane: fn(i32, i32) -> i32 = $lane;
            for index in 0..RUN {
                self.0[index] = lane(self.0[index], other.0[index]);
            }
            self
        }
    )*};
}

#[derive(Clone, Copy)]
pub(crate) struct Portable(Run);

impl Wide for Portable {
    type Mask = Self;

    each_lane! {
        add: i32::wrapping_add;
        sub: i32::wrapping_sub;
        mul: i32::wrapping_mul;
        min: i32::min;
        max: i32::max;
        and: |a, b| a & b;
        shift: |a, bits| a.wrapping_shr(bits as u32);
        greater: |a, b| -i32::from(a > b);
    }

    #[inline(always)]
    fn load(run: &Run) -> Self {
        Self(*run)
    }

    #[inline(always)]
    fn widen(values: &[i16; RUN]) -> Self {
        Self(values.map(i32::from))
    }

    #[inline(always)]
    fn narrow(self) -> [i16; RUN] {
        (self.0).map(|lane| lane.clamp(i16::MIN.into(), i16::MAX.into()) as i16)
    }

    #[inline(always)]
    fn store(self) -> Run {
        self.0
    }

    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self([value; RUN])
    }

    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        no.add(yes.sub(no).and(mask))
    }

    #[inline(always)]
    fn bits(mask: Self) -> u16 {
        let bits = mask.and(Self(from_fn(|lane| 1 << lane)));
        bits.0.iter().fold(0, |all, bit| all | bit) as u16
    }

    #[inline(always)]
    fn half_bits(self) -> u32 {
        let own = |lane: usize| {
            let (value, bit) = (self.0[lane], 1 << (2 * lane));
            value << 16 >> 31 & bit | value >> 31 & bit << 1
        };
        (0..RUN).fold(0, |all, lane| all | own(lane)) as u32
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        let both = [self.0, other.0];
        [0, RUN / 2].map(|first| Self(from_fn(|lane| both[lane % 2][first + lane / 2])))
    }
}
