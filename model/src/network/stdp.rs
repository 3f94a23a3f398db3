//! Spike-timing-dependent plasticity with homeostatic scaling.
//!
//! A synapse is updated when its source fires, from the two neurons' latest spikes, so no index
//! from targets back to synapses is needed. Potentiation therefore comes one source spike late.

/// Bins of the timing window. The last is zero, and stands for all longer times too.
pub const WINDOW_BINS: usize = 32;
/// Bins of the target's firing rate.
pub const RATE_BINS: usize = 16;
/// Ages and rates are 9 bits and stop here. An age this large means "never".
pub const TRACE_LIMIT: u16 = 511;

/// The plasticity of a design.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Params {
    /// At most 8.
    pub rules: Vec<Rule>,
    /// A bin of the window is `1 << bin_shift` ticks wide.
    pub bin_shift: u8,
    /// Weights change during this many ticks after reset.
    pub learning_ticks: u32,
}

/// How the synapses onto one kind of target learn. Changes are in 1/256 of a weight.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// By the time from a source's spike to its target's.
    pub pre_first: [i16; WINDOW_BINS],
    /// By the time from a target's spike to its source's.
    pub post_first: [i16; WINDOW_BINS],
    /// By the target's rate, in 1/4096 of the weight's magnitude.
    pub scaling: [i16; RATE_BINS],
    /// The lowest weight.
    pub min: i8,
    /// The highest weight.
    pub max: i8,
}

/// How a population measures its firing rate for homeostasis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RateMeter {
    /// Added by each spike; 0 without homeostasis.
    pub step: u16,
    /// An eighth is lost every `1 << period_shift` ticks.
    pub period_shift: u8,
}

/// What is remembered of a neuron's spikes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trace {
    /// Bit `k` is set if it fired `k` ticks ago.
    pub history: u16,
    /// Ticks since its last spike before this tick.
    pub age: u16,
    /// A running mean of its spikes.
    pub rate: u16,
}

impl Trace {
    /// After reset.
    pub const INITIAL: Self = Self {
        history: 0,
        age: TRACE_LIMIT,
        rate: 0,
    };

    /// Records tick number `tick`.
    #[inline]
    pub fn step(&mut self, meter: RateMeter, tick: u32, fired: bool) {
        self.age = if self.fired() {
            1
        } else {
            (self.age + 1).min(TRACE_LIMIT)
        };
        self.history = self.history << 1 | u16::from(fired);
        let loss = if tick.trailing_zeros() >= meter.period_shift.into() {
            self.rate >> 3
        } else {
            0
        };
        self.rate = (self.rate - loss + if fired { meter.step } else { 0 }).min(TRACE_LIMIT);
    }

    /// Whether it fired on this tick.
    #[inline]
    pub fn fired(self) -> bool {
        self.history & 1 == 1
    }
}

impl Params {
    /// The weight after its source fires, `source_age` ticks after it last did.
    ///
    /// The change is rounded up or down by `dither`, so that on average changes far smaller than one
    /// step of the weight count in full.
    #[inline]
    pub fn update(&self, rule: u8, weight: i8, source_age: u16, target: Trace, dither: u8) -> i8 {
        let rule = &self.rules[usize::from(rule)];
        let bin = |ticks: u16| usize::from(ticks >> self.bin_shift).min(WINDOW_BINS - 1);
        let target_age = if target.fired() { 0 } else { target.age };
        let mut change = i32::from(rule.post_first[bin(target_age)]);
        if target_age < source_age && source_age < TRACE_LIMIT {
            change += i32::from(rule.pre_first[bin(source_age - target_age)]);
        }
        let scaling = i32::from(rule.scaling[usize::from(target.rate >> 5)]);
        change += (i32::from(weight).abs() * scaling) >> 4;
        let weight = i32::from(weight) + ((change + i32::from(dither)) >> 8);
        weight.clamp(rule.min.into(), rule.max.into()) as i8
    }
}

/// The next state of the 15-bit shift register that dithers the updates of one tick.
#[inline]
pub fn next_noise(noise: u16) -> u16 {
    (noise << 1 | !(noise >> 14 ^ noise >> 13) & 1) & 0x7fff
}
