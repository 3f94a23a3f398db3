//! For each public item of a crate, code that compiles only while the item keeps its path and shape.

use std::collections::{BTreeSet, HashMap};

use serde_json::Value;

use super::syntax::{Syntax, UNNAMED, definition, each, list, text, variant};

/// The uses of the crates that `docs` describe, each the contents of a block.
pub fn uses(docs: &[Value]) -> BTreeSet<String> {
    let (mut names, mut items, mut uses) = (HashMap::new(), Vec::new(), BTreeSet::new());
    for doc in docs {
        let root = item(doc, &doc["root"]);
        exports(doc, root, text(&root["name"]), &mut |path, id| {
            names.insert(definition(doc, id), path.clone());
            items.push((doc, path, item(doc, id)));
        });
    }
    for (doc, path, item) in items {
        let (names, this) = (&names, "");
        uses.insert(format!("use {path} as _;"));
        uses.extend(shape(Syntax { doc, names, this }, &path, item));
    }
    // What a type without a name offers is used through its aliases.
    uses.retain(|code| !code.contains(UNNAMED));
    uses
}

fn item<'a>(doc: &'a Value, id: &Value) -> &'a Value {
    &doc["index"][id.to_string()]
}

/// Calls `found` with the path and id of all that `module` offers, at any depth.
fn exports(doc: &Value, module: &Value, path: &str, found: &mut dyn FnMut(String, &Value)) {
    for id in list(&module["inner"]["module"]["items"]) {
        let own = item(doc, id);
        let named = own["inner"].get("use").unwrap_or(own);
        let mut path = path.to_owned();
        if named["is_glob"] != true {
            path += &format!("::{}", text(&named["name"]));
            found(path.clone(), &named["id"]);
        }
        exports(doc, item(doc, &named["id"]), &path, found);
    }
}

fn shape(syntax: Syntax<'_>, path: &str, own: &Value) -> Vec<String> {
    let (kind, of) = variant(&own["inner"]);
    let [declared, given, bounds] = syntax.generics(&of["generics"]);
    let this = format!("{path}<{given}>");
    let syntax = Syntax {
        this: &this,
        ..syntax
    };
    let inspect =
        |arms| format!("fn f<{declared}>(x: {this}) where {bounds} {{ match x {{ {arms} }} }}");
    let mut uses = match kind {
        "function" | "constant" => vec![member(syntax, path, own, &Value::Null)],
        "struct" => vec![inspect(arm(syntax, path, own))],
        "enum" => {
            let arms = each(&of["variants"], |id| {
                let own = item(syntax.doc, id);
                arm(syntax, &format!("{path}::{}", text(&own["name"])), own)
            });
            vec![inspect(arms + if is_open(own) { "_ => {}" } else { "" })]
        }
        "type_alias" => {
            let meaning = syntax.ty(&of["type"]);
            let mut uses = vec![format!("fn f<{declared}>(x: {this}) -> {meaning} {{ x }}")];
            if meaning.contains(UNNAMED) {
                let target = &of["type"]["resolved_path"];
                for id in list(&item(syntax.doc, &target["id"])["inner"]["struct"]["impls"]) {
                    let block = &item(syntax.doc, id)["inner"]["impl"];
                    let generic = !syntax.generics(&block["generics"])[0].is_empty();
                    let exact = block["for"]["resolved_path"]["args"] == target["args"];
                    if exact || generic && block["is_synthetic"] == false {
                        uses.extend(members(syntax, block, &Value::Null));
                    }
                }
            }
            uses
        }
        "trait" => implement(syntax, path, of),
        _ => Vec::new(),
    };
    for id in list(&of["impls"]).chain(list(&of["implementations"])) {
        let block = &item(syntax.doc, id)["inner"]["impl"];
        if block["blanket_impl"].is_null() {
            let this = &syntax.ty(&block["for"]);
            uses.extend(members(
                Syntax { this, ..syntax },
                block,
                &block["generics"],
            ));
        }
    }
    uses
}

fn is_open(own: &Value) -> bool {
    own["attrs"].to_string().contains("non_exhaustive")
}

/// Takes a struct or a variant apart, with no `..` unless its users needed one.
fn arm(syntax: Syntax<'_>, path: &str, own: &Value) -> String {
    let of = variant(&own["inner"]).1;
    let (_, kind) = variant(&of["kind"]);
    let (mut pattern, mut body) = (String::new(), String::new());
    let mut open = is_open(own) || kind["has_stripped_fields"] == true;
    for id in list(kind.get("fields").unwrap_or(kind)) {
        let field = item(syntax.doc, id);
        let name = text(&field["name"]);
        open |= id.is_null();
        if !id.is_null() {
            pattern += &format!("{name}: ref x{name},");
            body += &format!(
                "let _: *const {} = x{name};",
                syntax.ty(&field["inner"]["struct_field"])
            );
        }
    }
    if let Some(value) = of["discriminant"]["value"].as_str() {
        body += &format!("const _: () = assert!({path} as i64 == {value});");
    }
    format!(
        "{path} {{ {pattern} {} }} => {{ {body} }}",
        if open { ".." } else { "" }
    )
}

/// What an `impl` block with these `generics` gives `Self`: a trait, or methods and constants.
fn members(syntax: Syntax<'_>, block: &Value, generics: &Value) -> Vec<String> {
    let (this, name) = (syntax.this, text(&block["trait"]["path"]));
    if block["trait"].is_null() {
        let call = |own: &Value| {
            member(
                syntax,
                &format!("<{this}>::{}", text(&own["name"])),
                own,
                generics,
            )
        };
        return list(&block["items"])
            .map(|id| call(item(syntax.doc, id)))
            .collect();
    }
    let internal = block["is_synthetic"] == true && !["Send", "Sync"].contains(&name);
    if internal
        || name == "StructuralPartialEq"
        || block["is_negative"] == true
        || !block["blanket_impl"].is_null()
    {
        return Vec::new();
    }
    let [declared, _, bounds] = syntax.generics(generics);
    let bound = syntax.path(&block["trait"]).replace("& ", "&'static ");
    vec![format!(
        "fn f<{declared}>(x: {this}) -> impl {bound} where {bounds} {{ x }}"
    )]
}

/// Reads a constant, or calls a function, at its released type.
fn member(syntax: Syntax<'_>, path: &str, own: &Value, outer: &Value) -> String {
    let (kind, of) = variant(&own["inner"]);
    let [outer, _, outer_bounds] = syntax.generics(outer);
    if kind != "function" {
        let ty = syntax.ty(&of["type"]).replace("& ", "&'static ");
        return format!("fn f<{outer}>() -> {ty} where {outer_bounds} {{ {path} }}");
    }
    let [declared, _, bounds] = syntax.generics(&of["generics"]);
    let (mut inputs, mut arguments) = (Vec::new(), String::new());
    for (index, input) in list(&of["sig"]["inputs"]).enumerate() {
        inputs.push(format!("x{index}: {}", syntax.ty(&input[1])));
        arguments += &format!("x{index},");
    }
    let mut output = syntax.ty(&of["sig"]["output"]);
    // Only a method may leave out that its result borrows from `self`.
    if of["sig"]["inputs"][0][0] == "self" && inputs[0].starts_with("x0: & ") {
        inputs[0] = inputs[0].replacen("& ", "&'x ", 1);
        output = output.replace("& ", "&'x ").replace("'_", "'x");
    }
    let constant = if of["header"]["is_const"] == true {
        "const"
    } else {
        ""
    };
    let mut parameters: Vec<_> = ["'x,", &outer, &declared].into();
    parameters.sort_by_key(|part| !part.starts_with('\''));
    format!(
        "{constant} fn f<{}>({}) -> {output} where {outer_bounds}{bounds} {{ {path}({arguments}) }}",
        parameters.concat(),
        inputs.join(",")
    )
}

/// Implements a trait with only what the release required, and again with all that it allowed.
fn implement(syntax: Syntax<'_>, path: &str, of: &Value) -> Vec<String> {
    let (syntax, parents) = (
        Syntax {
            this: "Self",
            ..syntax
        },
        syntax.bounds(&of["bounds"]),
    );
    let write = |all: bool| {
        let members = each(&of["items"], |id| {
            let own = item(syntax.doc, id);
            let (name, (kind, of)) = (text(&own["name"]), variant(&own["inner"]));
            let input = |input: &Value| format!("{}: {},", text(&input[0]), syntax.ty(&input[1]));
            let (inputs, output) = (
                each(&of["sig"]["inputs"], input),
                syntax.ty(&of["sig"]["output"]),
            );
            let [declared, _, bounds] = syntax.generics(&of["generics"]);
            match kind {
                _ if !all && (of["has_body"] == true || of["value"].is_string()) => String::new(),
                "function" => format!(
                    "fn {name}<{declared}>({inputs}) -> {output} where {bounds} {{ loop {{}} }}"
                ),
                _ => format!("const {name}: {} = loop {{}};", syntax.ty(&of["type"])),
            }
        });
        format!("struct Own<T>(T); impl<T> {path} for Own<T> where Self: {parents} {{ {members} }}")
    };
    vec![write(false), write(true)]
}
