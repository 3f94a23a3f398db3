//! Vivado, which places an Artix-7: its script and its reports.

use crate::flow::{self, Step};
use crate::report::Usage;
use crate::{Board, Family};

pub(crate) const UTILISATION_REPORT: &str = "utilisation.rpt";
pub(crate) const TIMING_REPORT: &str = "timing.rpt";
/// What the XDC calls the clock that the design runs on.
pub(crate) const CORE_CLOCK: &str = "core";
const SCRIPT: &str = "purkinje.tcl";
const TIMING_MET: &str = "All user specified timing constraints are met";

/// From Verilog to the bitstream.
pub(crate) fn step() -> Step {
    let arguments = format!("-mode batch -nojournal -nolog -source {SCRIPT}");
    Step::new("Building", "vivado", arguments, "vivado.log")
}

/// The names and texts of the files that Vivado needs beside the Verilog and the XDC.
pub(crate) fn scripts(board: &Board) -> [(&'static str, String); 2] {
    let purpose = "Builds the bitstream with Vivado. Source its settings64.sh first.";
    let (part, bitstream) = (part(board), flow::bitstream(Family::Artix7));
    let tcl = format!(
        r#"read_verilog purkinje.v
read_xdc purkinje.xdc
synth_design -top purkinje -part {part}
report_utilization -file {UTILISATION_REPORT}
# Vivado only warns of a constraint that matches nothing, and would then time nothing.
if {{[llength [get_clocks -quiet {CORE_CLOCK}]] == 0}} {{
    error "purkinje.xdc did not define the clock {CORE_CLOCK}"
}}
opt_design
place_design
route_design
report_utilization -file {UTILISATION_REPORT}
report_timing_summary -file {TIMING_REPORT}
if {{[string first "{TIMING_MET}" [report_timing_summary -return_string]] < 0}} {{
    error "Timing is not met: see {TIMING_REPORT}"
}}
write_bitstream -force {bitstream}
"#
    );
    let shell = flow::shell_script(purpose, &[step()], Family::Artix7);
    [("build.sh", shell), (SCRIPT, tcl)]
}

/// The totals of `report_utilization`.
pub(crate) fn usage(report: &str) -> Option<Usage> {
    let used = |site: &str| {
        report.lines().find_map(|line| {
            let mut columns = line.strip_prefix('|')?.split('|').map(str::trim);
            // Before placing, a star marks the count of LUTs as provisional.
            columns.next().filter(|c| c.trim_end_matches('*') == site)?;
            columns.next()?.parse::<f64>().ok()
        })
    };
    Some(Usage {
        luts: used("Slice LUTs")? as u32,
        ffs: used("Slice Registers")? as u32,
        // A tile is two block RAMs of 18 kbit.
        brams: (2.0 * used("Block RAM Tile")?) as u32,
        dsps: used("DSPs")? as u32,
    })
}

/// Whether `report_timing_summary` found every constraint met, and the highest frequency in MHz
/// of a design that was timed at `clock_mhz`.
pub(crate) fn timing(report: &str, clock_mhz: f64) -> (bool, Option<f64>) {
    let table = report.split_once("Intra Clock Table").map_or("", |t| t.1);
    let slack_ns = table.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        words.next().filter(|&clock| clock == CORE_CLOCK)?;
        words.next()?.parse::<f64>().ok()
    });
    let mhz = slack_ns.map(|slack| (1e5 / (1e3 / clock_mhz - slack)).round() / 100.0);
    (report.contains(TIMING_MET), mhz)
}

/// Vivado puts the package between the die and the speed grade.
fn part(board: &Board) -> String {
    let chip = board.chip();
    match chip.device.split_once('-') {
        Some((die, grade)) => format!("{die}{}-{grade}", chip.package),
        None => format!("{}{}", chip.device, chip.package),
    }
}
