//! Xilinx ISE, the only tool that places a Spartan-3E: its scripts and its reports.

use crate::flow::{self, Step};
use crate::report::Usage;
use crate::{Board, Family};

/// The bitstream for the configuration PROM, which starts up on another clock than JTAG's.
pub(crate) const PROM_BITSTREAM: &str = "purkinje_prom.bit";
pub(crate) const MAP_REPORT: &str = "mapped.mrp";
pub(crate) const TIMING_REPORT: &str = "purkinje.twr";
/// XST only warns when it leaves a memory empty that the Verilog fills.
pub(crate) const CONTENTS_IGNORED: &str = "Xst:2319";
const TIMING_MET: &str = "Timing errors: 0 ";

/// From Verilog to the timing report.
pub(crate) fn placing_steps(board: &Board) -> Vec<Step> {
    let part = part(board);
    let translate = format!("-p {part} -uc purkinje.ucf purkinje.ngc purkinje.ngd");
    let map = format!("-w -p {part} -o mapped.ncd purkinje.ngd mapped.pcf");
    let route = "-w -ol high mapped.ncd purkinje.ncd mapped.pcf";
    let time = format!("-v 3 -o {TIMING_REPORT} purkinje.ncd mapped.pcf");
    vec![
        Step::new("Synthesising", "xst", "-ifn purkinje.xst", "xst.log"),
        Step::new("Translating", "ngdbuild", translate, "ngdbuild.log"),
        Step::new("Mapping", "map", map, "map.log"),
        Step::new("Placing and routing", "par", route, "par.log"),
        Step::new("Checking timing", "trce", time, "trce.log"),
    ]
}

/// From the routed design to both bitstreams.
pub(crate) fn packing_steps() -> Vec<Step> {
    let bitgen = |clock, file| format!("-w -g StartUpClk:{clock} purkinje.ncd {file} mapped.pcf");
    let jtag = bitgen("JtagClk", flow::bitstream(Family::Spartan3e));
    let prom = bitgen("CClk", PROM_BITSTREAM);
    vec![
        Step::new("Packing for JTAG", "bitgen", jtag, "bitgen.log"),
        Step::new("Packing for the PROM", "bitgen", prom, "bitgen_prom.log"),
    ]
}

/// The names and texts of the files that ISE needs beside the Verilog and the UCF.
pub(crate) fn scripts(board: &Board) -> [(&'static str, String); 3] {
    let purpose = "Builds the bitstreams with Xilinx ISE 14.7. Source its settings64.sh first.";
    let steps = placing_steps(board);
    let (xst, log) = (&steps[..1], steps[0].log);
    let mut shell = flow::shell_script(purpose, xst, Family::Spartan3e);
    shell += &format!(
        "if grep '{CONTENTS_IGNORED}' {log} >&2; then\n    \
             echo 'XST has ignored the contents of a memory.' >&2\n    exit 1\nfi\n"
    );
    shell += &flow::shell_lines(&steps[1..]);
    // par and trce succeed even when timing fails.
    shell += &format!(
        "grep -q '{TIMING_MET}' {TIMING_REPORT} || {{\n    \
             echo 'Timing is not met: see {TIMING_REPORT}.' >&2\n    exit 1\n}}\n"
    );
    shell += &flow::shell_lines(&packing_steps());
    let options = format!(
        "run\n-ifn purkinje.prj\n-ifmt mixed\n-top purkinje\n-ofn purkinje.ngc\n-ofmt NGC\n\
         -p {}\n-opt_mode Area\n-opt_level 2\n-keep_hierarchy No\n",
        part(board)
    );
    [
        ("build.sh", shell),
        ("purkinje.xst", options),
        ("purkinje.prj", "verilog work \"purkinje.v\"\n".into()),
    ]
}

/// The totals of map's report, which leaves out what the design does not use.
pub(crate) fn usage(map_report: &str) -> Option<Usage> {
    let count = |label: &str| {
        let rest = map_report.split_once(label)?.1;
        rest.split_whitespace()
            .next()?
            .replace(',', "")
            .parse()
            .ok()
    };
    Some(Usage {
        luts: count("Total Number of 4 input LUTs:").or(count("Number of 4 input LUTs:"))?,
        ffs: count("Number of Slice Flip Flops:").unwrap_or(0),
        brams: count("Number of RAMB16s:").unwrap_or(0),
        dsps: count("Number of MULT18X18SIOs:").unwrap_or(0),
    })
}

/// Whether trce found every constraint met, and the highest frequency in MHz.
pub(crate) fn timing(timing_report: &str) -> (bool, Option<f64>) {
    let nanoseconds = |label: &str| {
        let rest = timing_report.rsplit_once(label)?.1;
        rest.split_once("ns")?.0.trim().parse::<f64>().ok()
    };
    let periods = ["Minimum period:", "Maximum path delay from/to any node:"].map(nanoseconds);
    let longest = periods.into_iter().flatten().reduce(f64::max);
    let mhz = longest.map(|period| (1e5 / period).round() / 100.0);
    (timing_report.contains(TIMING_MET), mhz)
}

fn part(board: &Board) -> String {
    format!("{}-{}", board.chip().device, board.chip().package)
}
