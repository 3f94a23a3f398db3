//! The designs that come with Purkinje.

use std::borrow::Cow;

/// The names that [`Design::builtin`](super::Design::builtin) knows.
pub const BUILTIN_NAMES: &[&str] = &["tiny", "default"];

/// The design file of a built-in design.
pub fn builtin_text(name: &str) -> Option<Cow<'static, str>> {
    Some(match name {
        "tiny" => include_str!("../../designs/tiny.toml").into(),
        "default" => include_str!("../../designs/default.toml").into(),
        _ => return None,
    })
}
