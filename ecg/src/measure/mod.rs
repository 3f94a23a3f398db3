//! Per-beat measurements around P, R and T marks that something else has found.
//!
//! No mark is added, dropped or moved: a beat without a P mark has no PQ interval.
//!
//! ```
//! use purkinje_ecg::{measure, synth};
//!
//! let ecg = synth::Patient::default().record(500.0, 10.0);
//! let beats = measure::beats(&ecg.samples, ecg.fs, &ecg.marks());
//! assert!((beats[3].qrs_ms().unwrap() - 96.0).abs() < 12.0);
//! assert_eq!(beats[3].flags, []);
//! ```

mod boundary;
mod fit;
mod flags;
mod levels;
mod scorer;
mod strip;
pub mod study;
#[cfg(test)]
mod tests;

use crate::{Mark, Wave};
use boundary::Side;
pub use flags::Flag;
use strip::Strip;

/// What was measured of one beat. Anything that could not be measured is `None`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Beat {
    /// The R mark.
    pub sample: u64,
    /// The R mark's label.
    pub label: Option<char>,
    /// From the beat before.
    pub rr_ms: Option<f64>,
    /// The mean level between a T end and the next P, on both sides of the beat, taken at R.
    pub isoline_mv: Option<f64>,
    /// The P wave.
    pub p: Option<Span>,
    /// The whole complex, with the amplitude of the wave that the R mark is on.
    pub qrs: Option<Span>,
    /// The deflection against R, within 100 ms before it.
    pub q: Option<Span>,
    /// The wave that the R mark is on, which is negative in an inverted lead.
    pub r: Option<Span>,
    /// The deflection against R, within 100 ms after it.
    pub s: Option<Span>,
    /// The T wave.
    pub t: Option<Span>,
    /// The level 60 ms after the QRS end (40 ms above 100 bpm), from the isoline.
    pub st_mv: Option<f64>,
    /// What is irregular, missing or outside the norms.
    pub flags: Vec<Flag>,
}

/// One wave. Times count from the start of the record.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// Where it starts.
    pub onset_s: f64,
    /// The mark, or the trough of a Q or S wave.
    pub peak_s: f64,
    /// Where it ends.
    pub end_s: f64,
    /// Its signed height above the isoline.
    pub mv: f64,
}

/// Measures each beat of `samples` (mV at `fs` Hz) that has an R among the time-ordered `marks`.
pub fn beats(samples: &[f32], fs: f64, marks: &[Mark]) -> Vec<Beat> {
    beats_with_progress(samples, fs, marks, |_| {})
}

/// Like [`beats`], and tells `progress` the sample that it has reached.
pub fn beats_with_progress(
    samples: &[f32],
    fs: f64,
    marks: &[Mark],
    mut progress: impl FnMut(u64),
) -> Vec<Beat> {
    let mut peaks = Peaks::group(marks, fs);
    let lone_p_s = Peaks::place_lone_p(&mut peaks, marks, fs, samples.len() as f64 / fs);
    let mut beats: Vec<Beat> = Vec::with_capacity(peaks.len());
    // A beat's isoline needs the boundaries of the beat after it, so its strip waits one turn.
    let mut waiting: Option<Strip> = None;
    for peaks in peaks.iter().map(Some).chain([None]) {
        let strip = peaks.map(|peaks| {
            progress(peaks.sample);
            let strip = Strip::around(samples, fs, peaks.r_s);
            beats.push(delineate(&strip, peaks));
            strip
        });
        if let Some(earlier) = &waiting {
            let index = beats.len() - 1 - usize::from(strip.is_some());
            levels::measure(earlier, &mut beats, index, &lone_p_s);
        }
        waiting = strip;
    }
    flags::raise(&mut beats, &peaks);
    beats
}

fn delineate(strip: &Strip, peaks: &Peaks) -> Beat {
    let span = |wave, room: [f64; 2]| {
        let peak_s = peaks.of(wave)?;
        let view = boundary::View::new(strip, wave, peak_s);
        Some(Span {
            onset_s: view.locate(Side::Onset, room[0])?,
            peak_s,
            end_s: view.locate(Side::End, room[1])?,
            mv: 0.0,
        })
    };
    let qrs = span(Wave::R, peaks.room(Wave::R));
    let [earliest, before_r] = peaks.room(Wave::P);
    let [after_r, latest] = peaks.room(Wave::T);
    Beat {
        sample: peaks.sample,
        label: peaks.label,
        rr_ms: peaks
            .previous_r_s
            .map(|previous| 1000.0 * (peaks.r_s - previous)),
        p: span(Wave::P, [earliest, qrs.map_or(before_r, |qrs| qrs.onset_s)]),
        t: span(Wave::T, [qrs.map_or(after_r, |qrs| qrs.end_s), latest]),
        qrs,
        ..Beat::default()
    }
}

impl Beat {
    /// The true times of a beat that was measured in a signal played `factor` times slower. The flags
    /// stay those of the slower beat.
    pub fn speed_up(&mut self, factor: f64) {
        self.rr_ms = self.rr_ms.map(|ms| ms / factor);
        let Self {
            p, qrs, q, r, s, t, ..
        } = self;
        for span in [p, qrs, q, r, s, t].into_iter().flatten() {
            span.onset_s /= factor;
            span.peak_s /= factor;
            span.end_s /= factor;
        }
    }

    /// From P onset to QRS onset.
    pub fn pq_ms(&self) -> Option<f64> {
        Some(1000.0 * (self.qrs?.onset_s - self.p?.onset_s))
    }

    /// From QRS onset to QRS end.
    pub fn qrs_ms(&self) -> Option<f64> {
        Some(self.qrs?.duration_ms())
    }

    /// From QRS onset to T end.
    pub fn qt_ms(&self) -> Option<f64> {
        Some(1000.0 * (self.t?.end_s - self.qrs?.onset_s))
    }

    /// QT corrected to 60 bpm by Bazett's square root.
    pub fn qtc_ms(&self) -> Option<f64> {
        Some(self.qt_ms()? / (self.rr_ms? / 1000.0).sqrt())
    }
}

impl Span {
    /// From onset to end.
    pub fn duration_ms(&self) -> f64 {
        1000.0 * (self.end_s - self.onset_s)
    }
}

/// The marks of one beat, and those that hem it in.
struct Peaks {
    sample: u64,
    label: Option<char>,
    p_s: Option<f64>,
    r_s: f64,
    t_s: Option<f64>,
    previous_r_s: Option<f64>,
    previous_mark_s: f64,
    next_mark_s: f64,
    lone_p: bool,
}

impl Peaks {
    const FARTHEST_P_S: f64 = 0.5;
    const FARTHEST_T_S: f64 = 0.7;

    /// Gives each R the nearest P before it and the nearest T after it.
    fn group(marks: &[Mark], fs: f64) -> Vec<Self> {
        let time_s = |mark: &Mark| mark.sample as f64 / fs;
        let mut beats: Vec<Self> = Vec::new();
        let mut p_s = None;
        for mark in marks {
            let (now_s, last) = (time_s(mark), beats.last_mut());
            match (mark.wave, last) {
                (Wave::P, _) => p_s = Some(now_s),
                (Wave::T, Some(last)) if now_s - last.r_s < Self::FARTHEST_T_S => {
                    last.t_s.get_or_insert(now_s);
                }
                (Wave::R, Some(last)) if last.sample == mark.sample => {}
                (Wave::R, mut last) => {
                    let p_s = p_s.take().filter(|p_s| now_s - p_s < Self::FARTHEST_P_S);
                    if let Some(last) = &mut last {
                        last.next_mark_s = p_s.unwrap_or(now_s - 0.03);
                    }
                    let beat = Self {
                        sample: mark.sample,
                        label: mark.label,
                        p_s,
                        r_s: now_s,
                        t_s: None,
                        previous_r_s: last.as_ref().map(|last| last.r_s),
                        previous_mark_s: last.map_or(f64::MIN, |last| last.t_s.unwrap_or(last.r_s)),
                        next_mark_s: f64::MAX,
                        lone_p: false,
                    };
                    beats.push(beat);
                }
                (Wave::T, _) => {}
            }
        }
        beats
    }

    /// Finds the P marks that lead no beat, lets them hem in the beats beside them, and returns their times.
    fn place_lone_p(beats: &mut [Self], marks: &[Mark], fs: f64, end_s: f64) -> Vec<f64> {
        let mut lone = Vec::new();
        for mark in marks.iter().filter(|mark| mark.wave == Wave::P) {
            let p_s = mark.sample as f64 / fs;
            let (before, after) = beats.split_at_mut(beats.partition_point(|beat| beat.r_s < p_s));
            let (last, mut next) = (before.last_mut(), after.first_mut());
            match &mut next {
                Some(next) if next.p_s == Some(p_s) => continue,
                Some(next) => next.previous_mark_s = next.previous_mark_s.max(p_s),
                // Its beat may lie beyond the end of the record.
                None if end_s - p_s < Self::FARTHEST_P_S => continue,
                None => {}
            }
            lone.push(p_s);
            if let Some(beat) = last.or(next) {
                beat.lone_p = true;
                if p_s > beat.t_s.unwrap_or(beat.r_s) {
                    beat.next_mark_s = beat.next_mark_s.min(p_s);
                }
            }
        }
        lone
    }

    fn of(&self, wave: Wave) -> Option<f64> {
        match wave {
            Wave::P => self.p_s,
            Wave::R => Some(self.r_s),
            Wave::T => self.t_s,
        }
    }

    /// The times that a wave cannot reach beyond: those of the marks beside it.
    fn room(&self, wave: Wave) -> [f64; 2] {
        match wave {
            Wave::P => [self.previous_mark_s, self.r_s],
            Wave::R => [
                self.p_s.unwrap_or(self.previous_mark_s),
                self.t_s.unwrap_or(self.next_mark_s),
            ],
            Wave::T => [self.r_s, self.next_mark_s],
        }
    }
}
