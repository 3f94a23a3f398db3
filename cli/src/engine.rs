//! Starts the engine that `--engine` names.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use purkinje_ecg::Mark;
use purkinje_ecg::record::Reader;
use purkinje_model::{Core, Design, Simulator};

use crate::design::DesignArgs;
use crate::pipeline::{self, Pipeline, ReferencePipeline};

/// A design, and what runs it.
#[derive(Clone, Debug, clap::Args)]
pub struct EngineArgs {
    /// The design.
    #[command(flatten)]
    pub design: DesignArgs,
    /// What runs the design
    #[arg(long, value_enum, default_value_t)]
    pub engine: EngineName,
}

/// The ways to find waves without a board.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum EngineName {
    /// The hardware's bit-exact integer model; the fastest
    #[default]
    Model,
    /// Not the network: the Pan–Tompkins detector in software, for comparison
    Reference,
}

impl EngineName {
    /// Starts `design` from reset, writing waveforms to `vcd` if one is given.
    pub fn start(self, design: &Design, vcd: Option<&Path>) -> Result<Box<dyn Simulator>> {
        ensure!(
            vcd.is_none(),
            "--vcd needs an engine with wires: add --engine rtl"
        );
        match self {
            Self::Model => Ok(Box::new(Core::new(design))),
            Self::Reference => bail!("the reference detector runs no design; use --engine model"),
        }
    }

    /// Starts the engine and does [`pipeline::run`] with it.
    pub fn run(
        self,
        design: &Design,
        reader: &mut Reader,
        vcd: Option<&Path>,
        sink: impl FnMut(&[Mark], u64) -> Result<()>,
    ) -> Result<()> {
        let fs = reader.info().fs;
        if self == Self::Reference && vcd.is_none() {
            return pipeline::run(reader, &mut ReferencePipeline::new(fs)?, sink);
        }
        Pipeline::check(design)?;
        let mut engine = self.start(design, vcd)?;
        pipeline::run(
            reader,
            &mut Pipeline::new(design, engine.as_mut(), fs)?,
            sink,
        )
    }

    /// All the marks of a record.
    pub fn detect(self, design: &Design, reader: &mut Reader) -> Result<Vec<Mark>> {
        let mut all = Vec::new();
        self.run(design, reader, None, |marks, _| {
            all.extend_from_slice(marks);
            Ok(())
        })?;
        Ok(all)
    }
}
