//! The names in one module, and which of their bits are read.

use std::collections::HashMap;

use super::legal_name;
use super::program::Expr;

/// A named value.
#[derive(Clone)]
pub(super) struct Net {
    /// In the Verilog.
    pub name: String,
    pub role: Role,
    /// Bits in Rust.
    pub width: usize,
    /// Bits in the Verilog. Those above are zero.
    pub stored: usize,
    pub signed: bool,
    /// The bits that never change, and their values.
    pub fixed: (u128, u128),
    pub read: u128,
}

#[derive(Clone, PartialEq)]
pub(super) enum Role {
    Input,
    Constant,
    /// A state's name.
    Label,
    /// An output of a part.
    Given,
    /// Has the last value that is assigned to this target.
    Output(String),
    /// Has the value of `target` after the first `steps` assignments to it.
    Wire {
        target: String,
        steps: usize,
    },
    /// Takes `target` on the clock of the part `part`.
    Register {
        part: String,
        target: String,
        initial: u128,
    },
    /// Holds an expression, so that it can be sliced.
    Hoisted(Expr),
    /// The product of two signed expressions.
    Product(Expr, Expr),
}

impl Role {
    /// Has the last value that is assigned to `target`.
    pub fn wire(target: &str) -> Self {
        let (target, steps) = (target.into(), usize::MAX);
        Self::Wire { target, steps }
    }
}

#[derive(Default)]
pub(super) struct Scope {
    pub nets: Vec<Net>,
    /// By RustHDL's names.
    places: HashMap<String, usize>,
}

impl Scope {
    pub fn add(&mut self, key: &str, width: usize, role: Role) -> &mut Net {
        let place = self.nets.len();
        self.places.insert(key.into(), place);
        self.nets.push(Net {
            name: legal_name(key),
            role,
            width,
            stored: width,
            signed: false,
            fixed: (0, 0),
            read: 0,
        });
        &mut self.nets[place]
    }

    pub fn find(&self, key: &str) -> Option<usize> {
        self.places.get(key).copied()
    }

    /// The net of this width and role, which is added as `stem$NUMBER` if there is none.
    pub fn intermediate(&mut self, stem: &str, width: usize, role: Role) -> Expr {
        let same = |net: &Net| net.width == width && net.role == role;
        Expr::Net(self.nets.iter().position(same).unwrap_or_else(|| {
            let mut names = (1..).map(|number| format!("{stem}${number}"));
            let name = names.find(|name| self.find(name).is_none());
            self.add(&name.unwrap_or_default(), width, role);
            self.nets.len() - 1
        }))
    }
}

impl Net {
    /// `width` bits from `low` up, in Verilog.
    pub fn bits(&self, low: usize, width: usize) -> String {
        match width {
            _ if width == self.stored => self.name.clone(),
            1 => format!("{}[{low}]", self.name),
            _ => format!("{}[{}:{low}]", self.name, low + width - 1),
        }
    }

    /// Each run of bits that nothing reads.
    pub fn unread(&self) -> Vec<String> {
        let bits: Vec<_> = (0..self.stored).collect();
        let is_read = |bit: &usize| self.read >> bit & 1 == 1;
        let runs = bits.split(is_read).filter(|run| !run.is_empty());
        runs.map(|run| self.bits(run[0], run.len())).collect()
    }
}

pub(super) fn mask(width: usize) -> u128 {
    !u128::MAX.unbounded_shl(width as u32)
}
