//! Writes one block as a module, and its parts as further ones.

use crate::prelude::*;

use super::expression::number;
use super::program::{Expr, Program, Step, is_complete};
use super::scope::{Role, Scope, mask};
use super::survey::{Pin, Surveyed};
use super::{Foreign, Hardware, Place, Port, Primitive, Product, Register, legal_name, stock};

/// Adds `block` and its parts. Returns false if it is foreign, and so has kept its ports' names.
pub(super) fn add(
    hardware: &mut Hardware,
    block: &Surveyed,
    place: &Place,
    single_port: bool,
) -> bool {
    let Hardware {
        modules,
        memories,
        registers,
        products,
        foreign,
        cells,
        ..
    } = &*hardware;
    let before = [
        modules.len(),
        memories.len(),
        registers.len(),
        products.len(),
        foreign.len(),
        cells.len(),
    ];
    let is_own = write(hardware, block, place, single_port).is_ok();
    if !is_own {
        hardware.modules.truncate(before[0]);
        hardware.memories.truncate(before[1]);
        hardware.registers.truncate(before[2]);
        hardware.products.truncate(before[3]);
        hardware.foreign.truncate(before[4]);
        hardware.cells.truncate(before[5]);
        stock::add(hardware, block, place);
    }
    is_own
}

fn write(
    hardware: &mut Hardware,
    block: &Surveyed,
    place: &Place,
    single_port: bool,
) -> Result<(), Foreign> {
    let (name, path) = (&place.module, &place.path);
    let module = hardware.modules.len();
    let kind = match block.code {
        Verilog::Custom(_) => "reg ",
        _ => "wire",
    };
    let declare = |port: Port| match port.is_input {
        true => format!("    input  wire {}{}", range(port.width), port.name),
        false => format!("    output {kind} {}{}", range(port.width), port.name),
    };
    let ports: Vec<_> = ports(block, single_port).map(declare).collect();
    let header = format!("module {name}(\n{}\n);\n", ports.join(",\n"));
    hardware.modules.push(header);
    let body = match (&block.primitive, &block.code) {
        (Some(Primitive::Table(table)), _) => {
            if let Some(mut memory) = table.memory.clone() {
                memory.path = path.trim_end_matches('.').into();
                (memory.module, memory.single_port) = (module, single_port);
                hardware.memories.push(memory);
            } else if table.width > 0 {
                let (path, width) = (format!("{path}row"), table.width);
                hardware.registers.push(Register {
                    path,
                    width,
                    table_rows: table.depth,
                });
            }
            table.code.clone()
        }
        (_, Verilog::Combinatorial(code)) => {
            let mut scope = scope_of(block)?;
            let program = Program::read(code, &mut scope)?;
            let writer = Writer {
                hardware,
                module,
                place,
                scope,
                program,
            };
            writer.body(block)?
        }
        (_, Verilog::Custom(code)) if is_leaf(block) => code.clone(),
        (_, Verilog::Wrapper(wrapper)) if is_leaf(block) && wrapper.cores.is_empty() => {
            wrapper.code.clone()
        }
        _ => return Err(Foreign),
    };
    hardware.modules[module] += &indent(&body);
    Ok(())
}

/// Its hand-written code can name nothing but its ports, and those are not renamed.
fn is_leaf(block: &Surveyed) -> bool {
    let is_plain = |pin: &Pin| {
        let is_bits = matches!(pin.values, TypeKind::Bits(_));
        pin.kind.is_parameter()
            && pin.kind != AtomKind::InOutParameter
            && is_bits
            && !super::is_keyword(&pin.name)
    };
    block.parts.is_empty() && block.pins.iter().all(is_plain)
}

fn ports(block: &Surveyed, single_port: bool) -> impl Iterator<Item = Port> {
    let ports = block.ports();
    ports.filter(move |port| !single_port || port.name != "write_address")
}

/// The block's own signals, its parts' ports, and the names of their states.
fn scope_of(block: &Surveyed) -> Result<Scope, Foreign> {
    let mut scope = Scope::default();
    let own = block.pins.iter().map(|pin| (None, pin));
    let parts = block.parts.iter().flat_map(|part| {
        let ports = part.pins.iter().filter(|pin| pin.kind.is_parameter());
        ports.map(move |pin| (Some(part), pin))
    });
    for (part, pin) in own.chain(parts) {
        let is_cell = part.is_some_and(|part| matches!(part.code, Verilog::Blackbox(_)));
        if is_cell || pin.kind == AtomKind::InOutParameter || !(1..128).contains(&pin.width) {
            return Err(Foreign);
        }
        let key = part.map_or(String::new(), |part| format!("{}$", part.name)) + &pin.name;
        let role = match (part, pin.kind) {
            (None, AtomKind::InputParameter) => Role::Input,
            (None, AtomKind::OutputParameter) => Role::Output(key.clone()),
            (None, AtomKind::Constant) => Role::Constant,
            (Some(_), AtomKind::OutputParameter) => Role::Given,
            _ => Role::wire(&key),
        };
        let net = scope.add(&key, pin.width, role);
        net.signed = matches!(pin.values, TypeKind::Signed(_));
        if net.role == Role::Constant {
            net.fixed = (u128::MAX, pin.value);
        }
        match part.and_then(|part| Some((part, part.primitive.as_ref()?))) {
            Some((_, Primitive::Table(table))) => {
                let fixed = table.fixed.iter().find(|(port, _)| *port == pin.name);
                net.fixed = fixed.map_or((0, 0), |&(_, fixed)| fixed);
            }
            Some((part, &Primitive::Register { width, stages, .. })) if pin.name == "q" => {
                net.name = legal_name(&part.name);
                net.stored = if stages == 0 { pin.width } else { width };
                net.fixed = (!mask(net.stored), 0);
            }
            _ => {}
        }
        if let TypeKind::Enum(labels) = &pin.values {
            for (value, label) in (0..).zip(labels) {
                let label = label.replace("::", "$");
                if scope.find(&label).is_none() {
                    scope.add(&label, pin.width, Role::Label).fixed = (u128::MAX, value);
                }
            }
        }
    }
    Ok(scope)
}

struct Writer<'a, 'b> {
    hardware: &'a mut Hardware,
    module: usize,
    place: &'a Place<'b>,
    scope: Scope,
    program: Program,
}

impl Writer<'_, '_> {
    fn body(mut self, block: &Surveyed) -> Result<String, Foreign> {
        for part in &block.parts {
            self.inline(part)?;
        }
        let mut instances = String::new();
        for part in &block.parts {
            if !matches!(part.primitive, Some(Primitive::Register { .. })) {
                instances += &self.instance(part)?;
            }
        }
        // Only what is read is written, and writing it may read more.
        let mut logic: Vec<Option<String>> = Vec::new();
        while let Some(net) = self.scope.nets.iter().enumerate().position(|(at, net)| {
            (net.read != 0 || matches!(net.role, Role::Output(_)))
                && logic.get(at).is_none_or(Option::is_none)
        }) {
            logic.resize(self.scope.nets.len(), None);
            logic[net] = Some(self.driver(net)?);
        }
        let (declarations, unread) = self.declarations();
        let logic: String = logic.into_iter().flatten().collect();
        let sections = [declarations, instances, logic + &sink("unused", &unread)];
        let sections = sections.iter().filter(|section| !section.is_empty());
        Ok(sections.cloned().collect::<Vec<_>>().join("\n"))
    }

    /// If `part` is a register or a row of them, makes it this module's own.
    fn inline(&mut self, part: &Surveyed) -> Result<(), Foreign> {
        let Some(Primitive::Register {
            width,
            stages,
            initial,
        }) = part.primitive
        else {
            return Ok(());
        };
        let mut target = format!("{}$d", part.name);
        let register = |target| Role::Register {
            part: part.name.clone(),
            target,
            initial,
        };
        for stage in 1..stages {
            let name = format!("{}$stage{stage}", part.name);
            self.scope.add(&name, width, register(target));
            self.program
                .set(&name, Expr::Net(self.scope.nets.len() - 1));
            target = name;
        }
        let q = self
            .scope
            .find(&format!("{}$q", part.name))
            .ok_or(Foreign)?;
        self.scope.nets[q].role = match stages {
            0 => Role::wire(&target),
            _ => register(target),
        };
        Ok(())
    }

    fn instance(&mut self, part: &Surveyed) -> Result<String, Foreign> {
        let is_table = matches!(part.primitive, Some(Primitive::Table(_)));
        // XST infers a memory from its module alone, so it must not see two addresses that are one.
        let [read, written] = ["read", "write"].map(|port| format!("{}${port}_address", part.name));
        let single_port = matches!(&part.primitive, Some(Primitive::Table(table))
            if table.memory.as_ref().is_some_and(|memory| memory.single_port
                || memory.writable && self.steps(&read) == self.steps(&written)));
        // A name inside a part would hide the part's own.
        let inner = part.pins.iter().map(|pin| pin.name.as_str());
        let mut inner = inner.chain(part.parts.iter().map(|part| part.name.as_str()));
        let hidden = inner.any(|name| name == part.name)
            || is_table && ["memory", "row"].contains(&part.name.as_str());
        let instance = legal_name(&part.name) + if hidden { "_" } else { "" };
        let place = self.place.of_part(part, &instance);
        let is_own = add(self.hardware, part, &place, single_port);

        let mut connections = Vec::new();
        for pin in part.pins.iter().filter(|pin| pin.kind.is_parameter()) {
            let key = format!("{}${}", part.name, pin.name);
            let net = self.scope.find(&key).ok_or(Foreign)?;
            let code = match &self.steps(&key)[..] {
                _ if single_port && key == written => continue,
                _ if self.scope.nets[net].role == Role::Given => self.scope.nets[net].name.clone(),
                // An optional input that is left alone.
                [] => number(pin.width, 0),
                [Step::Set(value)] => self.scope.write(value, 0, pin.width).0,
                _ => self.scope.whole(&Expr::Net(net)).0,
            };
            let port = if is_own {
                legal_name(&pin.name)
            } else {
                pin.name.clone()
            };
            connections.push(format!("    .{port}({code})"));
        }
        Ok(format!(
            "{} {instance}(\n{}\n);\n",
            place.module,
            connections.join(",\n")
        ))
    }

    fn steps(&self, target: &str) -> Vec<Step> {
        self.program.steps(target, usize::MAX, &self.scope)
    }

    /// The statement that gives a net its value.
    fn driver(&mut self, place: usize) -> Result<String, Foreign> {
        let net = self.scope.nets[place].clone();
        let (name, width, path) = (
            &net.name,
            net.stored,
            format!("{}{}", self.place.path, net.name),
        );
        let steps = match net.role {
            Role::Input | Role::Constant | Role::Label | Role::Given => return Ok(String::new()),
            Role::Output(target) => self.steps(&target),
            Role::Wire { target, steps } => self.program.steps(&target, steps, &self.scope),
            Role::Hoisted(value) => vec![Step::Set(value)],
            Role::Product(left, right) => {
                let bits = |factor| self.scope.exact_width(factor).min(width);
                let factor_widths = [bits(&left), bits(&right)];
                let factors = [(&left, factor_widths[0]), (&right, factor_widths[1])];
                let factors = factors.map(|(factor, bits)| self.scope.write(factor, 0, bits).0);
                self.hardware.products.push(Product {
                    path,
                    factor_widths,
                    in_logic: false,
                    module: self.module,
                    name: name.clone(),
                    width,
                    factors,
                });
                return Ok(String::new());
            }
            Role::Register { part, target, .. } => {
                self.hardware.registers.push(Register {
                    path,
                    width,
                    table_rows: 0,
                });
                let [Step::Set(clock)] = &self.steps(&format!("{part}$clock"))[..] else {
                    return Err(Foreign);
                };
                let mut steps = self.steps(&target);
                if !is_complete(&steps) {
                    return Err(Foreign);
                }
                if steps.len() > 1 && steps[0] == Step::Set(Expr::Net(place)) {
                    steps.remove(0);
                }
                let clock = self.scope.whole(clock).0;
                let body = self.scope.statement(&steps, name, width);
                return Ok(format!("always @(posedge {clock}) {body}\n"));
            }
        };
        // A snapshot is read only on the paths that have given it a value.
        let is_snapshot =
            matches!(self.scope.nets[place].role, Role::Wire { steps, .. } if steps < usize::MAX);
        if !is_complete(&steps) && !is_snapshot {
            return Err(Foreign);
        }
        Ok(self.scope.assignment(&steps, name, width))
    }

    /// The declarations of the nets in use, and their bits that nothing reads.
    fn declarations(&self) -> (String, Vec<String>) {
        let (mut constants, mut nets, mut unread) = (String::new(), String::new(), Vec::new());
        for net in &self.scope.nets {
            let (name, range) = (&net.name, range(net.stored));
            match net.role {
                Role::Input => {}
                Role::Output(_) => continue,
                Role::Given => nets += &format!("wire {range}{name};\n"),
                _ if net.read == 0 => continue,
                Role::Constant | Role::Label => {
                    // A test bench can set a part's numbers, such as the length of a bit.
                    let is_open = net.role == Role::Constant && net.width > 1 && self.module > 0;
                    let kind = if is_open { "parameter" } else { "localparam" };
                    let value = number(net.width, net.fixed.1);
                    constants += &format!("{kind} {range}{name} = {value};\n");
                    continue;
                }
                Role::Register { initial, .. } => {
                    let value = number(net.stored, initial);
                    nets += &format!("reg {range}{name}; initial {name} = {value};\n");
                }
                Role::Product(..) => {
                    nets += &format!("{}wire {range}{name};\n", Product::PROTECTION)
                }
                Role::Wire { .. } | Role::Hoisted(_) => nets += &format!("wire {range}{name};\n"),
            }
            unread.extend(net.unread());
        }
        (constants + &nets, unread)
    }
}

/// Tells a linter that `bits` are left unread on purpose.
pub(crate) fn sink(name: &str, bits: &[String]) -> String {
    if bits.is_empty() {
        return String::new();
    }
    let lines: Vec<_> = bits.chunks(4).map(|line| line.join(", ")).collect();
    format!(
        "// Blocks are as wide as the largest design needs; this one does not read these bits.\n\
         wire {name} = &{{1'b0, {}}};\n",
        lines.join(",\n    ")
    )
}

pub(super) fn indent(code: &str) -> String {
    let line = |line: &str| match line.is_empty() || line.starts_with('`') {
        true => format!("{line}\n"),
        false => format!("    {line}\n"),
    };
    code.lines().map(line).collect()
}

fn range(width: usize) -> String {
    match width {
        ..=1 => String::new(),
        _ => format!("[{}:0] ", width - 1),
    }
}
