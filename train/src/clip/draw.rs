//! Draws a clip: an excerpt of a record or a synthetic patient, distorted as real use distorts it.

use purkinje_ecg::synth::Patient;
use purkinje_model::Rng;

use super::{Clip, interpolate, noise};
use crate::corpus::{Corpus, Lead};
use crate::random::{Stream, sequence};
use crate::truth::{Known, Truth};

const SECONDS: f64 = 12.0;
const SYNTHETIC_SHARE: f64 = 0.14;

impl Clip {
    /// Clip number `index` of the endless series that `seed` draws from `corpus`.
    pub fn draw(corpus: &Corpus, seed: u64, index: u64) -> Self {
        let rng = &mut sequence(seed, Stream::Clips, index);
        let mut clip = if corpus.groups.is_empty() || rng.chance(SYNTHETIC_SHARE) {
            let lead = Lead::synthetic(&Patient::random(rng.next_u64()), corpus.fs, SECONDS);
            Self {
                samples: lead.samples,
                truth: lead.truth,
                height: lead.height,
            }
        } else {
            let leads = &corpus.draw(rng).leads;
            let lead = if rng.chance(0.6) {
                &leads[0]
            } else {
                rng.pick(leads)
            };
            Self::excerpt(lead, corpus.fs, rng)
        };
        if rng.chance(0.08) {
            clip.fibrillate(corpus.fs, rng);
        }
        let sign = if rng.chance(0.2) { -1.0 } else { 1.0 };
        let gain = if rng.chance(0.25) {
            rng.ratio(0.18, 5.5)
        } else {
            rng.ratio(0.6, 1.7)
        };
        let gain = (gain as f32).max(0.15 / clip.height);
        clip.samples.iter_mut().for_each(|x| *x *= sign * gain);
        clip.height *= gain;
        noise::disturb(&mut clip, corpus, rng);
        clip
    }

    /// A stretch around a marked beat, played faster or slower and sometimes with a pause.
    fn excerpt(lead: &Lead, fs: f64, rng: &mut Rng) -> Self {
        let beats = &lead.truth.beats;
        // Ectopic beats are rare and hard, so look a few times for one.
        let tries = if rng.chance(0.4) { 12 } else { 1 };
        let drawn: Vec<_> = (0..tries).map(|_| rng.pick(beats)).collect();
        let centre = drawn
            .iter()
            .find(|beat| beat.ectopic)
            .unwrap_or(&drawn[0])
            .r;
        let speed = if rng.chance(0.15) {
            rng.ratio(0.75, 1.6)
        } else {
            rng.ratio(0.87, 1.18)
        };
        let length = (lead.samples.len() - 1) as f64 / fs;
        let latest = (length - SECONDS * speed).max(rng.range(0.0, 0.05 * length.min(SECONDS)));
        let start = (centre - 0.6 * SECONDS * speed).clamp(0.0, latest);
        let (pause_at, pause) = pause(&lead.truth, centre, rng)
            .filter(|&(at, _)| at > start)
            .unwrap_or((f64::MAX, 0.0));

        let source = |index: usize| {
            let time = start + index as f64 / fs * speed;
            time.min(pause_at).max(time - pause * speed) * fs
        };
        let places = (0..(SECONDS * fs) as usize)
            .map(source)
            .take_while(|&place| place < (lead.samples.len() - 1) as f64);
        let place = |time: f64| (time - start) / speed + if time > pause_at { pause } else { 0.0 };
        Self {
            samples: places
                .map(|place| interpolate(&lead.samples, place))
                .collect(),
            truth: lead
                .truth
                .excerpt(start - 1.0..start + SECONDS * speed + 1.0, place),
            height: lead.height,
        }
    }

    /// Replaces the marked P waves by fibrillatory waves. Few records have true fibrillation, and
    /// from them alone a network learns the patients instead of the rhythm.
    fn fibrillate(&mut self, fs: f64, rng: &mut Rng) {
        let mut changed = false;
        for beat in &mut self.truth.beats {
            let Known::At(p) = beat.p else { continue };
            let [first, last] =
                [p - 0.08, (p + 0.08).min(beat.r - 0.045)].map(|time| (time * fs) as usize);
            if let Some(wave) = self
                .samples
                .get_mut(first..=last)
                .filter(|wave| wave.len() > 1)
            {
                let (start, slope) = (
                    wave[0],
                    (wave[last - first] - wave[0]) / (last - first) as f32,
                );
                wave.iter_mut()
                    .enumerate()
                    .for_each(|(index, x)| *x = start + slope * index as f32);
            }
            (beat.p, changed) = (Known::Absent, true);
        }
        if changed {
            let rms = f64::from(self.height) * rng.ratio(0.004, 0.035);
            noise::resonance(&mut self.samples, rng.range(4.5, 9.0) / fs, rms, rng);
        }
    }
}

/// Sometimes, a moment between the T wave of the beat at `r` and the next P wave, and for how many
/// seconds the heart rests there.
fn pause(truth: &Truth, r: f64, rng: &mut Rng) -> Option<(f64, f64)> {
    let index = truth.beats.partition_point(|beat| beat.r < r);
    let (beat, next) = (truth.beats[index], truth.beats.get(index + 1)?);
    let from = if let Known::At(t) = beat.t {
        t + 0.13
    } else {
        r + 0.52
    };
    let to = if let Known::At(p) = next.p {
        p - 0.07
    } else {
        next.r - 0.28
    };
    (from < to && to < r + 1.5 && rng.chance(0.15))
        .then(|| (rng.range(from, to), rng.ratio(0.3, 6.0)))
}
