//! Runs plain loops over [`LANES`] neurons with the widest vectors that the processor has.
//!
//! No sum is reordered and no product fused, so every processor gives the same bits.

/// Neurons per block.
pub(crate) const LANES: usize = 16;

/// One value for each neuron of a block, on one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub(crate) struct Block<T>(pub [T; LANES]);

/// The value of neuron `index`.
pub(crate) fn lane<T>(blocks: &mut [Block<T>], index: usize) -> &mut T {
    &mut blocks[index / LANES].0[index % LANES]
}

/// Calls `work`, which must be `#[inline(always)]` like all the loops that it calls.
pub(crate) fn widest<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
        fn avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        #[target_feature(enable = "avx2")]
        fn avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        use std::arch::is_x86_feature_detected as has;
        if has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl") {
            // SAFETY: the processor has the features that the function is compiled for.
            return unsafe { avx512(work) };
        }
        if has!("avx2") {
            // SAFETY: as above.
            return unsafe { avx2(work) };
        }
    }
    work()
}

/// `output = Σ factors[row] · matrix[row]`, where each row is as long as `output`.
#[inline(always)]
pub(crate) fn combine(factors: &[Block<f32>], matrix: &[Block<f32>], output: &mut [Block<f32>]) {
    let (width, mut first) = (output.len(), 0);
    while first < width {
        first += match width - first {
            1 => combine_tile::<1>(factors, matrix, output, first),
            2 => combine_tile::<2>(factors, matrix, output, first),
            3 => combine_tile::<3>(factors, matrix, output, first),
            4 => combine_tile::<4>(factors, matrix, output, first),
            _ => combine_tile::<5>(factors, matrix, output, first),
        };
    }
}

/// The same for `N` blocks of columns, whose sums stay in registers. Returns `N`.
#[inline(always)]
fn combine_tile<const N: usize>(
    factors: &[Block<f32>],
    matrix: &[Block<f32>],
    output: &mut [Block<f32>],
    first: usize,
) -> usize {
    let width = output.len();
    let mut sums = [Block([0.0; LANES]); N];
    let mut at = first;
    for factors in factors {
        for &factor in &factors.0 {
            let row = &matrix[at..at + N];
            // As a loop, the compiler would vectorise across the blocks, with gathers: 50 times slower.
            macro_rules! unrolled {
                ($($tile:literal)*) => {$(
                    if let (Some(sum), Some(block)) = (sums.get_mut($tile), row.get($tile)) {
                        for lane in 0..LANES {
                            sum.0[lane] += factor * block.0[lane];
                        }
                    }
                )*};
            }
            unrolled!(0 1 2 3 4);
            at += width;
        }
    }
    output[first..first + N].copy_from_slice(&sums);
    N
}

/// `sums += factor · values`.
#[inline(always)]
pub(crate) fn add(sums: &mut [f32], values: &[f32], factor: f32) {
    sums.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += factor * value);
}

/// Zero for a value that has decayed to nothing: subnormal numbers are very slow.
#[inline(always)]
pub(crate) fn flushed(x: f32) -> f32 {
    if x.abs() < 1e-20 { 0.0 } else { x }
}
