//! Decides which memories become block RAM, and counts the RAMs as Yosys will.

use serde::Serialize;

use crate::{Chip, Family};

/// A memory that costs no more LUTs than this is not worth a block RAM.
const CHEAP_LUTS: u32 = 32;
/// When block RAM runs out, memories may take up to this share of the LUTs instead.
const LUT_SHARE: u32 = 4;

/// A RAM or a table of the design, and where it goes on the chip.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Memory {
    /// Its place in the design, such as `sweep.state`.
    pub name: String,
    /// Rows.
    pub depth: u32,
    /// Bits in a row.
    pub width: u32,
    /// False for a table of constants.
    pub writable: bool,
    /// The block RAMs that hold it; 0 if it is made of LUTs.
    pub brams: u32,
}

/// Places the memories of `verilog` on `chip`, and marks each in the text for the synthesiser.
pub(crate) fn place(verilog: &str, chip: &Chip) -> (String, Vec<Memory>) {
    let mut memories: Vec<_> = modules(verilog).filter_map(Memory::declared_in).collect();
    let family = chip.family;
    for memory in &mut memories {
        if memory.luts(family) > CHEAP_LUTS {
            memory.brams = memory.block_rams(family);
        }
    }
    let mut spare_luts = chip.luts / LUT_SHARE;
    while total_brams(&memories) > chip.block_rams {
        let movable = memories.iter_mut();
        let movable = movable.filter(|m| m.brams > 0 && m.luts(family) <= spare_luts);
        let Some(cheapest) = movable.min_by_key(|m| m.luts(family) / m.brams) else {
            break;
        };
        spare_luts -= cheapest.luts(family);
        cheapest.brams = 0;
    }

    let mut placed = memories.iter();
    let marked = modules(verilog).map(|module| {
        let memory = Memory::declared_in(module).and_then(|_| placed.next());
        memory.map_or(module.into(), |memory| memory.marked(module))
    });
    (marked.collect(), memories)
}

pub(crate) fn total_brams(memories: &[Memory]) -> u32 {
    memories.iter().map(|memory| memory.brams).sum()
}

pub(crate) fn modules(verilog: &str) -> impl Iterator<Item = &str> {
    verilog.split_inclusive("\nendmodule")
}

pub(crate) fn name_of(module: &str) -> Option<&str> {
    let header = module
        .lines()
        .find_map(|line| line.strip_prefix("module "))?;
    header.split('(').next().map(str::trim)
}

impl Memory {
    /// The memory of a `Ram` or `Rom` module, declared as `reg [TOP:0] memory [0:LAST];`.
    fn declared_in(module: &str) -> Option<Self> {
        let (before, after) = module.split_once(":0] memory [0:")?;
        let number = |digits: &str| digits.parse::<u32>().ok();
        let name = name_of(module)?;
        let name = name
            .trim_start_matches("purkinje$")
            .trim_start_matches("top$");
        let name = ["core$", "front_end$0$", "network$"]
            .iter()
            .fold(name, |name, outer| name.trim_start_matches(outer));
        Some(Self {
            name: name
                .replace("lanes$0", "lanes.0")
                .replace("$0", "")
                .replace('$', "."),
            depth: number(after.split_once(']')?.0)? + 1,
            width: number(before.rsplit_once('[')?.1)? + 1,
            writable: module.contains("if (write)"),
            brams: 0,
        })
    }

    /// `module` with the attribute that both XST and Yosys read.
    fn marked(&self, module: &str) -> String {
        let kind = if self.writable { "ram" } else { "rom" };
        let style = if self.brams > 0 {
            "block"
        } else {
            "distributed"
        };
        let declaration = format!("reg [{}:0] memory [", self.width - 1);
        let attribute = format!("(* {kind}_style = \"{style}\" *) {declaration}");
        module.replacen(&declaration, &attribute, 1)
    }

    /// About how many LUTs the memory takes outside block RAM.
    pub(crate) fn luts(&self, family: Family) -> u32 {
        let (banks, width) = (self.depth.div_ceil(16), self.width);
        let multiplexers = (banks - 1) * width;
        match family {
            // A LUT holds 64 bits, and of four in a RAM one serves the write port.
            Family::Artix7 if self.writable => self.depth.div_ceil(32) * 4 * width.div_ceil(6),
            Family::Artix7 => self.depth.div_ceil(64) * width,
            _ if !self.writable => banks * width + multiplexers,
            // No LUT can be written, so each bit is a flip-flop with a share of a multiplexer.
            Family::Ice40 => self.depth * (2 * width + 1),
            // The link's buffers read and write at one address, so a LUT holds 16 bits of them.
            Family::Spartan3e if self.name.starts_with("link.") => banks * width,
            Family::Spartan3e => banks * (2 * width + 1) + multiplexers,
            Family::Ecp5 | Family::Gowin => banks * (6 * width.div_ceil(4) + 1) + multiplexers,
        }
    }

    /// Of the shapes that a block RAM can take, Yosys picks the cheapest, counting the
    /// multiplexers between banks too. These are the costs of its `memory_libmap` pass.
    fn block_rams(&self, family: Family) -> u32 {
        let wide: &[u64] = &[1, 2, 4, 9, 18, 36];
        // The rows at the narrowest width, the widths, the bits under one write enable, the price.
        let (most_rows, widths, byte, price) = match family {
            Family::Ice40 => (2048, &[2, 4, 8, 16][..], 1, 64),
            Family::Spartan3e => (16384, wide, 36, 129),
            Family::Ecp5 | Family::Gowin => (16384, wide, 9, 128),
            Family::Artix7 => (16384, wide, 9, 129),
        };
        let (depth, width) = (u64::from(self.depth), u64::from(self.width));
        let singles = widths.iter().enumerate();
        let mut shapes: Vec<_> = singles
            .map(|(i, &unit)| (most_rows >> i, unit, 1))
            .collect();
        if family == Family::Artix7 {
            // Two make one of 36 kbit, for a little less than their price.
            let pairs = wide.iter().chain(&[72]).enumerate();
            shapes.extend(pairs.map(|(i, &unit)| ((2 * most_rows) >> i, unit, 2)));
        }
        let shapes = shapes.into_iter().map(|(rows, unit, size)| {
            let banks = depth.div_ceil(rows);
            let byte = if self.writable { unit.min(byte) } else { 1 };
            let count = (banks * width.next_multiple_of(byte)).div_ceil(unit);
            let enables = if self.writable && banks > 1 { banks } else { 0 };
            let cost = 2 * (size * (price - 1) + 1) * count;
            (cost + (banks - 1) * width + enables, size * count)
        });
        let cheapest = shapes.min_by_key(|&(cost, _)| cost);
        cheapest.map_or(0, |(_, count)| count as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each count is what Yosys maps for a memory of that shape.
    #[test]
    fn block_rams_are_those_of_yosys() {
        let cases = [
            (Family::Ice40, 9244, 32, 76),
            (Family::Ice40, 8192, 15, 30),
            (Family::Ice40, 8918, 19, 43),
            (Family::Spartan3e, 9925, 8, 5),
            (Family::Spartan3e, 4382, 19, 9),
            (Family::Spartan3e, 1178, 46, 6),
            (Family::Ecp5, 4382, 19, 7),
            (Family::Gowin, 1178, 46, 5),
        ];
        for (family, depth, width, brams) in cases {
            let (name, writable) = (String::new(), true);
            let memory = Memory {
                name,
                depth,
                width,
                writable,
                brams,
            };
            assert_eq!(
                memory.block_rams(family),
                brams,
                "{family:?} {depth} x {width}"
            );
        }
    }
}
