//! Undoes the correlation between neurons. Most of a layer fires together on each beat, and plain
//! gradient descent would spend thousands of steps on that one direction.

use super::activity::{Activity, PerWave};
use crate::simd::{add, widest};

/// Spikes are counted in bins about as long as an output neuron remembers them.
const BIN_SECONDS: f64 = 0.032;
/// Bins that are looked at in each clip.
const BINS_PER_CLIP: usize = 40;
/// The share of the mean variance that is added to each neuron's, so that rare spikes stay modest.
const DAMPING: f32 = 0.1;

/// The inverse of the matrix of the sources' mean products.
#[derive(Debug)]
pub(super) struct Whitener {
    size: usize,
    inverse: Vec<f32>,
}

impl Whitener {
    pub fn new(examples: &[Activity], present: &[PerWave], tick_rate_hz: f64) -> Self {
        let size = present
            .iter()
            .rposition(|own| *own != PerWave::default())
            .map_or(1, |last| last + 1);
        let width = (BIN_SECONDS * tick_rate_hz).ceil() as u32;
        let (mut matrix, mut bins) = (vec![0.0_f32; size * size], 0_u32);
        widest(
            #[inline(always)]
            || {
                for example in examples {
                    let stride = (example.ticks / width as usize / BINS_PER_CLIP).max(1);
                    for spikes in example
                        .spikes
                        .chunk_by(|a, b| a.0 / width == b.0 / width)
                        .step_by(stride)
                    {
                        let mut counts = vec![0.0; size];
                        spikes
                            .iter()
                            .for_each(|&(_, source)| counts[usize::from(source)] += 1.0);
                        for (source, row) in matrix
                            .chunks_exact_mut(size)
                            .enumerate()
                            .filter(|(source, _)| counts[*source] > 0.0)
                        {
                            add(row, &counts, counts[source]);
                        }
                        bins += 1;
                    }
                }
                matrix
                    .iter_mut()
                    .for_each(|entry| *entry /= bins.max(1) as f32);
                let mean = matrix.iter().step_by(size + 1).sum::<f32>() / size as f32;
                matrix
                    .iter_mut()
                    .step_by(size + 1)
                    .for_each(|entry| *entry += DAMPING * mean + 1e-4);
                invert(&mut matrix, size);
            },
        );
        Self {
            size,
            inverse: matrix,
        }
    }

    /// The change of the weights that follows `slope` best, scaled so that it changes the summed
    /// weights of a bin by 1 in the mean.
    pub fn direction(&self, slope: &[f32]) -> Vec<f32> {
        let mut direction = vec![0.0; self.size];
        widest(
            #[inline(always)]
            || {
                for (row, &factor) in self.inverse.chunks_exact(self.size).zip(slope) {
                    add(&mut direction, row, factor);
                }
            },
        );
        let length = direction
            .iter()
            .zip(slope)
            .map(|(a, b)| a * b)
            .sum::<f32>()
            .max(1e-20)
            .sqrt();
        direction.iter().map(|change| change / length).collect()
    }
}

/// Gauss–Jordan in place. The matrix is positive definite, so no pivot is zero.
#[inline(always)]
fn invert(matrix: &mut [f32], size: usize) {
    for pivot in 0..size {
        let mut own = matrix[pivot * size..][..size].to_vec();
        let scale = 1.0 / std::mem::replace(&mut own[pivot], 1.0);
        own.iter_mut().for_each(|entry| *entry *= scale);
        for row in matrix.chunks_exact_mut(size) {
            let factor = std::mem::take(&mut row[pivot]);
            add(row, &own, -factor);
        }
        matrix[pivot * size..][..size].copy_from_slice(&own);
    }
}
