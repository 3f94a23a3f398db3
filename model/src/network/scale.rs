//! Multiplication by a constant, with two shifts and one addition.

/// `x · (1 ± 2^-fine) · 2^-coarse`, with flooring shifts.
///
/// ```
/// use purkinje_model::network::scale::Scale;
///
/// assert_eq!(Scale::nearest(0.25).apply(-650), -163);
/// assert_eq!(Scale::nearest(0.02).value(), 0.01953125);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    /// 0 to 7.
    pub coarse: u8,
    /// 0 to 7.
    pub fine: u8,
    /// −1, 0 or 1: the sign of the fine term.
    pub sign: i8,
}

impl Scale {
    /// `2^-coarse`.
    pub(crate) const fn shift(coarse: u8) -> Self {
        let (fine, sign) = (0, 0);
        Self { coarse, fine, sign }
    }

    /// The scale closest to `factor`, which lies in `0.0..=1.0`; the simplest of equals.
    pub fn nearest(factor: f64) -> Self {
        let all = [0, 1, -1].into_iter().flat_map(|sign| {
            (0..64).map(move |shifts| Self {
                coarse: shifts % 8,
                fine: shifts / 8,
                sign,
            })
        });
        let error = |scale: &Self| (scale.value() - factor).abs();
        all.filter(|scale| scale.value() <= 1.0)
            .min_by(|a, b| error(a).total_cmp(&error(b)))
            .expect("there are candidates")
    }

    /// The factor that the shifts stand for.
    pub fn value(self) -> f64 {
        (1.0 + f64::from(self.sign) / f64::from(1 << self.fine)) / f64::from(1 << self.coarse)
    }

    /// `x` times the factor.
    #[inline]
    pub fn apply(self, x: i32) -> i32 {
        (x + i32::from(self.sign) * (x >> self.fine)) >> self.coarse
    }
}
