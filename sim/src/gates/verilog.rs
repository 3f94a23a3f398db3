//! Writes a netlist as Verilog for Verilator.
//!
//! At a board's own baud rate nearly every clock only moves the timers of the serial port. So the
//! other cells get a clock that stops while none of their inputs changes. That alters no result: a
//! cell whose inputs stand still comes to rest, and further edges would leave it as it is.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fmt::Write;

use super::netlist::{Bit, Cell, Netlist};
use super::{Cells, adc};

/// The edges that bring the deepest pipeline within a cell to rest.
const SETTLING_CLOCKS: u32 = 4;

/// Module `gates`, and what the numbers on two of its extra ports stand for.
pub(super) struct Translation {
    pub verilog: String,
    /// For the output `uncovered`, from 1: the cell that is in a mode without a model.
    pub limited: Vec<String>,
    /// For the input `fault`, from 1: the memory or multiplier that gives only zeros.
    pub parts: Vec<String>,
    pub has_led: bool,
}

pub(super) fn translate(netlist: &Netlist, cells: Cells) -> Result<Translation, String> {
    let port = |name: &str| netlist.ports.get(name).map(|port| bus(&port.bits));
    let required = |name: &str| port(name).ok_or_else(|| format!("it has no port {name}"));
    let mut writer = Writer {
        core_clock: core_clock(netlist).ok_or("it has no clocked cell")?,
        timers: timers(netlist),
        ..Writer::default()
    };
    for (index, (name, cell)) in netlist.cells.iter().enumerate() {
        writer.instance(&format!("cell{index}"), name, cell);
    }
    let pins = netlist
        .cells
        .values()
        .flat_map(|c| c.inputs.values().chain(c.outputs.values()));
    let ports = netlist.ports.values().map(|port| &port.bits);
    let nets: BTreeSet<u32> = pins.chain(ports).flat_map(|bits| nets(bits)).collect();
    let wires: String = nets.iter().map(|net| format!("wire n{net};\n")).collect();
    let adc_inputs = (0..)
        .zip(adc::INPUTS)
        .map(|(bit, name)| (name, format!("adc_in[{bit}]")));
    let inputs = ["rx", "restart"].map(|name| (name, name.to_owned()));
    let inputs = (inputs.into_iter().chain(adc_inputs))
        .filter_map(|(name, source)| Some(format!("assign {} = {source};\n", port(name)?)));
    let adc_outputs = (adc::OUTPUTS.iter().rev())
        .map(|&(name, idle)| port(name).unwrap_or(format!("1'b{}", u8::from(idle))));
    let verilog = format!(
        "{common}{library}\n\
         module gates (input clock, rx, restart, input [15:0] fault, input [3:0] adc_in,\n\
         output tx, output [4:0] adc_out, output reg [31:0] uncovered);\n\
         {wires}assign {clock} = clock, tx = {tx}, adc_out = {{{adc_outputs}}};\n{inputs}\
         reg [2:0] awake = {SETTLING_CLOCKS};\n\
         reg [15:0] faulty = 0;\n\
         wire resting_clock = n{core} && awake != 0;\n\
         always @(posedge resting_clock) faulty <= fault;\n\
         {instances}{watch}\
         always @* begin\nuncovered = 0;\n{limits}end\n\
         endmodule\n",
        common = include_str!("cells/common.v"),
        library = cells.verilog(),
        clock = required("clock")?,
        tx = required("tx")?,
        inputs = String::from_iter(inputs),
        adc_outputs = Vec::from_iter(adc_outputs).join(", "),
        core = writer.core_clock,
        instances = writer.instances,
        watch = writer.watch(),
        limits = writer.limits,
    );
    Ok(Translation {
        verilog,
        limited: writer.limited,
        parts: writer.parts,
        has_led: port("beat_led").is_some(),
    })
}

#[derive(Default)]
struct Writer {
    core_clock: u32,
    timers: HashSet<u32>,
    instances: String,
    /// The inputs of the cells that rest, and the same in the order of the cells.
    watched: HashSet<u32>,
    watched_bits: Vec<Bit>,
    /// The wires `hidden` of those cells.
    hidden: Vec<String>,
    limits: String,
    limited: Vec<String>,
    parts: Vec<String>,
}

impl Writer {
    fn instance(&mut self, label: &str, name: &str, cell: &Cell) {
        let core_clock = [Bit::Net(self.core_clock)];
        let mut clocks = cell.inputs.iter().filter(|(pin, _)| cell.is_clock(pin));
        let mut outputs = cell.outputs.values().flat_map(|bits| nets(bits));
        let rests = clocks.any(|(_, bits)| *bits == core_clock)
            && !outputs.any(|net| self.timers.contains(&net));

        let mut pins = Vec::new();
        for (pin, bits) in &cell.inputs {
            if rests && cell.is_clock(pin) && *bits == core_clock {
                pins.push(format!(".{pin}(resting_clock)"));
                continue;
            }
            pins.push(format!(".{pin}({})", bus(bits)));
            let fresh = nets(bits).filter(|&net| rests && self.watched.insert(net));
            self.watched_bits.extend(fresh.map(Bit::Net));
        }
        let part = cell.is_memory_or_multiplier().then(|| self.part(name));
        for (pin, bits) in &cell.outputs {
            let mut target = bus(bits);
            if let Some(part) = part {
                let (sound, top) = (format!("{label}_{pin}"), bits.len() - 1);
                let _ = writeln!(
                    self.instances,
                    "wire [{top}:0] {sound};\nassign {target} = faulty == {part} ? 0 : {sound};"
                );
                target = sound;
            }
            pins.push(format!(".{pin}({target})"));
        }
        let parameters = cell.parameters.iter();
        let parameters: Vec<_> = parameters
            .map(|(k, v)| format!(".{k}({})", literal(v)))
            .collect();
        let parameters = match parameters.is_empty() {
            true => String::new(),
            false => format!("#({})", parameters.join(", ")),
        };
        let (kind, pins) = (&cell.kind, pins.join(", "));
        let _ = writeln!(self.instances, "{kind} {parameters} {label} ({pins});");

        if rests && cell.model.contains("hidden =") {
            self.hidden.push(format!("{label}.hidden"));
        }
        if cell.model.contains("uncovered =") {
            self.limited.push(format!("{kind} {name}"));
            let number = self.limited.len();
            let _ = writeln!(self.limits, "if ({label}.uncovered) uncovered = {number};");
        }
    }

    /// The number of the part that the cell `name` belongs to. The cells of one memory differ only
    /// from their first number on, as in `state.memory.0.1`.
    fn part(&mut self, name: &str) -> usize {
        let path = name
            .split('.')
            .take_while(|step| step.parse::<u32>().is_err());
        let part = path.collect::<Vec<_>>().join(".");
        if !self.parts.contains(&part) {
            self.parts.push(part.clone());
        }
        1 + self
            .parts
            .iter()
            .take_while(|known| **known != part)
            .count()
    }

    /// The logic that keeps `awake` up while anything changes.
    fn watch(&self) -> String {
        let words = self.watched_bits.chunks(64).map(bus);
        let (mut code, mut compare) = (String::new(), String::new());
        for (i, word) in words.chain(self.hidden.iter().cloned()).enumerate() {
            let _ = writeln!(code, "wire [63:0] now{i} = {word};");
            let _ = writeln!(code, "reg [63:0] seen{i} = 0;");
            let _ = writeln!(
                compare,
                "if (now{i} != seen{i}) begin seen{i} = now{i}; awake <= {SETTLING_CLOCKS}; end"
            );
        }
        let clock = self.core_clock;
        code + &format!(
            "always @(negedge n{clock}) begin\nif (awake != 0) awake <= awake - 1;\n{compare}end\n"
        )
    }
}

/// The net that clocks the most cells.
fn core_clock(netlist: &Netlist) -> Option<u32> {
    let mut counts = HashMap::<u32, u32>::new();
    for cell in netlist.cells.values() {
        let clocks = cell.inputs.iter().filter(|(pin, _)| cell.is_clock(pin));
        for net in clocks.flat_map(|(_, bits)| nets(bits)) {
            *counts.entry(net).or_default() += 1;
        }
    }
    let most = counts.into_iter().max_by_key(|&(net, count)| (count, net));
    most.map(|(net, _)| net)
}

/// The nets of the counters that run while the core waits. To miss one costs only time.
fn timers(netlist: &Netlist) -> HashSet<u32> {
    let is_timer = |name: &str| {
        let blocks = ["receiver", "transmitter", "panel", "adc", "counters"];
        name.contains("timer") && blocks.iter().any(|block| name.contains(block))
    };
    // Yosys names other nets after the cells beside them, whose kinds are in capitals.
    let named = netlist.netnames.iter();
    let named = named.filter(|(name, _)| is_timer(name) && !name.contains(char::is_uppercase));
    named.flat_map(|(_, wire)| nets(&wire.bits)).collect()
}

fn nets(bits: &[Bit]) -> impl Iterator<Item = u32> {
    bits.iter().filter_map(|bit| match bit {
        Bit::Net(net) => Some(*net),
        Bit::Fixed(_) => None,
    })
}

/// What Yosys leaves undefined, here and in [`literal`], the placers and packers make zero.
fn bus(bits: &[Bit]) -> String {
    let name = |bit: &Bit| match bit {
        Bit::Net(net) => format!("n{net}"),
        Bit::Fixed(level) => format!("1'b{}", u8::from(*level == '1')),
    };
    match bits {
        [bit] => name(bit),
        _ => format!(
            "{{{}}}",
            bits.iter().rev().map(name).collect::<Vec<_>>().join(", ")
        ),
    }
}

fn literal(value: &str) -> String {
    if value.is_empty() || value.contains(|c| !"01xz".contains(c)) {
        // Yosys adds a space to text that would pass for digits.
        return format!("{:?}", value.trim_end());
    }
    let word = |digits: &[u8]| {
        let number = digits
            .iter()
            .fold(0_u128, |n, &digit| n << 1 | u128::from(digit == b'1'));
        format!("{}'h{number:x}", digits.len())
    };
    let words: Vec<_> = value.as_bytes().chunks(128).map(word).collect();
    format!("{{{}}}", words.join(", "))
}
