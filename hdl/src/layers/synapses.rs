//! The sums of all inputs: adds words of weights to them, and gives them to the sweep.

use crate::prelude::*;
use purkinje_model::layers::Plan;

use super::lane::Lane;
use crate::primitives::{Choice, Delay, SignedDelay, constant, width_of, with_defaults};

/// Does one thing per clock to the word of sums at `address`.
#[derive(LogicBlock, Part)]
pub(super) struct Synapses {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<16>>,
    /// Adds `weights`, which come two clocks later.
    pub add: Signal<In, Bit>,
    pub weights: Vec<Signal<In, Bits<24>>>,
    /// Takes the sum of `lane` out, and leaves zero.
    pub take: Signal<In, Bit>,
    pub lane: Signal<In, Bits<6>>,
    /// Two clocks later, signed.
    pub sum: Signal<Out, Bits<24>>,
    /// Sets all the word's sums to zero.
    pub clear: Signal<In, Bit>,
    /// A word is being stored with its weights added.
    pub adding: Signal<Out, Bit>,
    lanes: Vec<Lane>,
    address2: Delay<16>,
    lane2: Delay<6>,
    add2: Delay<1>,
    take2: Delay<1>,
    clear2: Delay<1>,
    sums: Choice<24>,
    taken: SignedDelay<24>,
    numbers: Vec<Constant<Bits<6>>>,
}

impl Synapses {
    pub fn new(plan: &Plan) -> Self {
        with_defaults!({
            weights: (0..plan.lanes).map(|_| Signal::default()).collect(),
            lanes: (0..plan.lanes).map(|_| Lane::new(plan)).collect(),
            address2: Delay::new(width_of(plan.sum_words - 1), 2),
            lane2: Delay::new(width_of(plan.lanes - 1), 2),
            add2: Delay::new(1, 2),
            take2: Delay::new(1, 2),
            clear2: Delay::new(1, 2),
            sums: Choice::new(plan.lanes),
            taken: SignedDelay::new(plan.sum_bits.into(), 0),
            numbers: (0..plan.lanes).map(constant).collect(),
        } clock, address, add, take, lane, sum, clear, adding)
    }
}

impl Logic for Synapses {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, address2, lane2, add2, take2, clear2, taken);
        self.address2.d.next = self.address.val();
        self.lane2.d.next = self.lane.val();
        self.add2.d.next = (self.add.val() & !self.clear.val()).into();
        self.take2.d.next = self.take.val().into();
        self.clear2.d.next = self.clear.val().into();
        self.adding.next = self.add2.q.val().any();
        for i in 0..self.lanes.len() {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].read_address.next = self.address.val();
            self.lanes[i].weight.next = self.weights[i].val();
            self.lanes[i].write_address.next = self.address2.q.val();
            self.lanes[i].clear.next = !self.add2.q.val().any();
            self.lanes[i].write.next = self.add2.q.val().any()
                | self.clear2.q.val().any()
                | (self.take2.q.val().any() & (self.lane2.q.val() == self.numbers[i].val()));
            self.sums.values[i].next = self.lanes[i].sum.val();
        }
        self.sums.index.next = bit_cast::<8, 6>(self.lane2.q.val());
        self.taken.d.next = self.sums.chosen.val();
        self.sum.next = self.taken.q.val();
    }
}
