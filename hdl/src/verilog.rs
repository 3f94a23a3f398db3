//! Turns a block into Verilog-2001.

use crate::prelude::*;

/// The Verilog of `block` as module `name`, with a module `name$part` for each of its parts.
///
/// # Panics
/// If the block has an undriven signal or a logic loop, which is a fault in the block and not in
/// the design it was built from.
pub fn emit<B: Block>(block: &mut B, name: &str) -> String {
    block.connect_all();
    if let Err(fault) = check_all(block) {
        panic!("block {name} is miswired: {fault:?}");
    }
    let mut modules = ModuleDefines::default();
    block.accept(name, &mut modules);
    let modules = join_clocks(&modules.defines());
    modules
        .split_inclusive("\nendmodule")
        .map(assign_once)
        .collect()
}

/// Makes each signal that leaves a module's `always @(*)` change only once, after the block ends.
///
/// Assigning a default and then the real value is a glitch to an event-driven simulator, and two
/// blocks that glitch at each other never let time advance. The copy needs a block of its own: a
/// part's `assign` answers at once, and a block that is still running would miss the answer.
fn assign_once(module: &str) -> String {
    let Some((head, rest)) = module.split_once("    always @(*) begin\n") else {
        return module.into();
    };
    let Some((body, tail)) = rest.split_once("\n    end\n") else {
        return module.into();
    };
    let targets = body
        .lines()
        .filter_map(|line| Some(line.trim().split_once(" = ")?.0));
    let targets: Vec<_> = targets.collect();
    let (mut declarations, mut assignments, mut renamed) =
        (String::new(), String::new(), Vec::new());
    for line in head.lines().map(str::trim) {
        let Some((kind, name)) = line.trim_end_matches(';').rsplit_once(' ') else {
            continue;
        };
        // A register looks at its input only on the clock.
        let leaves =
            kind.starts_with("output reg") || (name.contains('$') && !name.ends_with("$d"));
        if leaves && targets.iter().filter(|target| **target == name).count() > 1 {
            declarations += &format!("    {} {name}$next;\n", kind.trim_start_matches("output "));
            assignments += &format!("    always @(*) {name} = {name}$next;\n");
            renamed.push(name);
        }
    }
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let mut code = format!("{head}{declarations}    always @(*) begin\n");
    for piece in body.split_inclusive(|c| !is_in_name(c)) {
        let (word, separator) = piece.split_at(piece.trim_end_matches(|c| !is_in_name(c)).len());
        code.extend([
            word,
            if renamed.contains(&word) { "$next" } else { "" },
            separator,
        ]);
    }
    format!("{code}\n    end\n{assignments}{tail}")
}

/// Connects each part straight to its parent's `clock`.
///
/// RustHDL copies the clock through the parent's `always @(*)`, which makes every register a clock
/// domain of its own to a simulator.
fn join_clocks(verilog: &str) -> String {
    let mut joined = String::with_capacity(verilog.len());
    for module in verilog.split_inclusive("\nendmodule") {
        let copies: Vec<_> = module
            .lines()
            .filter_map(|line| line.trim().strip_suffix(" = clock;"))
            .filter(|target| target.ends_with("$clock"))
            .collect();
        for line in module.split_inclusive('\n') {
            let text = line.trim();
            let is_copy = |name: Option<&str>| name.is_some_and(|name| copies.contains(&name));
            let declared = text
                .strip_prefix("reg  ")
                .and_then(|rest| rest.strip_suffix(';'));
            let connected = text
                .strip_prefix(".clock(")
                .and_then(|rest| rest.split(')').next());
            if is_copy(declared) || is_copy(text.strip_suffix(" = clock;")) {
                continue;
            }
            match connected {
                Some(copy) if is_copy(connected) => joined += &line.replace(copy, "clock"),
                _ if text.is_empty() => joined.push('\n'),
                _ => joined += line,
            }
        }
    }
    joined
}
