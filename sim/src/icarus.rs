//! Runs Verilog under Icarus, whose four-valued logic shows what is undefined.

use std::process::Command;

use purkinje_hdl::bench::Bench;
use rust_hdl::prelude::Block;

use crate::{SimError, tool};

/// Runs Verilog-2001 that holds a test bench, which must print the line `PASS`.
pub fn check(verilog: &str) -> Result<(), SimError> {
    let folder = tool::scratch()?;
    let (source, compiled) = (
        folder.path().join("bench.v"),
        folder.path().join("bench.vvp"),
    );
    std::fs::write(&source, verilog).map_err(SimError::file(&source))?;
    let mut compile = Command::new("iverilog");
    tool::run(
        compile.args(["-g2001", "-o"]).args([&compiled, &source]),
        "iverilog",
    )?;
    let printed = tool::run(Command::new("vvp").arg("-n").arg(&compiled), "iverilog")?;
    if printed.lines().any(|line| line == "PASS") {
        Ok(())
    } else {
        Err(SimError::Mismatch(format!(
            "the test bench did not pass:\n{printed}"
        )))
    }
}

/// Checks that a block's Verilog does what RustHDL's simulator did on a recording `bench`.
pub fn replay<B: Block>(bench: &Bench<B>) -> Result<(), SimError> {
    let nothing = || SimError::Mismatch("the bench has recorded no clock".into());
    check(&bench.replay().ok_or_else(nothing)?)
}
