//! Turns signals into spikes with two thresholds, `lower` and `lower + step`.

use crate::prelude::*;
use purkinje_model::encoder::Channel;

use crate::primitives::{Delay, Ram, Reg, Rom, TwosComplement, with_defaults};

/// The `count` on which channel 0's sample must come.
pub const FIRST_SAMPLE: usize = 7;
/// Clocks from a sample to its spike.
pub const LATENCY: usize = 3;

/// Compares one channel per clock. A register's digit is the number of clocks since its sample.
#[derive(LogicBlock, Part)]
pub struct Encoder {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Held for a whole pass, which then sets the thresholds to zero and makes no spikes.
    pub clearing: Signal<In, Bit>,
    /// Rests at 0, and counts the clocks of a pass up to the last channel's spike.
    pub count: Signal<In, Bits<16>>,
    /// The sample of channel `count −` [`FIRST_SAMPLE`], signed.
    pub sample: Signal<In, Bits<16>>,
    /// Steady from a clock before the first sample.
    pub envelope: Signal<In, Bits<16>>,
    /// If low, this pass changes nothing. Steady from two clocks after the first sample.
    pub compare: Signal<In, Bit>,
    /// `line` fires.
    pub spike: Signal<Out, Bit>,
    /// Valid while `spike` is high.
    pub line: Signal<Out, Bits<12>>,
    settings: Rom<16, 10>,
    thresholds: Ram<18>,
    lower0: Reg<18>,
    share0: Reg<16>,
    step1: Reg<16>,
    error1: Reg<18>,
    error2: Reg<18>,
    beyond2: Reg<19>,
    left3: Reg<18>,
    sample3: Delay<16>,
    spike3: DFF<Bit>,
    falls3: DFF<Bit>,
    toward_zero: Signal<Local, Bits<19>>,
    moves: Signal<Local, Bit>,
    origin: Signal<Local, Bits<16>>,
}

impl Encoder {
    /// An encoder for `channels`, of which there is at least one.
    pub fn new(channels: &[Channel]) -> Self {
        // A field is set for the count before the one on which its stage has the channel.
        let row = |count: usize| {
            let number = |stage: isize| count as isize + 1 - FIRST_SAMPLE as isize - stage;
            let at = |stage| channels[number(stage).clamp(0, channels.len() as isize - 1) as usize];
            let exists = |stage| (0..channels.len() as isize).contains(&number(stage));
            let any_shift = channels.iter().find_map(|channel| channel.envelope_shift);
            [
                at(-1).envelope_shift.is_some().into(),
                at(-1).envelope_shift.or(any_shift).unwrap_or(0).into(),
                at(0).step.into(),
                at(2).hysteresis.into(),
                at(2).catch_up.into(),
                at(2).falling.into(),
                exists(2).into(),
                at(3).line.into(),
                at(3).level.into(),
                exists(3).into(),
            ]
        };
        with_defaults!({
            settings: Rom::new((0..FIRST_SAMPLE + channels.len() + LATENCY).map(row)),
            thresholds: Ram::new(channels.len().next_power_of_two(), [18]),
            sample3: Delay::new(16, LATENCY),
        } clock, clearing, count, sample, envelope, compare, spike, line, lower0, share0, step1, error1, error2,
          beyond2, left3, spike3, falls3, toward_zero, moves, origin)
    }
}

impl Logic for Encoder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, settings, thresholds, lower0, share0, step1, error1, error2, beyond2
        );
        clock!(self, clock, left3, sample3, spike3, falls3);
        self.settings.address.next = self.count.val();
        self.thresholds.read_address.next = self.count.val();
        self.lower0.d.next = self.thresholds.read_data[0].val();
        self.share0.d.next = 0.into();
        if self.settings.data[0].val().get_bit(0) {
            self.share0.d.next =
                self.envelope.val() >> self.settings.data[1].val().get_bits::<4>(0);
        }

        self.step1.d.next = self.share0.q.val() + self.settings.data[2].val();
        self.error1.d.next =
            (self.sample.val().to_signed_bits() - self.lower0.q.val().to_signed_bits()).to_bits();
        self.sample3.d.next = self.sample.val();

        // One adder serves both ways: an extra low bit carries in the 1 of a negation.
        self.toward_zero.next = !(bit_cast::<19, 16>(self.step1.q.val()) << 1);
        if self.error1.q.val().get_bit(17) {
            self.toward_zero.next = bit_cast::<19, 16>(self.step1.q.val()) << 1;
        }
        self.beyond2.d.next =
            ((bit_cast::<19, 18>(self.error1.q.val()) << 1) | 1) + self.toward_zero.val();
        self.error2.d.next = self.error1.q.val();

        self.moves.next =
            !self.beyond2.q.val().get_bit(18) & self.beyond2.q.val().get_bits::<17>(1).any();
        if self.error2.q.val().get_bit(17) {
            self.moves.next =
                self.beyond2.q.val().get_bit(18) | !self.settings.data[3].val().get_bit(0);
        }
        self.left3.d.next = self.error2.q.val();
        if self.moves.val() {
            self.left3.d.next = self.beyond2.q.val().get_bits::<18>(1);
            if self.settings.data[4].val().get_bit(0) {
                self.left3.d.next = self
                    .beyond2
                    .q
                    .val()
                    .get_bits::<17>(2)
                    .to_signed_bits()
                    .to_bits();
            }
        }
        if self.clearing.val() {
            self.left3.d.next = 0.into();
        }
        self.falls3.d.next = self.error2.q.val().get_bit(17);
        self.spike3.d.next = self.compare.val()
            & !self.clearing.val()
            & self.settings.data[6].val().get_bit(0)
            & self.moves.val()
            & (self.settings.data[5].val().get_bit(0) | !self.error2.q.val().get_bit(17));

        // While clearing, every sample is zero.
        self.origin.next = self.sample3.q.val();
        if self.settings.data[8].val().get_bit(0) {
            self.origin.next = 0.into();
        }
        self.thresholds.write.next =
            self.settings.data[9].val().get_bit(0) & (self.compare.val() | self.clearing.val());
        self.thresholds.write_address.next = self.count.val() - 5;
        self.thresholds.write_data[0].next =
            (self.origin.val().to_signed_bits() - self.left3.q.val().to_signed_bits()).to_bits();
        self.spike.next = self.spike3.q.val();
        self.line.next = self.settings.data[7].val().get_bits::<12>(0);
        if self.falls3.q.val() {
            self.line.next = self.settings.data[7].val().get_bits::<12>(0) + 1;
        }
    }
}
