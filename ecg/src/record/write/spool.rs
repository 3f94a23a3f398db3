//! Holds samples on disk until their range is known and a 16-bit scale can be chosen.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::Path;

#[derive(Debug)]
pub(super) struct Spool {
    file: BufWriter<File>,
    pub length: u64,
    range: Option<(f32, f32)>,
}

/// `stored = millivolts * gain - centre`, within ±[`Scale::LIMIT`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Scale {
    pub gain: f64,
    pub centre: f64,
}

impl Scale {
    /// Round, like the gain and the centre, so that the ends of the range fit EDF's eight characters.
    pub const LIMIT: f64 = 32_000.0;
}

impl Spool {
    /// The system's temporary folder is often in memory, so the output's own is tried first.
    pub fn beside(path: &Path) -> io::Result<Self> {
        let folder = Path::new(".").join(path.parent().unwrap_or(path));
        let file = tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile())?;
        Ok(Self {
            file: BufWriter::new(file),
            length: 0,
            range: None,
        })
    }

    pub fn write(&mut self, millivolts: &[f32]) -> io::Result<()> {
        for &value in millivolts {
            if value.is_finite() {
                let (low, high) = self.range.unwrap_or((value, value));
                self.range = Some((low.min(value), high.max(value)));
            }
            self.file.write_all(&value.to_le_bytes())?;
        }
        self.length += millivolts.len() as u64;
        Ok(())
    }

    /// The finest gain of the 1-2-5 series that clips nothing. The usual ADC gains divide it, so
    /// their values survive exactly.
    pub fn scale(&self) -> Scale {
        let (low, high) = self
            .range
            .map_or((0.0, 0.0), |(low, high)| (low.into(), high.into()));
        let mut scale = Scale {
            gain: 1.0,
            centre: 0.0,
        };
        for step in (-110..=12_i32).rev() {
            let gain =
                [1.0, 2.0, 5.0][step.rem_euclid(3) as usize] * 10_f64.powi(step.div_euclid(3));
            let fits = |centre: &f64| {
                centre.abs() < 1e9
                    && (high * gain - centre).max(centre - low * gain) <= Scale::LIMIT
            };
            let middle = ((low + high) / 2.0 * gain / 1e4).round() * 1e4;
            if let Some(centre) = [0.0, middle].into_iter().find(fits) {
                scale = Scale { gain, centre };
                break;
            }
        }
        scale
    }

    /// A warning if 16 bits over the whole range are too coarse for an ECG: 10 µV, or one ADC count.
    pub fn loss_of_detail(&self, calibrated: bool) -> Option<String> {
        let ((low, high), step) = (self.range?, 1.0 / self.scale().gain);
        (step > if calibrated { 0.01 } else { 1.0 }).then(|| {
            format!(
                "the signal runs from {low} to {high}, so 16 bits keep it only in steps of {step} and \
                 detail is lost; remove the outliers, or write CSV"
            )
        })
    }

    /// Passes every sample to `take`, scaled; `None` for a gap.
    pub fn replay(self, mut take: impl FnMut(Option<i16>) -> io::Result<()>) -> io::Result<()> {
        let Scale { gain, centre } = self.scale();
        let mut file = self.file.into_inner()?;
        file.rewind()?;
        let mut file = BufReader::new(file);
        let mut bytes = [0; 4];
        for _ in 0..self.length {
            file.read_exact(&mut bytes)?;
            let value = f64::from(f32::from_le_bytes(bytes));
            take(
                value
                    .is_finite()
                    .then(|| (value * gain - centre).round() as i16),
            )?;
        }
        Ok(())
    }
}
