//! WAV files, from sound cards and some recorders. They never say what their numbers are in volts.

use std::io::{BufReader, Read};

use hound::{SampleFormat, WavReader};

use super::scale::Stated;
use super::{CHUNK, Info, Options, Origin, Reader, Source, lead, limits};
use crate::{Error, Result};

pub(super) fn open(
    origin: &Origin,
    input: impl Read + Send + 'static,
    options: &Options,
) -> Result<Reader> {
    let invalid = |why: String| Error::invalid(&origin.place, why);
    let reader =
        WavReader::new(BufReader::new(input)).map_err(|why| unreadable(&origin.place, &why))?;
    let (channels, fs) = (
        usize::from(reader.spec().channels),
        f64::from(reader.spec().sample_rate),
    );
    limits::check_count(channels, limits::SIGNALS, "channels").map_err(invalid)?;
    let names: Vec<_> = (0..channels)
        .map(|number| format!("channel {number}"))
        .collect();
    let mut warnings = Vec::new();
    let channel = match &options.lead {
        Some(wish) => lead::requested(wish, &names).map_err(invalid)?,
        None if channels > 1 => {
            warnings.push(format!(
                "{}: taking the first of {channels} channels (else give --lead)",
                origin.place
            ));
            0
        }
        None => 0,
    };
    let mut info = Info::new(&origin.name, fs, &names[channel]);
    (info.leads, info.expected_samples) = (names, Some(reader.duration().into()));
    let stated = if reader.spec().sample_format == SampleFormat::Int {
        Stated::Counts
    } else {
        Stated::Nothing
    };
    let wav = Wav {
        place: origin.place.clone(),
        reader: Some(reader),
        channel,
        delivered: 0,
    };
    Reader::new(info, wav, warnings).with_scale(stated, origin, options)
}

fn unreadable(place: &str, why: &hound::Error) -> Error {
    Error::invalid(
        place,
        format_args!("cannot be read as WAV ({why}); save it as 16-bit PCM"),
    )
}

struct Wav<R> {
    place: String,
    /// `None` after the file has ended early.
    reader: Option<WavReader<R>>,
    channel: usize,
    delivered: usize,
}

impl<R: Read + Send> Source for Wav<R> {
    fn read(&mut self, samples: &mut Vec<f32>, warnings: &mut Vec<String>) -> Result<()> {
        let Some(reader) = &mut self.reader else {
            return Ok(());
        };
        let (spec, promised) = (reader.spec(), reader.duration());
        let values: Box<dyn Iterator<Item = hound::Result<f32>>> = match spec.sample_format {
            SampleFormat::Int => Box::new(reader.samples::<i32>().map(|value| Ok(value? as f32))),
            SampleFormat::Float => Box::new(reader.samples::<f32>()),
        };
        let channels = usize::from(spec.channels);
        let mut is_cut = false;
        for (index, value) in values.take(CHUNK * channels).enumerate() {
            match value {
                Ok(value) if index % channels == self.channel => {
                    samples.push(if value.is_finite() { value } else { f32::NAN });
                    self.delivered += 1;
                }
                Ok(_) => {}
                Err(hound::Error::IoError(_)) => {
                    is_cut = true;
                    break;
                }
                Err(why) => return Err(unreadable(&self.place, &why)),
            }
        }
        if is_cut {
            warnings.push(super::short_file(
                &self.place,
                self.delivered as u64,
                promised.into(),
                "samples",
            ));
            self.reader = None;
        }
        Ok(())
    }
}
