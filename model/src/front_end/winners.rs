//! The K-winners-take-all circuit, and the sorter and rank-order filter built on it.
//!
//! The circuit moves a threshold `x` until exactly K inputs reach it:
//! `x ← x − A·sgn(R)·αᵏ`, where `R` is K less the number of inputs above `x`. On integers α = ½ is
//! exact, and settles one bit of `x` per step. Inputs that tie at the threshold win in the order of
//! their index, so there are always K winners.

/// The most inputs that the circuit takes.
pub const MOST_INPUTS: usize = 16;

/// The K largest inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Winners {
    /// Bit `n` is set if input `n` won.
    pub mask: u16,
    /// The smallest winner: the input of rank K.
    pub threshold: i16,
}

/// Finds the `k` largest of `values`.
///
/// ```
/// let winners = purkinje_model::front_end::winners::k_winners(&[-10, 7, -3, -8, 2], 2);
/// assert_eq!((winners.mask, winners.threshold), (0b10010, 2));
/// ```
///
/// # Panics
/// Unless `1 <= k <= values.len() <= MOST_INPUTS`.
pub fn k_winners(values: &[i16], k: usize) -> Winners {
    assert!((1..=values.len()).contains(&k) && values.len() <= MOST_INPUTS);
    let reaching = |x: i16| values.iter().filter(|&&value| value >= x).count();
    let mut threshold = i16::MIN;
    for bit in (0..16).rev() {
        let raised = threshold.wrapping_add_unsigned(1 << bit);
        if reaching(raised) >= k {
            threshold = raised;
        }
    }
    let mut places = k - values.iter().filter(|&&value| value > threshold).count();
    let mut mask = 0;
    for (index, &value) in values.iter().enumerate() {
        let wins_tie = value == threshold && places > 0;
        places -= usize::from(wins_tie);
        mask |= u16::from(value > threshold || wins_tie) << index;
    }
    Winners { mask, threshold }
}

/// The rank of each value, 1 for the largest. Rank K is the one input that is among the K winners
/// and not among the K − 1.
///
/// ```
/// assert_eq!(purkinje_model::front_end::winners::ranks(&[5, 3, 6, 1, 2, 4]), [2, 4, 1, 6, 5, 3]);
/// ```
///
/// # Panics
/// With more than [`MOST_INPUTS`] values.
pub fn ranks(values: &[i16]) -> Vec<usize> {
    let mut ranks = vec![0; values.len()];
    let mut earlier = 0;
    for k in 1..=values.len() {
        let mask = k_winners(values, k).mask;
        ranks[(mask ^ earlier).trailing_zeros() as usize] = k;
        earlier = mask;
    }
    ranks
}

/// The shape of a rank-order filter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RankParams {
    /// How many samples it looks at, up to [`MOST_INPUTS`].
    pub window: usize,
    /// Which of them it gives, from 1 for the largest up to `window`.
    pub rank: usize,
    /// Each result replaces the window's middle sample, so that the older half holds results.
    pub recursive: bool,
}

/// Replaces each sample by the one of a given rank among the latest few. The middle rank, the
/// median, removes impulses shorter than half the window; made recursive, it removes their ringing too.
#[derive(Clone, Debug)]
pub struct RankFilter {
    params: RankParams,
    window: Vec<i16>,
}

impl RankFilter {
    /// A filter whose window holds zeros.
    ///
    /// # Panics
    /// Unless `1 <= rank <= window <= MOST_INPUTS`.
    pub fn new(params: RankParams) -> Self {
        assert!((1..=params.window).contains(&params.rank) && params.window <= MOST_INPUTS);
        let window = vec![0; params.window];
        Self { params, window }
    }

    /// Takes a sample and gives one.
    pub fn push(&mut self, sample: i16) -> i16 {
        self.window.rotate_right(1);
        self.window[0] = sample;
        // The circuit's threshold, found without its 16 steps.
        let reached =
            |&x: &i16| self.window.iter().filter(|&&v| v >= x).count() >= self.params.rank;
        let candidates = self.window.iter().copied().filter(reached);
        let result = candidates.max().unwrap_or(sample);
        if self.params.recursive {
            self.window[self.params.window / 2] = result;
        }
        result
    }
}
