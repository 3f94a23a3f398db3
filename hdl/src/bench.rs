//! Clocks a block in RustHDL's simulator, and can replay the run on the block's Verilog.

use std::fmt::Write;
use std::ops::{Deref, DerefMut};

use crate::prelude::*;

/// A block under simulation. It dereferences to the block: set inputs through `.next`, call
/// [`step`](Self::step), and read outputs with `.val()`.
///
/// ```
/// use purkinje_hdl::{bench::Bench, primitives::Reg};
///
/// let mut bench = Bench::new(Reg::<8>::new(4), |reg| &mut reg.clock);
/// bench.d.next = 0x35.into();
/// bench.step();
/// assert_eq!(bench.q.val(), 5);
/// ```
pub struct Bench<B> {
    block: Box<B>,
    clock: fn(&mut B) -> &mut Signal<In, Clock>,
    recording: Option<Recording>,
}

struct Recording {
    verilog: String,
    /// The ports before each rising edge.
    clocks: Vec<Vec<Port>>,
}

impl<B: Block> Bench<B> {
    /// Powers `block` up. `clock` picks its clock input.
    pub fn new(mut block: B, clock: fn(&mut B) -> &mut Signal<In, Clock>) -> Self {
        block.connect_all();
        let mut bench = Self {
            block: Box::new(block),
            clock,
            recording: None,
        };
        bench.settle();
        bench
    }

    /// Like [`new`](Self::new), and keeps every port's value for [`replay`](Self::replay).
    pub fn recording(mut block: B, clock: fn(&mut B) -> &mut Signal<In, Clock>) -> Self {
        let verilog = crate::verilog::emit(&mut block, "recorded");
        let recording = Some(Recording {
            verilog,
            clocks: Vec::new(),
        });
        Self {
            recording,
            ..Self::new(block, clock)
        }
    }

    /// Lets changed inputs reach the outputs, without a clock edge.
    pub fn settle(&mut self) {
        assert!(
            simulate(&mut *self.block, schedule::PASSES),
            "the logic does not settle"
        );
    }

    /// One clock: the falling edge with the new inputs, then the rising edge.
    pub fn step(&mut self) {
        self.step_observed(|_| {});
    }

    /// Like [`step`](Self::step), and shows the block to `observe` after each edge.
    pub fn step_observed(&mut self, mut observe: impl FnMut(&B)) {
        for clk in [false, true] {
            (self.clock)(&mut self.block).next = Clock { clk };
            self.settle();
            observe(&self.block);
            if let (Some(recording), false) = (&mut self.recording, clk) {
                let mut ports = Ports::default();
                self.block.accept("recorded", &mut ports);
                recording.clocks.push(ports.found);
            }
        }
    }

    /// The block's Verilog with a test bench that repeats the recorded inputs, and prints `PASS`
    /// if every output is the same on every clock after the first. `None` if nothing was recorded.
    pub fn replay(&self) -> Option<String> {
        let Recording { verilog, clocks } = self.recording.as_ref()?;
        let ports = clocks.first()?;
        let mut code = format!("{verilog}\nmodule replay;\nreg clock = 0;\ninteger errors = 0;\n");
        for port in ports {
            let kind = if port.is_input { "reg" } else { "wire" };
            let _ = writeln!(code, "{kind} [{}:0] {};", port.width - 1, port.name);
        }
        let wires: String = ports
            .iter()
            .map(|port| format!(", .{0}({0})", port.name))
            .collect();
        let _ = writeln!(code, "recorded block(.clock(clock){wires});");
        let list = |ports: &[Port], inputs: bool, part: fn(&Port) -> &str| {
            let parts = ports
                .iter()
                .filter(|port| port.is_input == inputs)
                .map(part);
            parts.chain(["spare"]).collect::<Vec<_>>().join(", ")
        };
        let (inputs, outputs) = (
            list(ports, true, |p| &p.name),
            list(ports, false, |p| &p.name),
        );
        let width = ports.iter().map(|port| port.width).sum::<usize>();
        let _ = write!(
            code,
            "reg spare = 0;\ninteger count = 0;\n\
             task step(input [{width}:0] given, input [{width}:0] expected);\nbegin\n\
             #1 {{{inputs}}} = given;\n\
             #1 if (count > 0 && {{{outputs}}} !== expected) begin\n\
             errors = errors + 1;\n\
             if (errors < 10) $display(\"clock %0d: {outputs} is %b, not %b\", count, {{{outputs}}}, expected);\n\
             end\nclock = 1;\n#1 clock = 0;\ncount = count + 1;\nend\nendtask\ninitial begin\n"
        );
        for ports in clocks {
            let (given, expected) = (
                list(ports, true, |p| &p.value),
                list(ports, false, |p| &p.value),
            );
            let _ = writeln!(code, "step({{{given}}}, {{{expected}}});");
        }
        Some(
            code + "if (errors == 0) $display(\"PASS\"); else $display(\"FAIL\");\n$finish;\nend\nendmodule\n",
        )
    }
}

impl<B: Part> Bench<B> {
    /// Like [`step`](Self::step) and many times faster, by [`schedule`]. The clock signal does not
    /// move and nothing is recorded, so use only one of the two on a bench.
    #[inline]
    pub fn quick_step(&mut self) {
        self.block.settle(false);
        self.block.edge();
    }
}

impl<B> Deref for Bench<B> {
    type Target = B;

    fn deref(&self) -> &B {
        &self.block
    }
}

impl<B> DerefMut for Bench<B> {
    fn deref_mut(&mut self) -> &mut B {
        &mut self.block
    }
}

struct Port {
    name: String,
    width: usize,
    is_input: bool,
    /// As a Verilog literal.
    value: String,
}

/// Collects the outermost block's ports, other than its clock.
#[derive(Default)]
struct Ports {
    depth: usize,
    found: Vec<Port>,
}

impl Probe for Ports {
    fn visit_start_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth += 1;
    }

    fn visit_atom(&mut self, name: &str, signal: &dyn Atom) {
        if self.depth == 1 && signal.kind().is_parameter() && name != "clock" {
            self.found.push(Port {
                name: name.into(),
                width: signal.bits(),
                is_input: signal.kind() == AtomKind::InputParameter,
                value: format!("{:x}", signal.verilog()),
            });
        }
    }

    fn visit_end_scope(&mut self, _name: &str, _node: &dyn Block) {
        self.depth -= 1;
    }
}
