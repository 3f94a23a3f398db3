//! The `rtl` engine: the RustHDL blocks, clock by clock.

use std::io::Write;

use purkinje_hdl::bench::Bench;
use purkinje_hdl::core::Core;
use purkinje_hdl::prelude::*;
use purkinje_model::{Design, EngineError};

use crate::driver::{Circuit, Driver, Inputs, Outputs};
use crate::waveform::Waveform;

/// Runs a design clock by clock, with nothing but Rust.
///
/// ```
/// use purkinje_model::{Design, Engine};
/// use purkinje_sim::RtlEngine;
///
/// let mut engine = RtlEngine::new(&Design::builtin("tiny")?);
/// engine.run(&[0; 5], &mut Vec::new())?;
/// assert!(engine.counts().clocks > 500);
/// # Ok::<(), purkinje_model::EngineError>(())
/// ```
pub type RtlEngine = Driver<RtlCore>;

/// The [`Circuit`] of an [`RtlEngine`].
pub struct RtlCore {
    bench: Bench<Core>,
    waveform: Option<Waveform>,
}

impl RtlEngine {
    /// Builds and powers up `design`.
    pub fn new(design: &Design) -> Self {
        let (bench, waveform) = (bench(design), None);
        Self::start(RtlCore { bench, waveform }, design)
    }

    /// Like [`new`](Self::new), and writes every signal to `out` as a VCD file, at 20 ns per clock.
    pub fn with_waveform(design: &Design, out: impl Write + Send + 'static) -> Self {
        let bench = bench(design);
        let waveform = Some(Waveform::new(&*bench, Box::new(out)));
        Self::start(RtlCore { bench, waveform }, design)
    }
}

fn bench(design: &Design) -> Bench<Core> {
    Bench::new(Core::new(design), |core| &mut core.clock)
}

impl Circuit for RtlCore {
    fn clock(&mut self, inputs: &Inputs) -> Outputs {
        let core = &mut self.bench;
        core.reset.next = inputs.reset == 1;
        core.in_word.next = inputs.in_word.to_bits();
        core.in_valid.next = inputs.in_valid == 1;
        core.event_ready.next = inputs.event_ready == 1;
        core.weight_address.next = inputs.weight_address.to_bits();
        core.weight_in.next = inputs.weight_in.to_bits();
        core.weight_write.next = inputs.weight_write == 1;
        core.teach_label.next = inputs.teach_label.to_bits();
        core.teach_valid.next = inputs.teach_valid == 1;
        match &mut self.waveform {
            Some(waveform) => core.step_observed(|core| waveform.record(core)),
            None => core.quick_step(),
        }
        Outputs {
            in_ready: core.in_ready.val().into(),
            event_tag: core.event_tag.val().to_u32(),
            event_time: core.event_time.val().to_u32(),
            event_valid: core.event_valid.val().into(),
            weight_out: core.weight_out.val().to_u32(),
            probe_valid: core.probe_valid.val().into(),
            probe_address: core.probe_address.val().to_u32(),
            probe_potential: core.probe_potential.val().to_u32(),
            probe_fired: core.probe_fired.val().into(),
            probe_adding: core.probe_adding.val().into(),
        }
    }

    fn flush(&mut self) -> Result<(), EngineError> {
        let flushed = self.waveform.as_mut().map_or(Ok(()), Waveform::flush);
        flushed.map_err(|cause| format!("cannot write the waveform: {cause}").into())
    }
}
