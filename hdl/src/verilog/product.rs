//! A multiplication, on a multiplier or in logic.

/// A signed multiplication.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Product {
    /// Its hierarchical name below the outermost module.
    pub path: String,
    /// The bits of its factors.
    pub factor_widths: [usize; 2],
    /// Set this to have it written as shifts and additions, for a chip with too few multipliers.
    pub in_logic: bool,
    pub(super) module: usize,
    pub(super) name: String,
    pub(super) width: usize,
    pub(super) factors: [String; 2],
}

impl Product {
    /// Opens the declaration of a product's wire.
    pub(super) const PROTECTION: &str = "\
// Without `keep`, synth_ice40 -dsp takes the next register into the multiplier and loses the sign.
`ifdef YOSYS
(* keep *)
`endif
";

    pub(super) fn verilog(&self) -> String {
        let (name, width, [a, b]) = (&self.name, self.width, &self.factors);
        if !self.in_logic {
            return format!("assign {name} = $signed({a}) * $signed({b});");
        }
        let [a_top, b_top] = self.factor_widths.map(|bits| bits - 1);
        let extended = match width - 1 - a_top {
            0 => format!("{name}$a"),
            added => format!("{{{{{added}{{{name}$a[{a_top}]}}}}, {name}$a}}"),
        };
        let rows = (0..=b_top).map(|bit| {
            let sign = if bit == b_top { '-' } else { '+' };
            format!("\n    {sign} ({name}$b[{bit}] ? {extended} << {bit} : {width}'d0)")
        });
        format!(
            "wire [{a_top}:0] {name}$a = {a};\nwire [{b_top}:0] {name}$b = {b};\n\
             assign {name} = {width}'d0{};",
            rows.collect::<String>()
        )
    }
}
