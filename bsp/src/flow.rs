//! The open toolchain's commands, shared by `build` and by the emitted script.

use crate::{Board, Family, tools};

pub(crate) const NETLIST: &str = "purkinje.json";
pub(crate) const EDIF: &str = "purkinje.edif";
pub(crate) const YOSYS_SCRIPT: &str = "purkinje.ys";

/// One program's run in the build folder.
pub(crate) struct Step {
    /// For the progress line.
    pub doing: &'static str,
    pub tool: &'static str,
    /// Separated by spaces; none needs quoting.
    pub arguments: String,
    pub log: &'static str,
}

impl Step {
    pub fn new(
        doing: &'static str,
        tool: &'static str,
        arguments: impl Into<String>,
        log: &'static str,
    ) -> Self {
        let arguments = arguments.into();
        Self {
            doing,
            tool,
            arguments,
            log,
        }
    }
}

/// The file that a build for `family` ends with.
pub(crate) fn bitstream(family: Family) -> &'static str {
    match family {
        Family::Spartan3e | Family::Artix7 | Family::Ecp5 => "purkinje.bit",
        Family::Ice40 => "purkinje.bin",
        Family::Gowin => "purkinje.fs",
    }
}

/// Synthesis, then placing and packing where an open tool can do them.
pub(crate) fn steps(board: &Board) -> Vec<Step> {
    let chip = board.chip();
    let (device, package, output) = (&chip.device, &chip.package, bitstream(chip.family));
    let script = format!("-s {YOSYS_SCRIPT}");
    let synthesise = Step::new("Synthesising", "yosys", script, "yosys.log");
    let (placer, target, packer, packing) = match chip.family {
        Family::Spartan3e | Family::Artix7 => return vec![synthesise],
        Family::Ice40 => (
            "nextpnr-ice40",
            format!("--{device} --package {package} --pcf purkinje.pcf --asc purkinje.asc"),
            "icepack",
            format!("purkinje.asc {output}"),
        ),
        Family::Ecp5 => (
            "nextpnr-ecp5",
            format!("--{device} --package {package} --lpf purkinje.lpf --textcfg purkinje.config"),
            "ecppack",
            format!("--compress purkinje.config {output}"),
        ),
        Family::Gowin => (
            "nextpnr-himbaechel-gowin",
            format!(
                "--device {package} --vopt family={device} --vopt cst=purkinje.cst --write routed.json"
            ),
            "gowin_pack",
            format!("-d {device} -o {output} routed.json"),
        ),
    };
    let placing = format!(
        "{target} --json {NETLIST} --freq {} --seed 1",
        board.clock_mhz()
    );
    vec![
        synthesise,
        Step::new("Placing and routing", placer, placing, "nextpnr.log"),
        Step::new("Packing", packer, packing, "pack.log"),
    ]
}

/// What Yosys does with `purkinje.v`.
pub(crate) fn yosys_script(board: &Board) -> String {
    let chip = board.chip();
    // Wide multiplexers double the LUTs on a Spartan-3E, and add up to a third to layers on an ECP5.
    let (synth, memory_stage, options) = match chip.family {
        Family::Spartan3e => (
            "synth_xilinx -family xc3se",
            "map_memory",
            " -ise -flatten -nowidelut",
        ),
        // Yosys 0.23 drops the enable of the shift registers that it finds.
        Family::Artix7 => ("synth_xilinx -family xc7", "map_memory", " -flatten -nosrl"),
        Family::Ice40 if chip.multipliers > 0 => ("synth_ice40", "map_ram", " -dsp"),
        Family::Ice40 => ("synth_ice40", "map_ram", ""),
        Family::Ecp5 => ("synth_ecp5", "map_ram", " -nowidelut"),
        Family::Gowin => ("synth_gowin", "map_ram", " -nowidelut"),
    };
    let prepare = match chip.family {
        Family::Artix7 => {
            "# Yosys 0.23 loses a factor as it moves registers and adders into a DSP48E1.\n\
             scratchpad -set xilinx_dsp.multonly 1\n"
        }
        Family::Ice40 => {
            "# A comparison takes two cells a bit on the carry chain, and fewer in LUTs.\n\
             flatten\n\
             opt -fast\n\
             wreduce\n\
             techmap t:$lt t:$le t:$gt t:$ge\n"
        }
        _ => "",
    };
    let no_multipliers = chip.multipliers == 0 && chip.family != Family::Ice40;
    let dsp = if no_multipliers { " -nodsp" } else { "" };
    let finish = match chip.family {
        // Yosys gives each flip-flop its own copy of an inverted reset or enable.
        Family::Spartan3e | Family::Artix7 => {
            format!("opt_merge -share_all\nopt_clean\nwrite_edif -pvector bra {EDIF}\n")
        }
        _ => String::new(),
    };
    format!(
        "# An undeclared name or a latch is an error.\n\
         read_verilog -noautowire purkinje.v\n\
         hierarchy -check -top purkinje\n\
         proc\n\
         select -assert-none t:$*latch*\n\
         \n\
         # Block RAMs are mapped first and as declared, so that their number is known beforehand.\n\
         opt m:* %m\n\
         memory_dff\n\
         opt_clean\n\
         memory_collect\n\
         setattr -set ram_style \"logic\" t:$mem_v2 a:ram_style=block a:rom_style=block %u a:ram_style=huge %u %d\n\
         {synth} -run {memory_stage}:map_ffram\n\
         setattr -set keep 1 t:*RAM* t:*16KD t:DP* t:SDP* t:SP* t:*ROM*\n\
         setattr -unset ram_style -unset rom_style t:$mem_v2\n\
         \n\
         {prepare}{synth} -top purkinje -nobram{options}{dsp}\n\
         {finish}write_json {NETLIST}\n"
    )
}

/// A POSIX shell script that runs `steps` with the tools that `build` would find.
pub(crate) fn shell_script(purpose: &str, steps: &[Step], family: Family) -> String {
    let (suits, needed) = match family {
        Family::Gowin => {
            let version = tools::YOSYS_FOR_GOWIN;
            (
                format!(
                    r#"[ "$1" != yosys ] || "$program" -V | grep -qE 'Yosys {version}( |$)' || continue
        "#
                ),
                format!(" (Yosys must be version {version})"),
            )
        }
        _ => Default::default(),
    };
    let functions = format!(
        r#"#!/bin/sh
# {purpose}
set -eu
cd "$(dirname "$0")"
own="${{PURKINJE_TOOLS:-${{XDG_DATA_HOME:-${{HOME:-}}/.local/share}}/purkinje/tools}}/bin"

tool() {{
    for name in "$1" "$own/$1" "yowasp-$1" "$own/yowasp-$1"; do
        program=$(command -v "$name") || continue
        {suits}echo "$program"
        return
    done
    echo "$1 was not found{needed}. Run 'purkinje setup' to see how to get it." >&2
    return 1
}}

run() {{
    log=$1
    program=$(tool "$2")
    shift 2
    echo "$program $*" >&2
    "$program" "$@" >"$log" 2>&1 || {{
        tail "$log" >&2
        exit 1
    }}
}}

"#
    );
    functions + &shell_lines(steps)
}

/// More lines for a [`shell_script`].
pub(crate) fn shell_lines(steps: &[Step]) -> String {
    let line = |step: &Step| format!("run {} {} {}\n", step.log, step.tool, step.arguments);
    steps.iter().map(line).collect()
}
