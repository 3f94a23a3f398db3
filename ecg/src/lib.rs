//! ECG record formats, synthesis, scoring and analysis.
