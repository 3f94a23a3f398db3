//! Shows what Purkinje found, as a web page, as plots and as tables.
//!
//! | To get | Use |
//! |---|---|
//! | One offline page with a record's trace, spikes, measurements and rhythm | [`html`] |
//! | A run's raster, potentials and weights as SVG | [`plot::Picture`] |
//! | A filter's frequency response as SVG or CSV | [`plot::Response`] |
//! | The columns of the per-beat table, and the rows of the HRV table | [`tables`] |
//!
//! ```
//! use purkinje_host::{Unobserved, record};
//! use purkinje_model::{Core, Design};
//! use purkinje_report::{Finder, Options, html};
//!
//! let design = Design::builtin("tiny")?;
//! let reader = record::open("demo".as_ref(), &Default::default(), &Unobserved)?;
//! let finder = Finder::Network("model", Box::new(Core::new(&design)));
//! let page = html(reader, &design, finder, &Options::default(), &Unobserved)?;
//! assert!(page.starts_with("<!doctype html>"));
//! # anyhow::Ok(())
//! ```

mod html;
pub mod plot;
pub mod tables;

pub use html::{Finder, Options, html};
