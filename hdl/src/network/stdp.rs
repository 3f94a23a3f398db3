//! Spike-timing-dependent plasticity with homeostatic scaling, one synapse per clock.

use crate::prelude::*;
use purkinje_model::Design;
use purkinje_model::network::stdp::{Params, Rule};

use crate::primitives::{
    Delay, Reg, Rom, SignedDelay, TwosComplement, constant, flag, optional, table, width_of,
    with_defaults,
};

/// Clocks from `learn` to `write`; within a compact design, three fewer.
pub const LATENCY: usize = 5;

/// Works out a weight's next value when its source fires. A register's digit is its stage.
#[derive(LogicBlock, Part)]
pub struct Stdp {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// The inputs below describe a synapse.
    pub learn: Signal<In, Bit>,
    /// Its rule.
    pub rule: Signal<In, Bits<3>>,
    /// Its place in the weight memory.
    pub index: Signal<In, Bits<16>>,
    /// Its weight, signed.
    pub weight: Signal<In, Bits<8>>,
    /// Ticks since its source's previous spike; 511 for never.
    pub source_age: Signal<In, Bits<9>>,
    /// Ticks since its target's last spike; 0 for this tick.
    pub target_age: Signal<In, Bits<9>>,
    /// Its target's rate.
    pub target_rate: Signal<In, Bits<9>>,
    /// It is a lesson's synapse, whose weight's sign stands in for its target. A unit from
    /// [`new`](Self::new) ignores this.
    pub taught: Signal<In, Bit>,
    /// Dithers the rounding, together with `index`. Steady during a tick.
    pub noise: Signal<In, Bits<8>>,
    /// [`LATENCY`] clocks after `learn`.
    pub write: Signal<Out, Bit>,
    /// Valid while `write` is high.
    pub write_index: Signal<Out, Bits<16>>,
    /// Valid while `write` is high; always within the rule's bounds.
    pub new_weight: Signal<Out, Bits<8>>,
    learn5: Delay<1>,
    index5: Delay<16>,
    rule1: Reg<3>,
    rule3: Delay<3>,
    post_first1: Rom<13>,
    scaling1: Rom<10>,
    pre_first2: Rom<13>,
    bounds4: Bounds,
    // The sum is a weight with eight more bits, which begin as the dither.
    sum1: Reg<16>,
    size1: Reg<9>,
    gap1: Reg<10>,
    paired1: DFF<Bit>,
    sum2: Reg<16>,
    post_first2: Reg<13>,
    scaled2: Reg<19>,
    sum3: Delay<17>,
    change3: SignedDelay<14>,
    sum4: Delay<17>,
    weight5: Delay<8>,
    post_age: Signal<Local, Bits<9>>,
    post_rate: Signal<Local, Bits<9>>,
    post_bin: Signal<Local, Bits<9>>,
    pre_bin: Signal<Local, Bits<10>>,
    bin_shift: Constant<Bits<2>>,
    enabled: Constant<Bit>,
    has_lessons: Constant<Bit>,
}

table! {
    struct Bounds(rule: Rule) {
        min: Bits<8> = rule.min,
        max: Bits<8> = rule.max,
    }
}

impl Stdp {
    /// The unit for `params`, with indices of `index_width` bits.
    pub fn new(params: &Params, index_width: usize) -> Self {
        Self::with(params, index_width, None)
    }

    /// The unit of a `design` also takes its lessons. A compact one does its last three stages at once.
    pub(super) fn with(params: &Params, index_width: usize, design: Option<&Design>) -> Self {
        fn window<const W: usize>(params: &Params, part: fn(&Rule) -> &[i16]) -> Rom<W> {
            Rom::new(
                params
                    .rules
                    .iter()
                    .flat_map(part)
                    .map(|&value| [value.into()]),
            )
        }
        let rule_width = width_of(params.rules.len().max(1) - 1);
        let largest = |part: fn(&Rule) -> &[i16]| {
            let sizes = params
                .rules
                .iter()
                .flat_map(part)
                .map(|value| value.unsigned_abs());
            usize::from(sizes.max().unwrap_or(0))
        };
        let change = largest(|rule| &rule.post_first) + largest(|rule| &rule.pre_first);
        let late = usize::from(!design.is_some_and(Design::is_compact));
        with_defaults!({
            sum3: Delay::new(17, late),
            sum4: Delay::new(17, late),
            weight5: Delay::new(8, late),
            change3: SignedDelay::new(width_of(change) + 1, late),
            learn5: Delay::new(1, 2 + 3 * late),
            index5: Delay::new(index_width, 2 + 3 * late),
            taught: optional(),
            has_lessons: flag(design.is_some_and(|own| own.taught_rules() != 0)),
            rule1: Reg::new(rule_width),
            rule3: Delay::new(rule_width, 2 * late),
            post_first1: window(params, |rule| &rule.post_first),
            scaling1: window(params, |rule| &rule.scaling),
            pre_first2: window(params, |rule| &rule.pre_first),
            bounds4: Bounds::new(&params.rules),
            bin_shift: constant(params.bin_shift),
            enabled: flag(params.learning_ticks > 0),
        } clock, learn, rule, index, weight, source_age, target_age, target_rate, noise, write, write_index,
          new_weight, sum1, size1, gap1, paired1, sum2, post_first2, scaled2, post_age, post_rate, post_bin, pre_bin)
    }
}

impl Logic for Stdp {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            learn5,
            index5,
            rule1,
            rule3,
            post_first1,
            scaling1,
            pre_first2,
            bounds4
        );
        clock!(
            self,
            clock,
            sum1,
            size1,
            gap1,
            paired1,
            sum2,
            post_first2,
            scaled2,
            sum3,
            change3,
            sum4,
            weight5
        );
        self.learn5.d.next = self.learn.val().into();
        self.index5.d.next = self.index.val();
        self.rule1.d.next = self.rule.val();
        self.rule3.d.next = self.rule1.q.val();
        self.bounds4.address.next = bit_cast::<16, 3>(self.rule3.q.val());

        self.post_age.next = self.target_age.val();
        self.post_rate.next = self.target_rate.val();
        if self.has_lessons.val() & self.taught.val() {
            self.post_age.next = 0.into();
            self.post_rate.next = 511.into();
            if self.weight.val().get_bit(7) {
                self.post_rate.next = 0.into();
            }
        }
        self.post_bin.next = self.post_age.val() >> self.bin_shift.val();
        self.post_first1.address.next = (bit_cast::<16, 3>(self.rule.val()) << 5) | 31;
        if !self.post_bin.val().get_bits::<4>(5).any() {
            self.post_first1.address.next = (bit_cast::<16, 3>(self.rule.val()) << 5)
                | bit_cast::<16, 5>(self.post_bin.val().get_bits::<5>(0));
        }
        self.scaling1.address.next = (bit_cast::<16, 3>(self.rule.val()) << 4)
            | bit_cast::<16, 4>(self.post_rate.val().get_bits::<4>(5));
        self.gap1.d.next =
            bit_cast::<10, 9>(self.source_age.val()) - bit_cast::<10, 9>(self.post_age.val());
        self.paired1.d.next =
            !self.source_age.val().all() & (self.source_age.val() != self.post_age.val());
        self.sum1.d.next = (bit_cast::<16, 8>(self.weight.val()) << 8)
            | bit_cast::<16, 8>(self.noise.val() ^ self.index.val().get_bits::<8>(0));
        self.size1.d.next = bit_cast::<9, 8>(self.weight.val());
        if self.weight.val().get_bit(7) {
            self.size1.d.next = bit_cast::<9, 8>(self.weight.val() ^ 0xff) + 1;
        }

        // A negative gap has its top bit set, and so lies beyond the window like a long one.
        self.pre_bin.next = self.gap1.q.val() >> self.bin_shift.val();
        self.pre_first2.address.next = (bit_cast::<16, 3>(self.rule1.q.val()) << 5) | 31;
        if self.paired1.q.val() & !self.pre_bin.val().get_bits::<5>(5).any() {
            self.pre_first2.address.next = (bit_cast::<16, 3>(self.rule1.q.val()) << 5)
                | bit_cast::<16, 5>(self.pre_bin.val().get_bits::<5>(0));
        }
        self.sum2.d.next = self.sum1.q.val();
        self.post_first2.d.next = self.post_first1.data[0].val();
        self.scaled2.d.next = (self.size1.q.val().to_signed_bits()
            * self.scaling1.data[0].val().to_signed_bits())
        .to_bits();

        self.sum3.d.next = (self.sum2.q.val().to_signed_bits()
            + self.scaled2.q.val().get_bits::<15>(4).to_signed_bits())
        .to_bits();
        self.change3.d.next = (self.post_first2.q.val().to_signed_bits()
            + self.pre_first2.data[0].val().to_signed_bits())
        .to_bits();
        self.sum4.d.next =
            (self.sum3.q.val().to_signed_bits() + self.change3.q.val().to_signed_bits()).to_bits();

        self.weight5.d.next = self.sum4.q.val().get_bits::<8>(8);
        if self.sum4.q.val().get_bits::<9>(8).to_signed_bits()
            < self.bounds4.min.val().to_signed_bits()
        {
            self.weight5.d.next = self.bounds4.min.val();
        }
        if self.sum4.q.val().get_bits::<9>(8).to_signed_bits()
            > self.bounds4.max.val().to_signed_bits()
        {
            self.weight5.d.next = self.bounds4.max.val();
        }

        self.write.next = self.enabled.val() & self.learn5.q.val().any();
        self.write_index.next = self.index5.q.val();
        self.new_weight.next = self.weight5.q.val();
    }
}
