//! The Verilog writer, on blocks that are not the project's own.

use purkinje_hdl::bench::Bench;
use purkinje_hdl::network::aer_bus::AerBus;
use purkinje_hdl::prelude::*;
use purkinje_hdl::primitives::{Delay, Reg, TwosComplement};
use purkinje_hdl::verilog::Hardware;
use purkinje_hdl::{Top, link::uart::Baud};
use purkinje_model::design::BUILTIN_NAMES;
use purkinje_model::{Design, Rng, arbitrary};
use purkinje_sim::icarus;
use rust_hdl::prelude as stock;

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
    pub product_of_sums: Signal<Out, Bits<16>>,
    pub next_bit: Signal<Out, Bit>,
    pub recast_is_larger: Signal<Out, Bit>,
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
        self.product_of_sums.next = ((self.a.val().to_signed_bits()
            + self.a.val().to_signed_bits())
            * (self.b.val().to_signed_bits() << 2))
            .to_bits();
        self.next_bit.next = self
            .a
            .val()
            .get_bit(self.b.val().get_bits::<2>(0).index() + 1);
        self.recast_is_larger.next = self.b.val().to_signed_bits().to_bits::<6>() > self.a.val();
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
    let mut widths = Vec::from_iter(hardware.products.iter().map(|p| p.factor_widths));
    widths.sort();
    assert_eq!(widths, [[6, 4], [7, 6]]);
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
    for product in &mut hardware.products {
        product.in_logic = true;
    }
    assert!(!hardware.verilog().contains(" * "));
    icarus::check(&(hardware.verilog() + stimulus)).unwrap();
}

/// `replace_bit` is known only to RustHDL's own writer.
#[derive(LogicBlock)]
struct Marker {
    pub clock: Signal<In, Clock>,
    pub a: Signal<In, Bits<6>>,
    pub marked: Signal<Out, stock::Bits<4>>,
    pub product: Signal<Out, Bits<12>>,
    blank: Constant<stock::Bits<4>>,
    inner: Awkward,
}

impl Logic for Marker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, inner);
        self.inner.a.next = self.a.val();
        self.inner.b.next = self.a.val().get_bits::<4>(1);
        self.product.next = self.inner.product.val();
        self.marked.next = self.blank.val().replace_bit(2, self.a.val().any());
    }
}

fn marker() -> Marker {
    Marker {
        clock: Signal::default(),
        a: Signal::default(),
        marked: Signal::default(),
        product: Signal::default(),
        blank: Constant::new(1.into()),
        inner: awkward(),
    }
}

#[test]
fn a_foreign_block_is_named_and_its_parts_stay_protected() {
    let hardware = Hardware::new(&mut marker(), "marker");
    assert_eq!(hardware.foreign, ["marker"]);
    assert_eq!(hardware.verilog().matches("(* keep *)").count(), 2);
}

#[test]
#[ignore = "needs iverilog"]
fn a_foreign_block_equals_its_verilog() {
    let mut bench = Bench::recording(marker(), |block| &mut block.clock);
    for a in 0..64_u8 {
        bench.a.next = a.to_bits();
        bench.step();
    }
    icarus::replay(&bench).unwrap();
}

#[test]
fn no_design_has_a_foreign_block() {
    let builtin = BUILTIN_NAMES
        .iter()
        .map(|name| Design::builtin(name).unwrap());
    for design in builtin.chain((0..12).flat_map(arbitrary::designs)) {
        let hardware = Hardware::new(&mut Top::new(&design, Baud::FASTEST), "top");
        assert_eq!(hardware.foreign, [""; 0], "{}", design.name());
    }
}

/// Leaves the optional inputs of its part alone.
#[derive(LogicBlock, Part)]
struct Queue {
    pub clock: Signal<In, Clock>,
    pub fired: Signal<In, Bits<8>>,
    pub valid: Signal<Out, Bit>,
    bus: AerBus,
}

impl Logic for Queue {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, bus);
        self.bus.reset.next = false;
        self.bus.load.next = true;
        self.bus.ready.next = true;
        self.bus.fired.next = self.fired.val();
        self.bus.marked.next = 0.into();
        self.bus.group.next = 0.into();
        self.valid.next = self.bus.valid.val();
    }
}

#[test]
fn an_optional_input_that_is_left_alone_is_zero() {
    let mut queue = Queue {
        clock: Signal::default(),
        fired: Signal::default(),
        valid: Signal::default(),
        bus: AerBus::new(16, 16),
    };
    let hardware = Hardware::new(&mut queue, "queue");
    assert_eq!(hardware.foreign, [""; 0]);
    assert!(hardware.verilog().contains(".pushed(12'd0)"));
}
