//! The designs that come with Purkinje.

use std::borrow::Cow;

/// The names that [`Design::builtin`](super::Design::builtin) knows.
pub const BUILTIN_NAMES: &[&str] = &["tiny", "default", "liquid", "full"];

/// The design file of a built-in design.
pub fn builtin_text(name: &str) -> Option<Cow<'static, str>> {
    Some(match name {
        "tiny" => include_str!("../../designs/tiny.toml").into(),
        "default" => include_str!("../../designs/default.toml").into(),
        "liquid" => include_str!("../../designs/liquid.toml").into(),
        "full" => full_text().into(),
        _ => return None,
    })
}

/// `default` under another name, and the tables that `full` adds.
fn full_text() -> String {
    let default = include_str!("../../designs/default.toml");
    let renamed = default.replacen("name = \"default\"", "name = \"full\"", 1);
    renamed + "\n" + include_str!("../../designs/full.toml")
}
