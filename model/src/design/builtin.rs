//! The designs that come with Purkinje.

use std::borrow::Cow;

/// The names of today's built-in designs.
pub const BUILTIN_NAMES: &[&str] = &["tiny", "default", "liquid", "full"];
/// The built-in designs of earlier releases, which boards may still hold. They never change.
pub const RELEASED_NAMES: &[&str] = &["tiny-1", "default-1", "liquid-1", "full-1"];

macro_rules! text {
    ($name:literal) => {
        include_str!(concat!("../../designs/", $name, ".toml"))
    };
}

/// The design file of a built-in design, today's or a released one.
pub fn builtin_text(name: &str) -> Option<Cow<'static, str>> {
    Some(match name {
        "tiny" => text!("tiny").into(),
        "default" => text!("default").into(),
        "liquid" => text!("liquid").into(),
        "full" => extended(text!("default"), name, text!("full")),
        "tiny-1" => text!("released/tiny-1").into(),
        "default-1" => text!("released/default-1").into(),
        "liquid-1" => text!("released/liquid-1").into(),
        "full-1" => extended(text!("released/default-1"), name, text!("released/full-1")),
        _ => return None,
    })
}

/// A design under another `name`, with more `tables`.
fn extended(design: &str, name: &str, tables: &str) -> Cow<'static, str> {
    let old = design.lines().find(|line| line.starts_with("name = "));
    let renamed = design.replacen(old.unwrap_or_default(), &format!("name = \"{name}\""), 1);
    (renamed + "\n" + tables).into()
}
