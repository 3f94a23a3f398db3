//! Signed arithmetic and memories: Rust's integers, RustHDL and Verilog agree.

use purkinje_hdl::bench::Bench;
use purkinje_hdl::prelude::*;
use purkinje_hdl::primitives::*;
use purkinje_model::Rng;

#[derive(LogicBlock)]
struct Sampler {
    pub clock: Signal<In, Clock>,
    pub a: Signal<In, Bits<13>>,
    pub b: Signal<In, Bits<8>>,
    pub by: Signal<In, Bits<3>>,
    pub mixed: Signal<Out, Bits<24>>,
    pub less: Signal<Out, Bit>,
    pub shifted: Signal<Out, Bits<13>>,
    pub saturated: Signal<Out, Bits<8>>,
    pub looked_up: Signal<Out, Bits<16>>,
    pub stored: Signal<Out, Bits<13>>,
    wide: Signal<Local, Bits<20>>,
    saturate: Saturate<13, 8>,
    rom: Rom<16, 2>,
    ram: Ram<13>,
    count: Reg<16>,
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        clock!(self, clock, rom, ram);
        self.mixed.next = (self.a.val().to_signed_bits() * self.b.val().to_signed_bits()
            - self.a.val().get_bits::<11>(2).to_signed_bits()
            + (self.b.val().to_signed_bits() << 3))
            .to_bits();
        self.less.next = self.a.val().to_signed_bits() < self.b.val().to_signed_bits();
        self.wide.next = self.a.val().to_signed_bits().to_bits();
        self.shifted.next = bit_cast::<13, 20>(self.wide.val() >> self.by.val());
        self.saturate.wide.next = self.a.val();
        self.saturated.next = self.saturate.narrow.val();
        self.rom.address.next = bit_cast::<16, 3>(self.by.val());
        self.looked_up.next = self.rom.data[0].val() + self.rom.data[1].val();
        self.count.d.next = self.count.q.val() + 1;
        self.ram.write.next = true;
        self.ram.write_address.next = self.count.q.val();
        self.ram.write_data[0].next = self.a.val();
        self.ram.read_address.next = self.count.q.val() - 1;
        self.stored.next = self.ram.read_data[0].val();
    }
}

fn exercise() -> Bench<Sampler> {
    let sampler = Sampler {
        clock: Signal::default(),
        a: Signal::default(),
        b: Signal::default(),
        by: Signal::default(),
        mixed: Signal::default(),
        less: Signal::default(),
        shifted: Signal::default(),
        saturated: Signal::default(),
        looked_up: Signal::default(),
        stored: Signal::default(),
        wide: Signal::default(),
        saturate: Saturate::default(),
        rom: Rom::new((0..6).map(|i| [i * i - 9, 100])),
        ram: Ram::with_contents(vec![[7]; 8], [5]),
        count: Reg::new(3),
    };
    let mut bench = Bench::recording(sampler, |block| &mut block.clock);
    let mut rng = Rng::new(1);
    let edges = [-4096, -129, -128, -1, 0, 127, 128, 4095];
    let mut previous = 7;
    for a in edges
        .into_iter()
        .chain((0..500).map(|i| (i * 7919) % 8192 - 4096))
    {
        let (b, by) = (rng.between(-128, 127), rng.between(0, 7));
        bench.a.next = from_signed(a.into());
        bench.b.next = from_signed(b.into());
        bench.by.next = from_signed(by.into());
        bench.step();
        assert_eq!(to_signed(bench.mixed.val()), a * b - (a >> 2) + b * 8);
        assert_eq!(bench.less.val(), a < b);
        assert_eq!(to_signed(bench.shifted.val()), a >> by);
        assert_eq!(to_signed(bench.saturated.val()), a.clamp(-128, 127));
        assert_eq!(to_signed(bench.looked_up.val()), by.min(5).pow(2) + 91);
        assert_eq!(to_signed(bench.stored.val()), previous & 31);
        previous = a;
    }
    bench
}

#[test]
fn primitives_equal_integer_arithmetic() {
    exercise();
}

#[test]
#[ignore = "needs iverilog"]
fn primitives_equal_their_verilog() {
    purkinje_sim::icarus::replay(&exercise()).unwrap();
}
