//! Summaries of a list of numbers, which are `None` if there are too few, and the dot product.

pub(crate) fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The sample standard deviation.
pub(crate) fn deviation(values: &[f64]) -> Option<f64> {
    let mean = mean(values).filter(|_| values.len() > 1)?;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    Some((squares / (values.len() - 1) as f64).sqrt())
}

/// Of two middle values, the upper.
pub(crate) fn median<T: Copy + Into<f64>>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut values = Vec::from_iter(values);
    let (middle, order) = (values.len() / 2, |a: &T, b: &T| {
        (*a).into().total_cmp(&(*b).into())
    });
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, order).1)
}

/// The dot product, in `N` sums side by side, which the compiler makes vectors. `N` is a power of two.
#[inline]
pub(crate) fn dot<const N: usize>(a: &[f32], b: &[f32]) -> f32 {
    let ((some, rest), (their, others)) = (a.as_chunks::<N>(), b.as_chunks::<N>());
    let mut sums = [0.0; N];
    for (a, b) in some.iter().zip(their) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    // If the compiler sees these last steps, it takes only two lanes at a time above.
    let mut sums = std::hint::black_box(sums);
    for half in (0..N.ilog2()).rev().map(|step| 1 << step) {
        (0..half).for_each(|lane| sums[lane] += sums[half + lane]);
    }
    (rest.iter().zip(others)).fold(sums[0], |sum, (a, b)| sum + a * b)
}
