//! Plots, as SVG.

mod picture;
mod response;
mod run;
mod svg;

pub use picture::Picture;
pub use response::Response;
