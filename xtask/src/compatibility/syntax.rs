//! Prints rustdoc's JSON types as Rust that another crate can compile.

use std::collections::HashMap;

use serde_json::Value;

/// Stands for a type or trait that is public but cannot be named from outside its crate.
pub const UNNAMED: &str = "Unnamed!";

/// A printer for the types of one crate.
#[derive(Clone, Copy)]
pub struct Syntax<'a> {
    pub doc: &'a Value,
    /// A public path for each of Purkinje's items, by the path of its definition.
    pub names: &'a HashMap<String, String>,
    /// What `Self` is.
    pub this: &'a str,
}

impl Syntax<'_> {
    pub fn ty(self, ty: &Value) -> String {
        match variant(ty) {
            ("generic", name) if name == "Self" => self.this.into(),
            ("primitive", name) if name == "never" => "!".into(),
            ("generic" | "primitive" | "lifetime", name) => text(name).into(),
            ("type", ty) => self.ty(ty),
            ("const", value) => format!("{{ {} }}", text(&value["expr"])),
            ("resolved_path", path) => self.path(path),
            ("tuple", parts) => format!("({})", each(parts, |part| self.ty(part) + ",")),
            ("slice", item) => format!("[{}]", self.ty(item)),
            ("array", of) => format!("[{}; {}]", self.ty(&of["type"]), text(&of["len"])),
            ("borrowed_ref", to) => {
                let access = if to["is_mutable"] == true { "mut" } else { "" };
                format!(
                    "&{} {access} ({})",
                    text(&to["lifetime"]),
                    self.ty(&to["type"])
                )
            }
            ("impl_trait", bounds) => format!("impl {}", self.bounds(bounds)),
            ("dyn_trait", of) => {
                let traits = each(&of["traits"], |bound| self.path(&bound["trait"]) + "+");
                format!("dyn {traits}{}", text(&of["lifetime"]))
            }
            ("function_pointer", to) => {
                let inputs = each(&to["sig"]["inputs"], |input| self.ty(&input[1]) + ",");
                format!("fn({inputs}) -> {}", self.ty(&to["sig"]["output"]))
            }
            _ if ty.is_null() => "()".into(),
            _ => panic!("rustdoc gave a type that is new here: {ty}"),
        }
    }

    pub fn path(self, path: &Value) -> String {
        let name = self.name(&path["id"]);
        match variant(&path["args"]) {
            ("angle_bracketed", of) => {
                let bind = |to: &Value| {
                    let ty = self.ty(&to["binding"]["equality"]);
                    format!("{} = {ty},", text(&to["name"]))
                };
                let arguments = each(&of["args"], |argument| self.ty(argument) + ",");
                format!("{name}<{arguments}{}>", each(&of["constraints"], bind))
            }
            ("parenthesized", of) => {
                let inputs = each(&of["inputs"], |input| self.ty(input) + ",");
                format!("{name}({inputs}) -> ({})", self.ty(&of["output"]))
            }
            _ => name,
        }
    }

    pub fn bounds(self, bounds: &Value) -> String {
        each(bounds, |bound| match variant(bound) {
            ("trait_bound", of) if of["modifier"] == "maybe" => "?Sized +".into(),
            ("trait_bound", of) => self.path(&of["trait"]) + "+",
            ("outlives", lifetime) => format!("{}+", text(lifetime)),
            _ => String::new(),
        })
    }

    /// The parameters as they are declared, the same as arguments, and the `where` clause's bounds.
    pub fn generics(self, generics: &Value) -> [String; 3] {
        let (mut declared, mut given) = (String::new(), String::new());
        for parameter in list(&generics["params"]) {
            let name = text(&parameter["name"]);
            declared += &match variant(&parameter["kind"]) {
                (_, of) if of["is_synthetic"] == true => continue,
                ("const", of) => format!("const {name}: {},", self.ty(&of["type"])),
                (_, of) => format!("{name}: {},", self.bounds(&of["bounds"])),
            };
            given += &format!("{name},");
        }
        let bounds = each(&generics["where_predicates"], |predicate| {
            let (_, of) = variant(predicate);
            format!("{}: {},", self.ty(&of["type"]), self.bounds(&of["bounds"]))
        });
        [declared, given, bounds]
    }

    /// Rustdoc knows only where another crate defines an item, which is seldom where it offers it.
    fn name(self, id: &Value) -> String {
        let defined = definition(self.doc, id);
        let parts: Vec<_> = defined.split("::").collect();
        match parts[..] {
            ["core" | "alloc" | "std", module, .., name] => format!("std::{module}::{name}"),
            ["rust_hdl_core" | "rust_hdl_widgets", .., name] => {
                format!("rust_hdl::prelude::{name}")
            }
            ["clap_builder", .., name] => format!("clap::{name}"),
            ["serde_core", .., name] => format!("serde::{name}"),
            [library, .., name] if !library.starts_with("purkinje") => format!("{library}::{name}"),
            _ => self
                .names
                .get(&defined)
                .map_or(UNNAMED, String::as_str)
                .into(),
        }
    }
}

/// The path at which item `id` is defined.
pub fn definition(doc: &Value, id: &Value) -> String {
    Vec::from_iter(list(&doc["paths"][id.to_string()]["path"]).map(text)).join("::")
}

/// The name and the contents of an enum's variant.
pub fn variant(value: &Value) -> (&str, &Value) {
    let entry = value.as_object().and_then(|object| object.iter().next());
    entry.map_or((text(value), &Value::Null), |(name, of)| (name, of))
}

pub fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

pub fn each(values: &Value, print: impl FnMut(&Value) -> String) -> String {
    list(values).map(print).collect()
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or("")
}
