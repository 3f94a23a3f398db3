//! Summaries of a list of numbers. Each is `None` if there are too few.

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
