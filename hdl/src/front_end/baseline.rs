//! Takes the electrodes' offset and drift out of the input, before anything else sees it.

use crate::prelude::*;
use purkinje_model::front_end::baseline::{Params, SETTLING_SAMPLES};

use crate::primitives::{Reg, Saturate, TwosComplement, constant, with_defaults};

/// The sum has room for this many bits below the result, and uses `leak_shift` of them.
const FRACTION_BITS: u8 = 12;

/// Sums the input's changes with a leak. A register's digit is the number of clocks since its sample.
#[derive(LogicBlock, Part)]
pub(crate) struct Baseline {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub in_sample: Signal<In, Bits<16>>,
    /// Takes `in_sample`. Not again before `out_valid` has been high.
    pub in_valid: Signal<In, Bit>,
    pub out_sample: Signal<Out, Bits<16>>,
    /// High for a clock, four clocks after `in_valid`.
    pub out_valid: Signal<Out, Bit>,
    stage: Reg<4>,
    /// The last sample that was not passed over, once there is one.
    previous: Reg<16>,
    started: DFF<Bit>,
    passed_over: Reg<4>,
    sample1: Reg<16>,
    change1: Reg<16>,
    jumps2: DFF<Bit>,
    step3: Reg<29>,
    sum: Reg<26>,
    magnitude: Signal<Local, Bits<15>>,
    taken: Signal<Local, Bits<28>>,
    result: Signal<Local, Bits<26>>,
    leak: Signal<Local, Bits<26>>,
    limit: Saturate<30, 26>,
    jump: Constant<Bits<15>>,
    settling_samples: Constant<Bits<4>>,
    unused_bits: Constant<Bits<4>>,
    used: Constant<Bits<26>>,
}

impl Baseline {
    pub fn new(params: &Params) -> Self {
        let unused_bits = FRACTION_BITS - params.leak_shift;
        with_defaults!({
            jump: constant(params.jump),
            settling_samples: constant(SETTLING_SAMPLES),
            unused_bits: constant(unused_bits),
            used: constant(-1 << unused_bits),
        } clock, reset, in_sample, in_valid, out_sample, out_valid, stage, previous, started, passed_over,
          sample1, change1, jumps2, step3, sum, magnitude, taken, result, leak, limit)
    }
}

impl Logic for Baseline {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            previous,
            started,
            passed_over,
            sample1,
            change1,
            sum
        );
        clock!(self, clock, stage, jumps2, step3);
        self.stage.d.next = self.stage.q.val() << 1;
        if self.in_valid.val() {
            self.stage.d.next = 1.into();
            self.sample1.d.next = self.in_sample.val();
            self.change1.d.next = self.in_sample.val() - self.previous.q.val();
        }

        self.magnitude.next = self.change1.q.val().get_bits::<15>(0);
        if self.change1.q.val().get_bit(15) {
            self.magnitude.next = !self.change1.q.val().get_bits::<15>(0);
        }
        self.jumps2.d.next = self.magnitude.val() > self.jump.val();

        self.taken.next = bit_cast::<28, 16>(self.change1.q.val()) << 12;
        if self.jumps2.q.val() | !self.started.q.val() {
            self.taken.next = 0.into();
        }
        if self.stage.q.val().get_bit(1) {
            self.started.d.next = true;
            self.passed_over.d.next = self.passed_over.q.val() + 1;
            if !self.jumps2.q.val()
                | !self.started.q.val()
                | (self.passed_over.q.val() == self.settling_samples.val())
            {
                self.previous.d.next = self.sample1.q.val();
                self.passed_over.d.next = 0.into();
            }
        }
        self.result.next = self
            .sum
            .q
            .val()
            .get_bits::<14>(12)
            .to_signed_bits()
            .to_bits();
        self.leak.next = self.result.val() << self.unused_bits.val();
        self.step3.d.next =
            (self.taken.val().to_signed_bits() - self.leak.val().to_signed_bits()).to_bits();

        self.limit.wide.next =
            (self.sum.q.val().to_signed_bits() + self.step3.q.val().to_signed_bits()).to_bits();
        if self.stage.q.val().get_bit(2) {
            self.sum.d.next = self.limit.narrow.val() & self.used.val();
        }
        self.out_sample.next = self.result.val().get_bits::<16>(0);
        self.out_valid.next = self.stage.q.val().get_bit(3);

        if self.reset.val() {
            self.stage.d.next = 0.into();
            self.started.d.next = false;
            self.sum.d.next = 0.into();
        }
    }
}
