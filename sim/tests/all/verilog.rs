//! The Verilog writer, on blocks that are not the project's own.

use purkinje_hdl::bench::Bench;
use purkinje_hdl::prelude::*;
use purkinje_hdl::primitives::{Delay, Reg, TwosComplement};
use purkinje_hdl::verilog::{Hardware, emit};
use purkinje_model::Rng;
use purkinje_sim::icarus;

/// Names that are keywords, and expressions to which Verilog's own rules give another value.
#[derive(LogicBlock, Default)]
struct Awkward {
    pub clock: Signal<In, Clock>,
    pub a: Signal<In, Bits<6>>,
    pub b: Signal<In, Bits<4>>,
    pub wrapped_is_large: Signal<Out, Bit>,
    pub inverse_is_zero: Signal<Out, Bit>,
    pub masked_is_equal: Signal<Out, Bit>,
    pub widened_sum: Signal<Out, Bits<8>>,
    pub earlier: Signal<Out, Bits<6>>,
    pub later: Signal<Out, Bits<6>>,
    pub product: Signal<Out, Bits<12>>,
    bit: Signal<Local, Bits<6>>,
    program: Reg<6>,
    wait: Vec<Delay<6>>,
}

impl Logic for Awkward {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, program);
        self.wrapped_is_large.next = self.a.val() + self.a.val() > 20;
        self.inverse_is_zero.next = !self.b.val() == 0;
        self.masked_is_equal.next = self.b.val() & 5 == 5;
        self.widened_sum.next = bit_cast::<8, 6>(self.a.val() + 40);
        self.bit.next = self.a.val();
        self.earlier.next = self.bit.val();
        if self.b.val().get_bit(0) {
            self.bit.next = self.bit.val() + self.program.q.val();
        }
        self.program.d.next = self.bit.val();
        self.wait[0].clock.next = self.clock.val();
        self.wait[0].d.next = self.bit.val();
        self.later.next = self.wait[0].q.val();
        self.product.next =
            (self.a.val().to_signed_bits() * self.b.val().to_signed_bits()).to_bits();
    }
}

fn awkward() -> Awkward {
    Awkward {
        wait: vec![Delay::new(5, 3)],
        ..Awkward::default()
    }
}

#[test]
fn registers_and_products_are_listed() {
    let hardware = Hardware::new(&mut awkward(), "awkward");
    let registers = hardware
        .registers
        .iter()
        .map(|r| (r.path.as_str(), r.width));
    let mut registers: Vec<_> = registers.collect();
    registers.sort();
    let stages = [("wait$0", 5), ("wait$0$stage1", 5), ("wait$0$stage2", 5)];
    assert_eq!(registers, [&[("program_", 6)], &stages[..]].concat());
    let [product] = &hardware.products[..] else {
        panic!("{:?}", hardware.products);
    };
    assert_eq!(product.factor_widths, [6, 4]);
}

#[test]
#[ignore = "needs iverilog"]
fn the_verilog_has_rusts_meaning_with_a_product_on_a_multiplier_or_in_logic() {
    let (mut bench, mut rng) = (Bench::recording(awkward(), |b| &mut b.clock), Rng::new(1));
    for inputs in 0..2048 {
        let inputs = if inputs < 1024 {
            inputs
        } else {
            rng.below(1024)
        };
        (bench.a.next, bench.b.next) = ((inputs % 64).to_bits(), (inputs / 64).to_bits());
        bench.step();
    }
    let replay = bench.replay().unwrap();
    icarus::check(&replay).unwrap();

    let mut hardware = Hardware::new(&mut awkward(), "recorded");
    let stimulus = replay.strip_prefix(&hardware.verilog()).unwrap();
    hardware.products[0].in_logic = true;
    assert!(!hardware.verilog().contains(" * "));
    icarus::check(&(hardware.verilog() + stimulus)).unwrap();
}

#[derive(LogicBlock, Default)]
struct Marker {
    pub clock: Signal<In, Clock>,
    pub place: Signal<In, Bits<2>>,
    pub kept: Signal<Out, Bits<2>>,
}

impl Logic for Marker {
    #[hdl_gen]
    fn update(&mut self) {
        if self.place.val().any() {
            self.kept.next = self.place.val();
        }
    }
}

#[test]
fn a_block_with_a_latch_goes_to_rusthdls_own_writer() {
    let verilog = emit(&mut Marker::default(), "marker");
    assert!(verilog.contains("module marker(") && verilog.contains("always @(*)"));
    assert_eq!(verilog.matches("endmodule").count(), 1);
}
