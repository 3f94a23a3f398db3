//! `--teach`

use anyhow::{Context, Result};
use purkinje_ecg::record::Info;
use purkinje_ecg::score::Reference;
pub use purkinje_host::teaching::Lessons;
use purkinje_model::Design;

use crate::args::{RecordArgs, number};

/// Whether to teach, and how much.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct TeachArgs {
    /// Teach the classifier the annotations of the record's first 15 %, or of PERCENT
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "15")]
    pub teach: Option<f64>,
}

fn percent(text: &str) -> Result<f64, String> {
    number(text, |n| n > 0.0 && n <= 100.0, "above 0, up to 100")
}

impl TeachArgs {
    /// The lessons in `reference`, if any were asked for.
    pub fn lessons(self, info: &Info, reference: &Reference) -> Option<Lessons> {
        Some(Lessons::new(info, reference, self.teach?))
    }

    /// The same from the annotations beside `record`.
    pub fn load(
        self,
        record: &RecordArgs,
        info: &Info,
        design: &Design,
    ) -> Result<Option<Lessons>> {
        if self.teach.is_none() {
            return Ok(None);
        }
        Lessons::check(design)?;
        let annotations = record.annotations(info, None)?;
        let missing = || format!("{}: --teach needs annotations (.atr) beside it", info.name);
        let reference = Reference::new(&annotations.with_context(missing)?);
        Ok(self.lessons(info, &reference))
    }
}
