//! What a board's four-digit display shows.

/// The heart rate from the last two beats, counted in samples, so that it is the record's rate
/// however fast the record is streamed.
///
/// ```
/// use purkinje_model::link::panel::Panel;
///
/// let mut panel = Panel::new(250);
/// panel.beat();
/// (0..208).for_each(|_| panel.sample());
/// panel.beat();
/// assert_eq!(panel.text(true), "L 72");
/// ```
#[derive(Clone, Debug)]
pub struct Panel {
    sample_rate_hz: u32,
    /// Samples since the last beat; `None` before the first beat and after a long pause.
    interval: Option<u32>,
    beats_per_minute: Option<u32>,
    poor: bool,
}

impl Panel {
    /// The display at power-up or after a restart.
    pub fn new(sample_rate_hz: u32) -> Self {
        Self {
            sample_rate_hz,
            interval: None,
            beats_per_minute: None,
            poor: false,
        }
    }

    /// The pause that blanks the rate: the first power of two that lasts 3 s or more.
    pub fn timeout_samples(sample_rate_hz: u32) -> u32 {
        (3 * sample_rate_hz).next_power_of_two()
    }

    /// One sample has been processed.
    pub fn sample(&mut self) {
        let timeout = Self::timeout_samples(self.sample_rate_hz);
        self.interval = self.interval.map(|n| n + 1).filter(|&n| n < timeout);
        if self.interval.is_none() {
            self.beats_per_minute = None;
        }
    }

    /// The network has found an R wave.
    pub fn beat(&mut self) {
        let halves = |samples| (120 * self.sample_rate_hz).checked_div(samples);
        let rounded = self.interval.and_then(halves).map(|n| n.div_ceil(2));
        self.beats_per_minute = rounded.filter(|&rate| rate < 1000);
        self.interval = Some(0);
    }

    /// The signal's quality has changed.
    pub fn quality(&mut self, quality: crate::Quality) {
        self.poor = quality == crate::Quality::Poor;
    }

    /// The digits from left to right: `L` while learning, then the rate, or dashes without one. A poor
    /// signal shows as `n`, for noise, and dashes.
    pub fn text(&self, learning: bool) -> String {
        if self.poor {
            return "n---".into();
        }
        let state = if learning { 'L' } else { ' ' };
        match self.beats_per_minute {
            Some(rate) => format!("{state}{:>3}", format!("{rate:02}")),
            None => format!("{state}---"),
        }
    }
}
