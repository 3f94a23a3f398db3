//! What has moved to `purkinje_host` and `purkinje_report`, under its released names and signatures.

pub mod pipeline {
    use anyhow::Result;
    use purkinje_ecg::{Mark, record::Reader};
    use purkinje_host::pipeline::{self, Pace};
    pub use purkinje_host::pipeline::{Detector, PanTompkins as ReferencePipeline, Pipeline};

    use crate::terminal::WITHOUT_BARS;

    pub fn run(
        reader: &mut Reader,
        detector: &mut dyn Detector,
        mut sink: impl FnMut(&[Mark], u64) -> Result<()>,
    ) -> Result<()> {
        pipeline::run(reader, detector, Pace::Max, &WITHOUT_BARS, |step, _| {
            sink(step.marks, step.done)
        })
    }

    pub fn collect(reader: &mut Reader, detector: &mut dyn Detector) -> Result<Vec<Mark>> {
        pipeline::collect(reader, detector, &WITHOUT_BARS)
    }
}

pub mod report {
    use purkinje_ecg::{annotation::Annotation, record::Reader};
    use purkinje_model::Design;

    #[derive(Clone, Debug, Default)]
    #[non_exhaustive]
    pub struct Options {
        pub engine: crate::engine::EngineName,
        pub annotations: Vec<Annotation>,
        pub spikes_from_s: f64,
    }

    pub fn html(reader: Reader, design: &Design, options: &Options) -> anyhow::Result<String> {
        let mut page = purkinje_report::Options::default();
        page.annotations = options.annotations.clone();
        page.spikes_from_s = options.spikes_from_s;
        options.engine.report(design, reader, &page)
    }
}

pub mod weights {
    pub use purkinje_host::weights::to_text;

    pub use crate::inputs::read_weights as read;
}
