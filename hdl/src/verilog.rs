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
    join_clocks(&modules.defines())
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
