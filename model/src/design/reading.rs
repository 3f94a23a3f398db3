//! Makes a [`Design`] of a file, and checks all of it.

use std::sync::{Arc, OnceLock};

use super::error::{self, Checked, Place};
use super::file::{DesignFile, FORMAT};
use super::{BUILTIN_NAMES, Design, DesignError, Parts, builtin_text};
use super::{beats, layers, limits, lines, outputs, packing, plasticity};
use super::{populations, projections, rounding, signals, values};

impl Design {
    /// One of [`BUILTIN_NAMES`] or [`RELEASED_NAMES`](super::RELEASED_NAMES).
    pub fn builtin(name: &str) -> Result<Self, DesignError> {
        let names = BUILTIN_NAMES.join(", ");
        let message = format!("no such built-in design; there are {names}");
        let text = builtin_text(name).ok_or_else(|| DesignError::new(name, None, message))?;
        let mut design = Self::parse(&text, name)?;
        design.unshared().is_builtin = true;
        Ok(design)
    }

    /// Reads a design file that names no other file. Errors begin with `origin`.
    pub fn parse(text: &str, origin: &str) -> Result<Self, DesignError> {
        Self::parse_with(text, origin, no_file)
    }

    /// Reads a design file. `load` gives the matrix of each `weights_file`, or why it cannot.
    pub fn parse_with(
        text: &str,
        origin: &str,
        load: impl FnMut(&str) -> Result<Vec<Vec<f64>>, String>,
    ) -> Result<Self, DesignError> {
        Self::parse_with_values(text, origin, load, no_file)
    }

    /// Like [`parse_with`](Self::parse_with), and `load_values` gives the bytes of the `values_file`.
    pub fn parse_with_values(
        text: &str,
        origin: &str,
        load: impl FnMut(&str) -> Result<Vec<Vec<f64>>, String>,
        load_values: impl FnOnce(&str) -> Result<Vec<u8>, String>,
    ) -> Result<Self, DesignError> {
        #[derive(serde::Deserialize)]
        struct Header {
            format: Option<u32>,
        }
        let (bytes, limit) = (text.len(), limits::FILE_BYTES);
        if bytes > limit {
            let message = format!("the file has {bytes} bytes; the limit is {limit}");
            return Err(DesignError::new(origin, None, message));
        }
        let text = text.trim_start_matches('\u{feff}');
        let syntax = |error| DesignError::syntax(&error, origin, text);
        let locate = |fault: error::Fault| fault.locate(origin, Some(text));
        // The version comes first: a newer file's unknown keys are not the user's mistake.
        check_format(toml::from_str::<Header>(text).map_err(syntax)?.format).map_err(locate)?;
        let mut file = toml::from_str(text).map_err(syntax)?;
        projections::inline_files(&mut file, load).map_err(locate)?;
        values::inline(&mut file, load_values).map_err(locate)?;
        Self::check(file)
            .map_err(locate)
            .map(|own| own.with_warnings(origin, Some(text)))
    }

    /// Checks a design that was put together in Rust.
    pub fn new(file: DesignFile) -> Result<Self, DesignError> {
        let name = file.name.clone();
        let design = Self::check(file).map_err(|fault| fault.locate(&name, None))?;
        Ok(design.with_warnings(&name, None))
    }

    fn with_warnings(mut self, origin: &str, text: Option<&str>) -> Self {
        let faults = rounding::far_from_asked(&self).into_iter();
        self.unshared().warnings = faults.map(|fault| fault.locate(origin, text)).collect();
        self
    }

    fn unshared(&mut self) -> &mut Parts {
        Arc::get_mut(&mut self.0).expect("the design has just been made")
    }

    fn check(file: DesignFile) -> Checked<Self> {
        check_format(Some(file.format))?;
        let hardware = Place::table("hardware");
        hardware.within("weight_shift", file.hardware.weight_shift, 0..=8)?;
        let ticks_per_sample = check_input(&file)?;
        let tick_rate_hz = file.input.sample_rate_hz * f64::from(ticks_per_sample);
        let plan = layers::plan(&file)?;
        let sampled = file.input.lines.is_none();
        let front_end = sampled.then(|| signals::front_end(&file, tick_rate_hz));
        let (front_end, mark_signal) = front_end.transpose()?.unzip();
        let line_groups = lines::groups(&file)?;
        let populations = match &plan {
            Some(plan) => layers::populations(&file, plan),
            None => populations::populations(&file, &line_groups, tick_rate_hz)?,
        };
        let lines = populations[0].first.into();
        let mut rules = plasticity::Rules::new(&file, tick_rate_hz)?;
        let mut synapses = projections::synapses(&file, &line_groups, &populations, &mut rules)?;
        let outputs = file.outputs.as_ref();
        let outputs =
            outputs.map(|table| outputs::outputs(table, &populations, file.input.sample_rate_hz));
        let conditioning = file.conditioning.as_ref();
        let conditioning = conditioning.map(|table| beats::conditioning(table, &file));
        let classifier = file.classifier.as_ref();
        let classifier = classifier.map(|table| beats::classifier(table, &file));
        let (stdp, taught_rules) = rules.finish();
        let (layout, plastic_lanes) = match &plan {
            Some(plan) => (layers::layout(&file, plan, &line_groups), Vec::new()),
            None => packing::layout(&file, &line_groups, &populations, &mut synapses)?,
        };
        Ok(Self(Arc::new(Parts {
            layout,
            plastic_lanes,
            layers: plan,
            is_builtin: false,
            tables: OnceLock::new(),
            warnings: Vec::new(),
            outputs: outputs.transpose()?,
            conditioning: conditioning.transpose()?,
            classifier: classifier.transpose()?,
            baseline: signals::baseline(&file)?,
            background: signals::background(&file, front_end.as_ref())?,
            recovery: signals::recovery(&file)?,
            teacher: outputs::teacher(&file, mark_signal.flatten(), lines)?,
            quality: outputs::quality(&file)?,
            stdp,
            taught_rules,
            line_groups,
            file,
            ticks_per_sample,
            front_end,
            populations,
            synapses,
        })))
    }
}

fn no_file<T>(_name: &str) -> Result<T, String> {
    Err("this design cannot name other files".into())
}

fn check_format(format: Option<u32>) -> Checked<()> {
    let cause = match format {
        Some(FORMAT) => return Ok(()),
        Some(other) => format!("this release reads format {FORMAT}, not {other}. Update Purkinje."),
        None => format!("missing; begin the file with `format = {FORMAT}`"),
    };
    Err(Place::table("").fault("format", cause))
}

/// Returns the ticks per sample.
fn check_input(file: &DesignFile) -> Checked<u8> {
    let (place, input) = (Place::table("input"), &file.input);
    place.within("sample_rate_hz", input.sample_rate_hz, 1.0..=100_000.0)?;
    place.within(
        "microvolts_per_unit",
        input.microvolts_per_unit,
        0.001..=1_000_000.0,
    )?;
    let Some(lines) = input.lines else {
        let ticks = input.ticks_per_sample.unwrap_or(2);
        return place.within("ticks_per_sample", ticks, 1..=limits::TICKS_PER_SAMPLE);
    };
    let addresses = match file.layer.is_empty() {
        true => limits::ADDRESSES,
        false => limits::LAYERED_ADDRESSES,
    };
    place.within("lines", lines as usize, 1..=addresses - 1)?;
    let timed = file
        .outputs
        .as_ref()
        .is_some_and(|outputs| outputs.timing_signal.is_some());
    let sampled = !file.filter.is_empty() || !file.encoder.is_empty() || input.signals != 1;
    let sampled = sampled || timed || file.envelope.is_some() || file.timer.is_some();
    place.require(
        !sampled,
        "lines",
        "spike input has no signals, filters, envelope, timer or encoders",
    )?;
    place.within(
        "ticks_per_sample",
        input.ticks_per_sample.unwrap_or(1),
        1..=1,
    )
}
