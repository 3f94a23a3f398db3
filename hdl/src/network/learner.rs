//! An STDP unit for one lane, so that a whole word learns in one clock.

use crate::prelude::*;
use purkinje_model::Design;

use super::lane::groups;
use super::stdp::Stdp;
use super::traces::Traces;
use crate::primitives::{Delay, Ram, Reg, constant, with_defaults};

/// Keeps a copy of the ages and rates of its lane's targets, as the traces give only one per clock.
///
/// A register's digit is the number of clocks since its word came.
#[derive(LogicBlock, Part)]
pub(super) struct Learner {
    pub clock: Signal<In, Clock>,
    /// From the sweep: stores `new_age` and `new_rate` for `write_group`.
    pub write_target: Signal<In, Bit>,
    pub write_group: Signal<In, Bits<16>>,
    pub new_age: Signal<In, Bits<9>>,
    pub new_rate: Signal<In, Bits<9>>,
    /// With the word: its group, and that this lane of it is plastic.
    pub group: Signal<In, Bits<16>>,
    pub plastic: Signal<In, Bit>,
    /// Two clocks after the word.
    pub weight: Signal<In, Bits<8>>,
    /// Three clocks after the word: its plastic lanes learn, and they do so as taught ones.
    pub learn: Signal<In, Bit>,
    pub taught: Signal<In, Bit>,
    /// With `learn`, as in [`Stdp`]. The index is lane 0's.
    pub rule: Signal<In, Bits<3>>,
    pub index: Signal<In, Bits<16>>,
    pub source_age: Signal<In, Bits<9>>,
    pub noise: Signal<In, Bits<8>>,
    /// As in [`Stdp`].
    pub write: Signal<Out, Bit>,
    pub new_weight: Signal<Out, Bits<8>>,
    targets: Ram<9, 2>,
    age3: Delay<9>,
    rate3: Delay<9>,
    plastic3: Delay<1>,
    weight3: Reg<8>,
    stdp: Stdp,
    lane: Constant<Bits<16>>,
}

impl Learner {
    /// For lane number `lane` of `design`.
    pub fn new(design: &Design, lane: usize) -> Self {
        with_defaults!({
            targets: Ram::new(groups(design), [9, Traces::rate_bits(design)]),
            lane: constant(lane),
            age3: Delay::new(9, 2),
            rate3: Delay::new(9, 2),
            plastic3: Delay::new(1, 3),
            // The word's address comes from elsewhere.
            stdp: Stdp::with(design.stdp(), 1, Some(design)),
        } clock, write_target, write_group, new_age, new_rate, group, plastic, weight, learn, taught, rule,
          index, source_age, noise, write, new_weight, weight3)
    }
}

impl Logic for Learner {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, targets, age3, rate3, plastic3, weight3, stdp);
        self.targets.write.next = self.write_target.val();
        self.targets.write_address.next = self.write_group.val();
        self.targets.write_data[0].next = self.new_age.val();
        self.targets.write_data[1].next = self.new_rate.val();
        self.targets.read_address.next = self.group.val();
        self.age3.d.next = self.targets.read_data[0].val();
        self.rate3.d.next = self.targets.read_data[1].val();
        self.plastic3.d.next = self.plastic.val().into();
        self.weight3.d.next = self.weight.val();

        self.stdp.learn.next = self.learn.val() & self.plastic3.q.val().any();
        self.stdp.rule.next = self.rule.val();
        self.stdp.index.next = self.index.val() | self.lane.val();
        self.stdp.weight.next = self.weight3.q.val();
        self.stdp.source_age.next = self.source_age.val();
        self.stdp.target_age.next = self.age3.q.val();
        self.stdp.target_rate.next = self.rate3.q.val();
        self.stdp.noise.next = self.noise.val();
        self.stdp.taught.next = self.taught.val();
        self.write.next = self.stdp.write.val();
        self.new_weight.next = self.stdp.new_weight.val();
    }
}
