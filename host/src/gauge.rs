//! Scales samples for a design, and notices when they cannot be millivolts.

use purkinje_model::Design;
use purkinje_model::host::Scaler;

/// A step or a wild sample makes fewer jumps than this, even after resampling.
const FEW_JUMPS: u64 = 24;
/// Beats that are too high jump more often than once in this many samples.
const SAMPLES_PER_JUMP: u64 = 500;
/// A stretch of this length holds a beat. A wrong unit makes every beat jump, and so most
/// stretches; an electrode that loses contact swings from rail to rail in a few of them.
const STRETCH_SECONDS: f64 = 2.0;

/// A [`Scaler`] that also counts the changes which the design's baseline removal leaves out.
pub(crate) struct Gauge {
    scaler: Scaler,
    jump: u16,
    jump_mv: f64,
    jumps: u64,
    samples: u64,
    /// Samples in a stretch.
    stretch: u64,
    moving: Stretches,
    jumping: Stretches,
}

/// Counts the stretches in which something happened.
#[derive(Default)]
struct Stretches {
    count: u64,
    /// The sample after the last of them.
    end: u64,
}

impl Stretches {
    #[inline]
    fn add(&mut self, sample: u64, length: u64) {
        if sample >= self.end {
            (self.count, self.end) = (self.count + 1, (sample / length + 1) * length);
        }
    }
}

impl Gauge {
    pub fn new(design: &Design) -> Self {
        let jump = design.baseline().map_or(u16::MAX, |own| own.jump);
        Self {
            scaler: Scaler::new(design),
            jump,
            jump_mv: f64::from(jump) * design.file().input.microvolts_per_unit / 1000.0,
            jumps: 0,
            samples: 0,
            stretch: (STRETCH_SECONDS * design.sample_rate_hz()).ceil() as u64,
            moving: Stretches::default(),
            jumping: Stretches::default(),
        }
    }

    /// Appends the word for each sample.
    pub fn words(&mut self, millivolts: &[f32], words: &mut Vec<u16>) {
        let (known, mut before) = (words.len(), self.hold());
        self.scaler.words(millivolts, words);
        let change = |before: u16, word: u16| (word.wrapping_sub(before) as i16).unsigned_abs();
        for run in words[known..].chunks(32) {
            let changes = run.iter().zip(&run[1..]).map(|(&a, &b)| change(a, b));
            let (first, end) = (change(before, run[0]), self.samples + run.len() as u64);
            // Most runs lie in a stretch that has already moved, and have no jump.
            if end > self.moving.end || changes.clone().fold(first, u16::max) > self.jump {
                for (sample, change) in (self.samples..).zip([first].into_iter().chain(changes)) {
                    self.count(sample, change);
                }
            }
            (self.samples, before) = (end, run[run.len() - 1]);
        }
    }

    fn count(&mut self, sample: u64, change: u16) {
        if change > 0 {
            self.moving.add(sample, self.stretch);
        }
        if change > self.jump {
            self.jumps += 1;
            self.jumping.add(sample, self.stretch);
        }
    }

    #[inline]
    pub fn hold(&self) -> u16 {
        self.scaler.hold()
    }

    /// `flags` are those that would mend it.
    pub fn warning(&self, flags: &str) -> Option<String> {
        let (clipped, jumps) = (self.scaler.clipped(), self.jumps);
        let is_throughout = 2 * self.jumping.count > self.moving.count;
        let trouble = if clipped > 0 {
            format!("{clipped} samples lay outside the design's input range")
        } else if jumps > FEW_JUMPS.max(self.samples / SAMPLES_PER_JUMP) && is_throughout {
            let mv = self.jump_mv;
            format!("{jumps} samples jump by over {mv} mV, which the design takes for no signal")
        } else {
            return None;
        };
        Some(format!("{trouble}; if the file is not in mV, give {flags}"))
    }
}
