//! Turns a block into Verilog-2001, and says what hardware it holds.
//!
//! RustHDL parses each `update` into a syntax tree. Its own writer prints that tree as it stands, and
//! leaves the widths to Verilog's rules, which are not Rust's. This one gives every expression the
//! width that it has in Rust, puts registers into the module that uses them, gives each signal a
//! statement of its own, and leaves out what the design's constants switch off.

mod expression;
mod keywords;
mod memory;
mod module;
mod product;
mod program;
mod scope;
mod statement;
mod stock;
mod survey;

pub use keywords::{is_keyword, legal_name};
pub(crate) use memory::Table;
pub use memory::{Memory, Style};
pub(crate) use module::sink;
pub use product::Product;
pub(crate) use survey::Primitive;

use crate::prelude::*;

/// The Verilog of `block` as module `name`, with a module `name$part` for each of its parts. A name
/// that is a keyword gets an underscore after it.
///
/// # Panics
/// If the block has an undriven signal or a logic loop, which is a fault in the block and not in
/// the design it was built from.
pub fn emit<B: Block>(block: &mut B, name: &str) -> String {
    Hardware::new(block, name).verilog()
}

/// A block's memories, registers and products. A board decides what each is made of, and then asks
/// for the [`verilog`](Self::verilog).
///
/// ```
/// use purkinje_hdl::{Core, verilog::Hardware};
///
/// let hardware = Hardware::new(&mut Core::new(&purkinje_model::Design::builtin("tiny")?), "core");
/// assert!(hardware.memories.iter().any(|memory| memory.path == "network.sweep.state"));
/// assert!(hardware.verilog().contains("module core("));
/// # Ok::<(), purkinje_model::DesignError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Hardware {
    /// The outermost block's ports.
    pub ports: Vec<Port>,
    /// Every RAM, and every table too large for logic.
    pub memories: Vec<Memory>,
    /// Every register outside those.
    pub registers: Vec<Register>,
    /// Every multiplication that is more than two shifts.
    pub products: Vec<Product>,
    /// The modules that were left to RustHDL's own writer, for something that no block of this crate
    /// has: a latch, a tristate pin, a `Signed` signal or one of 128 bits, or an assignment to part of
    /// a signal. Their own registers and products are neither listed nor protected; their parts' are.
    pub foreign: Vec<String>,
    /// Each module up to its memory, its products and its end.
    modules: Vec<String>,
    /// Whole modules that foreign blocks bring along.
    cells: String,
}

/// An input or an output.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Port {
    /// As in the Verilog.
    pub name: String,
    /// Its bits.
    pub width: usize,
    /// Its direction.
    pub is_input: bool,
}

/// A row of flip-flops.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Register {
    /// Its hierarchical name below the outermost module, such as `network.ticks`.
    pub path: String,
    /// Its flip-flops.
    pub width: usize,
    /// The rows of the table in logic that it reads; 0 if there is none.
    pub table_rows: usize,
}

/// A construct that only RustHDL's own writer knows.
struct Foreign;

/// Where a block goes.
struct Place<'a> {
    module: String,
    /// What the hierarchical names in it begin with.
    path: String,
    /// RustHDL's own Verilog of the outermost block.
    stock: &'a dyn Fn() -> &'a str,
}

impl Place<'_> {
    fn of_part(&self, part: &survey::Surveyed, instance: &str) -> Self {
        Self {
            module: format!("{}${}", self.module, part.name),
            path: format!("{}{instance}.", self.path),
            stock: self.stock,
        }
    }
}

impl Hardware {
    /// Looks into `block`, which becomes module `name`.
    ///
    /// # Panics
    /// As [`emit`].
    pub fn new<B: Block>(block: &mut B, name: &str) -> Self {
        block.connect_all();
        if let Err(fault) = check_all(block) {
            panic!("block {name} is miswired: {fault:?}");
        }
        let (mut hardware, name) = (Self::default(), legal_name(name));
        let stock = std::cell::LazyCell::new(|| {
            let mut modules = ModuleDefines::default();
            block.accept(&name, &mut modules);
            modules.defines()
        });
        let place = Place {
            module: name.clone(),
            path: String::new(),
            stock: &|| stock.as_str(),
        };
        let top = survey::survey(block);
        hardware.ports = top.ports().collect();
        module::add(&mut hardware, &top, &place, false);
        hardware
    }

    /// Verilog-2001 that is SystemVerilog too, the outermost module first.
    pub fn verilog(&self) -> String {
        let mut modules = self.modules.clone();
        for memory in &self.memories {
            modules[memory.module] += &module::indent(&memory.verilog());
        }
        for product in &self.products {
            modules[product.module] += &module::indent(&product.verilog());
        }
        format!(
            "// All the modules are in one file, so that it can be handed on as it is.\n\
             // verilator lint_off DECLFILENAME\n\n{}endmodule\n{}\n\
             // verilator lint_on DECLFILENAME\n",
            modules.join("endmodule\n\n"),
            self.cells
        )
    }
}
