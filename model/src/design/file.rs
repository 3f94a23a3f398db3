//! A design file as it is written. Nothing here is checked until it becomes a
//! [`Design`](super::Design).
//!
//! A key added to the format must be an `Option` or an empty list that is not serialised, so that
//! older files keep their hash and boards flashed from them are still recognised.

use serde::{Deserialize, Serialize};

pub use super::file_beats::*;
pub use super::file_layers::*;
pub use super::file_network::*;

/// Declares a table of the file. Every key has a default, and unknown keys are refused.
macro_rules! table {
    ($(#[$doc:meta])* $name:ident { $($(#[$meta:meta])* $key:ident: $kind:ty = $default:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$meta])* pub $key: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }
    };
}
pub(crate) use table;

/// The version of the format that this release writes.
pub const FORMAT: u32 = 1;

table! {
    /// A whole design file.
    DesignFile {
        /// The version of the format.
        format: u32 = FORMAT,
        /// Shown to the user.
        name: String = "unnamed".into(),
        /// The command that fitted the weights.
        trained_by: Option<String> = None,
        /// The shape of the datapath.
        hardware: Hardware = Hardware::default(),
        /// What the core takes.
        input: Input = Input::default(),
        /// Removes the input's offset.
        baseline: Option<Baseline> = None,
        /// Cleans the input signal.
        conditioning: Option<Conditioning> = None,
        /// Each reads an input signal or an earlier filter.
        filter: Vec<Filter> = Vec::new(),
        /// Makes the encoder's steps adaptive.
        envelope: Option<Envelope> = None,
        /// Makes the encoder's rate adaptive.
        timer: Option<Timer> = None,
        /// Each gives one input line, or two with falling spikes.
        encoder: Vec<Encoder> = Vec::new(),
        /// Gives input lines that tell the time since the last beat.
        rhythm: Option<Rhythm> = None,
        /// The space for projections by distance.
        grid: Option<Grid> = None,
        /// Addresses follow the input lines in this order.
        population: Vec<Population> = Vec::new(),
        /// Rules that projections name.
        plasticity: Vec<Plasticity> = Vec::new(),
        /// When weights change.
        learning: Learning = Learning::default(),
        /// Turns output neurons into P, R and T events.
        outputs: Option<Outputs> = None,
        /// Judges the signal.
        quality: Option<Quality> = None,
        /// Labels the beats.
        classifier: Option<Classifier> = None,
        /// The synapses.
        projection: Vec<Projection> = Vec::new(),
        /// A trained network, in place of populations and projections.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        layer: Vec<Layer> = Vec::new(),
        /// Holds the lists of values of all the layers.
        values_file: Option<String> = None,
    }
}

table! {
    /// `[hardware]`.
    Hardware {
        /// Synapses per clock: 1, 2, 4, 8, 16 or 32; with layers also 64.
        lanes: u8 = 1,
        /// Fractional bits of a current: a weight is shifted left by this before it is added.
        weight_shift: u8 = 3,
        /// Populations: whether the sweep takes one neuron at a time, in less logic and more clocks; false.
        compact: Option<bool> = None,
        /// Populations: whether each lane has an STDP unit of its own, for fewer clocks in more logic; false.
        learn_in_lanes: Option<bool> = None,
        /// Layers: the bits of a weight; 8.
        weight_bits: Option<u8> = None,
        /// Layers: the bits of a current and a potential; 16.
        state_bits: Option<u8> = None,
        /// Layers: the bits of a tick's sum of weights; 8 more than a weight's, and at least 16.
        sum_bits: Option<u8> = None,
        /// Layers: whether the bitstream holds the weights; true. If not, the host sends them.
        preload: Option<bool> = None,
    }
}

table! {
    /// `[input]`.
    Input {
        /// If set, the input is spikes on this many lines, and a sample is one tick.
        lines: Option<u32> = None,
        /// Sampled signals, named `input`, `input1`, `input2` and so on.
        signals: u8 = 1,
        /// Samples per second.
        sample_rate_hz: f64 = 250.0,
        /// Network steps per sample: 2 by default, and 1 for spikes.
        ticks_per_sample: Option<u8> = None,
        /// The size of one unit of a sample.
        microvolts_per_unit: f64 = 4.0,
    }
}

table! {
    /// `[[filter]]`: `(Σ taps[k] · source[n − delay − k]) >> shift`, saturated to 16 bits.
    Filter {
        /// The name of the result.
        name: String = String::new(),
        /// The signal that is read.
        source: String = "input".into(),
        /// Zeros cost nothing.
        taps: Vec<i16> = vec![1],
        /// Makes the taps instead, with `shift` fraction bits.
        fir: Option<crate::front_end::conditioning::Fir> = None,
        /// In samples.
        delay: u16 = 0,
        /// Flooring.
        shift: u8 = 0,
        /// Gives `source[n − delay]² >> shift` instead.
        square: bool = false,
    }
}

table! {
    /// `[envelope]`.
    Envelope {
        /// The signal whose magnitude is followed.
        signal: String = "input".into(),
        /// Grows by `2^-attack_shift` per sample while the signal is above it.
        attack_shift: u8 = 4,
        /// Falls by `2^-decay_shift` per sample otherwise.
        decay_shift: u8 = 9,
        /// It does not fall below this.
        floor: u16 = 16,
        /// Its level after reset.
        initial: u16 = 128,
        /// Lets it fall fast after an overload.
        recovery: Option<Recovery> = None,
        /// Gives encoders the signal `background`, which moves toward the median magnitude by
        /// `2^-background_shift` of itself per sample.
        background_shift: Option<u8> = None,
    }
}

table! {
    /// An envelope's `recovery`.
    Recovery {
        /// An overload is over when the signal has stayed within half the envelope for this long.
        after_ms: f64 = 1280.0,
        /// The envelope then falls by `2^-decay_shift` per sample, until the signal meets it.
        decay_shift: u8 = 6,
    }
}

table! {
    /// `[timer]`: `F = clamp(min + (max − min)(f − from_hz) / span_hz, min, max)`.
    Timer {
        /// The signal whose frequency `f` is estimated, from its slope.
        signal: String = "input".into(),
        /// The amplitude, in the signal's units, of a sine that has this slope at frequency `f`.
        amplitude: f64 = 125.0,
        /// The slowest rate.
        min_hz: f64 = 5.0,
        /// The fastest rate, at most that of the ticks.
        max_hz: f64 = 500.0,
        /// The frequency at which the rate begins to rise.
        from_hz: f64 = 1.0,
        /// The range of frequencies over which it rises.
        span_hz: f64 = 14.0,
    }
}

table! {
    /// `[[encoder]]`.
    Encoder {
        /// The signal that is encoded.
        signal: String = "input".into(),
        /// What the spikes stand for.
        mode: EncoderMode = EncoderMode::Change,
        /// The distance between the thresholds.
        step: u16 = 16,
        /// Adds `envelope >> envelope_shift` to the step.
        envelope_shift: Option<u8> = None,
        /// Gives a second line, for falling spikes.
        falling: bool = false,
        /// Falls only a whole step below the lower threshold.
        hysteresis: bool = false,
        /// Forgets half of the lag with each spike. Always on in `level` mode.
        catch_up: bool = false,
        /// Encodes the signal once for each of these delays, in samples.
        delays: Option<Vec<u16>> = None,
        /// The name by which projections know its lines; `input` by default.
        group: Option<String> = None,
    }
}

impl Encoder {
    pub(super) fn delays(&self) -> &[u16] {
        self.delays.as_deref().unwrap_or(&[0])
    }

    pub(super) fn group_name(&self) -> &str {
        self.group.as_deref().unwrap_or("input")
    }
}

/// What an encoder's spikes stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EncoderMode {
    /// One spike per step that the signal moves.
    Change,
    /// `signal / step` spikes per tick, and at most one.
    Level,
}

table! {
    /// `[outputs]`.
    Outputs {
        /// The R neuron.
        r: Output = Output::default(),
        /// The P neuron.
        p: Option<Output> = None,
        /// The T neuron.
        t: Option<Output> = None,
        /// R events carry the time of this signal's extremum while the R neuron held its peak.
        timing_signal: Option<String> = None,
        /// An R peak must stay the highest for this long; then the gate rises.
        confirm_ms: f64 = 48.0,
        /// After the gate rises, the R neuron is ignored for this long.
        refractory_ms: f64 = 140.0,
        /// The gate stays up for this long, or until the next beat.
        gate_ms: f64 = 560.0,
        /// After the gate rises, the T neuron is ignored for this long.
        t_blank_ms: f64 = 40.0,
        /// The least and the greatest age of a P peak when the gate rises.
        p_window_ms: [f64; 2] = [80.0, 420.0],
        /// A P peak this high is reported even if no beat follows it.
        lone_p_threshold: Option<i16> = None,
    }
}

impl Outputs {
    /// The P, R and T neurons.
    pub fn each(&self) -> [Option<&Output>; 3] {
        [self.p.as_ref(), Some(&self.r), self.t.as_ref()]
    }
}

table! {
    /// One output neuron.
    Output {
        /// A multistable population of one neuron.
        population: String = String::new(),
        /// How long after the wave the reported time comes. The host subtracts it.
        delay_ms: f64 = 0.0,
    }
}
