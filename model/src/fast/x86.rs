//! The lanes in AVX2 and AVX-512 registers.
//!
//! Every `unsafe` here rests on one fact: only [`Simd::run`](super::Simd::run) computes with these
//! types, and a [`Simd`](super::Simd) exists only for an instruction set that the processor has.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::Job;
use super::lanes::{Block, Lanes};
use super::wide::{RUN, Run, Wide};

#[inline(never)]
#[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512dq,bmi1,bmi2,popcnt")]
pub(super) fn run_avx512<J: Job>(job: J) -> J::Output {
    job.run::<Avx512>()
}

#[inline(never)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) fn run_avx2<J: Job>(job: J) -> J::Output {
    job.run::<Avx2>()
}

pub(super) fn has_avx512() -> bool {
    use std::arch::is_x86_feature_detected as has;
    has_avx2() && has!("avx512f") && has!("avx512bw") && has!("avx512vl") && has!("avx512dq")
}

pub(super) fn has_avx2() -> bool {
    use std::arch::is_x86_feature_detected as has;
    has!("avx2") && has!("bmi1") && has!("bmi2") && has!("popcnt")
}

#[derive(Clone, Copy)]
struct Avx512(__m512i);

#[derive(Clone, Copy)]
struct Avx2(__m256i, __m256i);

#[derive(Clone, Copy)]
struct Wide512(__m512i);

#[derive(Clone, Copy)]
struct Wide2(__m256i, __m256i);

macro_rules! whole {
    ($($name:ident: $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            unsafe { Self($intrinsic(self.0, other.0)) }
        }
    )*};
}

macro_rules! halves {
    ($($name:ident: $intrinsic:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            unsafe { Self($intrinsic(self.0, other.0), $intrinsic(self.1, other.1)) }
        }
    )*};
}

impl Lanes for Avx512 {
    type Mask = __mmask32;
    type Wide = Wide512;

    whole! {
        add: _mm512_add_epi16;
        saturating_add: _mm512_adds_epi16;
        sub: _mm512_sub_epi16;
        mul: _mm512_mullo_epi16;
        mul_high: _mm512_mulhi_epi16;
        mul_round: _mm512_mulhrs_epi16;
        min: _mm512_min_epi16;
        max: _mm512_max_epi16;
        and: _mm512_and_si512;
        xor: _mm512_xor_si512;
        shift: _mm512_srav_epi16;
    }

    #[inline(always)]
    fn shift_all(self, bits: u8) -> Self {
        self.shift(Self::splat(bits.into()))
    }

    #[inline(always)]
    fn mask(bits: u32) -> __mmask32 {
        bits
    }

    #[inline(always)]
    fn look_up(self, table: &Block) -> Self {
        unsafe { Self(_mm512_permutexvar_epi16(self.0, Self::load(table).0)) }
    }

    fn shift_code(bits: u8) -> i16 {
        bits.into()
    }

    #[inline(always)]
    fn load(block: &Block) -> Self {
        unsafe { Self(transmute::<Block, __m512i>(*block)) }
    }

    #[inline(always)]
    fn store(self) -> Block {
        unsafe { transmute::<__m512i, Block>(self.0) }
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        unsafe { Self(_mm512_set1_epi16(value)) }
    }

    #[inline(always)]
    fn greater(self, other: Self) -> __mmask32 {
        unsafe { _mm512_cmpgt_epi16_mask(self.0, other.0) }
    }

    #[inline(always)]
    fn select(mask: __mmask32, yes: Self, no: Self) -> Self {
        unsafe { Self(_mm512_mask_blend_epi16(mask, no.0, yes.0)) }
    }

    #[inline(always)]
    fn bits(mask: __mmask32) -> u32 {
        mask
    }
}

impl Lanes for Avx2 {
    type Mask = Self;
    type Wide = Wide2;

    halves! {
        add: _mm256_add_epi16;
        saturating_add: _mm256_adds_epi16;
        sub: _mm256_sub_epi16;
        mul: _mm256_mullo_epi16;
        mul_high: _mm256_mulhi_epi16;
        mul_round: _mm256_mulhrs_epi16;
        min: _mm256_min_epi16;
        max: _mm256_max_epi16;
        and: _mm256_and_si256;
        xor: _mm256_xor_si256;
        greater: _mm256_cmpgt_epi16;
    }

    #[inline(always)]
    fn shift_all(self, bits: u8) -> Self {
        unsafe {
            let bits = _mm_cvtsi32_si128(bits.into());
            Self(
                _mm256_sra_epi16(self.0, bits),
                _mm256_sra_epi16(self.1, bits),
            )
        }
    }

    #[inline(always)]
    fn load(block: &Block) -> Self {
        let [low, high] = unsafe { transmute::<Block, [__m256i; 2]>(*block) };
        Self(low, high)
    }

    #[inline(always)]
    fn store(self) -> Block {
        unsafe { transmute::<[__m256i; 2], Block>([self.0, self.1]) }
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        let half = unsafe { _mm256_set1_epi16(value) };
        Self(half, half)
    }

    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        unsafe {
            Self(
                _mm256_blendv_epi8(no.0, yes.0, mask.0),
                _mm256_blendv_epi8(no.1, yes.1, mask.1),
            )
        }
    }

    #[inline(always)]
    fn bits(mask: Self) -> u32 {
        // Packing interleaves the halves in pieces of eight lanes.
        unsafe {
            let bytes = _mm256_packs_epi16(mask.0, mask.1);
            _mm256_movemask_epi8(_mm256_permute4x64_epi64::<0b11_01_10_00>(bytes)) as u32
        }
    }
}

impl Wide for Wide512 {
    type Mask = __mmask16;

    whole! {
        add: _mm512_add_epi32;
        sub: _mm512_sub_epi32;
        mul: _mm512_mullo_epi32;
        min: _mm512_min_epi32;
        max: _mm512_max_epi32;
        and: _mm512_and_si512;
        shift: _mm512_srav_epi32;
    }

    #[inline(always)]
    fn load(run: &Run) -> Self {
        unsafe { Self(transmute::<Run, __m512i>(*run)) }
    }

    #[inline(always)]
    fn widen(values: &[i16; RUN]) -> Self {
        unsafe {
            Self(_mm512_cvtepi16_epi32(transmute::<[i16; RUN], __m256i>(
                *values,
            )))
        }
    }

    #[inline(always)]
    fn narrow(self) -> [i16; RUN] {
        unsafe { transmute::<__m256i, [i16; RUN]>(_mm512_cvtsepi32_epi16(self.0)) }
    }

    #[inline(always)]
    fn store(self) -> Run {
        unsafe { transmute::<__m512i, Run>(self.0) }
    }

    #[inline(always)]
    fn splat(value: i32) -> Self {
        unsafe { Self(_mm512_set1_epi32(value)) }
    }

    #[inline(always)]
    fn greater(self, other: Self) -> __mmask16 {
        unsafe { _mm512_cmpgt_epi32_mask(self.0, other.0) }
    }

    #[inline(always)]
    fn select(mask: __mmask16, yes: Self, no: Self) -> Self {
        unsafe { Self(_mm512_mask_blend_epi32(mask, no.0, yes.0)) }
    }

    #[inline(always)]
    fn bits(mask: __mmask16) -> u16 {
        mask
    }

    #[inline(always)]
    fn half_bits(self) -> u32 {
        unsafe { _mm512_movepi16_mask(self.0) }
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        let low = Self::load(&[0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23]);
        let high = low.add(Self::splat(8));
        unsafe {
            [
                Self(_mm512_permutex2var_epi32(self.0, low.0, other.0)),
                Self(_mm512_permutex2var_epi32(self.0, high.0, other.0)),
            ]
        }
    }
}

impl Wide for Wide2 {
    type Mask = Avx2;

    halves! {
        add: _mm256_add_epi32;
        sub: _mm256_sub_epi32;
        mul: _mm256_mullo_epi32;
        min: _mm256_min_epi32;
        max: _mm256_max_epi32;
        and: _mm256_and_si256;
        shift: _mm256_srav_epi32;
    }

    #[inline(always)]
    fn load(run: &Run) -> Self {
        let [low, high] = unsafe { transmute::<Run, [__m256i; 2]>(*run) };
        Self(low, high)
    }

    #[inline(always)]
    fn widen(values: &[i16; RUN]) -> Self {
        unsafe {
            let [low, high] = transmute::<[i16; RUN], [__m128i; 2]>(*values);
            Self(_mm256_cvtepi16_epi32(low), _mm256_cvtepi16_epi32(high))
        }
    }

    #[inline(always)]
    fn narrow(self) -> [i16; RUN] {
        unsafe {
            let mixed = _mm256_packs_epi32(self.0, self.1);
            transmute::<__m256i, [i16; RUN]>(_mm256_permute4x64_epi64::<0b11_01_10_00>(mixed))
        }
    }

    #[inline(always)]
    fn store(self) -> Run {
        unsafe { transmute::<[__m256i; 2], Run>([self.0, self.1]) }
    }

    #[inline(always)]
    fn splat(value: i32) -> Self {
        let half = unsafe { _mm256_set1_epi32(value) };
        Self(half, half)
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Avx2 {
        unsafe {
            Avx2(
                _mm256_cmpgt_epi32(self.0, other.0),
                _mm256_cmpgt_epi32(self.1, other.1),
            )
        }
    }

    #[inline(always)]
    fn select(mask: Avx2, yes: Self, no: Self) -> Self {
        let Avx2(low, high) = Avx2::select(mask, Avx2(yes.0, yes.1), Avx2(no.0, no.1));
        Self(low, high)
    }

    #[inline(always)]
    fn bits(mask: Avx2) -> u16 {
        unsafe {
            let low = _mm256_movemask_ps(_mm256_castsi256_ps(mask.0));
            (low | _mm256_movemask_ps(_mm256_castsi256_ps(mask.1)) << 8) as u16
        }
    }

    #[inline(always)]
    fn half_bits(self) -> u32 {
        Avx2::bits(Avx2(self.0, self.1))
    }

    #[inline(always)]
    fn zip(self, other: Self) -> [Self; 2] {
        #[inline(always)]
        fn half(a: __m256i, b: __m256i) -> Wide2 {
            unsafe {
                let (low, high) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
                Wide2(
                    _mm256_permute2x128_si256::<0x20>(low, high),
                    _mm256_permute2x128_si256::<0x31>(low, high),
                )
            }
        }
        [half(self.0, other.0), half(self.1, other.1)]
    }
}
