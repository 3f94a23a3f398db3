//! A board's LEDs, button, spike pins and four-digit display.

use crate::prelude::*;
use purkinje_model::link::panel as model;

use crate::primitives::{Countdown, Reg, Rom, constant, optional, width_of};

/// Segments a to g, from bit 0, of the digits 0 to 9 and of the four codes after them.
const GLYPHS: [i32; 14] = [
    0x3f, 0x06, 0x5b, 0x4f, 0x66, 0x6d, 0x7d, 0x07, 0x7f, 0x6f, 0x40, 0x38, 0x00, 0x54,
];
const DASH: u8 = 10;
const LETTER_L: u8 = 11;
const BLANK: u8 = 12;
const LETTER_N: u8 = 13;

/// Turns the core's status pulses into what a person or an oscilloscope can see.
///
/// Every port is active high, and every output comes from a register.
#[derive(LogicBlock, Part)]
pub struct Panel {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// The restart button; asynchronous. Bounces only repeat the restart.
    pub button: Signal<In, Bit>,
    /// High while the network learns.
    pub learning: Signal<In, Bit>,
    /// High while the signal is too noisy to trust. It may be left unconnected.
    pub poor: Signal<In, Bit>,
    /// One clock per R wave.
    pub beat: Signal<In, Bit>,
    /// One clock per sample; never on the same clock as `beat`.
    pub sample_done: Signal<In, Bit>,
    /// One clock per spike into the network.
    pub input_spike: Signal<In, Bit>,
    /// One clock per spike out of the network.
    pub output_spike: Signal<In, Bit>,
    /// The button, two clocks later.
    pub restart: Signal<Out, Bit>,
    /// High for 64 to 128 digit times (50 to 200 ms) after a beat.
    pub beat_led: Signal<Out, Bit>,
    /// `learning`, one clock later.
    pub learning_led: Signal<Out, Bit>,
    /// `input_spike`, one clock later.
    pub input_spike_pin: Signal<Out, Bit>,
    /// `output_spike`, one clock later.
    pub output_spike_pin: Signal<Out, Bit>,
    /// Segments a to g, from bit 0, of the digit that is on.
    pub segments: Signal<Out, Bits<7>>,
    /// The digit that is on, the rightmost in bit 0. Each has its turn for about a millisecond.
    pub digits: Signal<Out, Bits<4>>,
    heart_rate: HeartRate,
    glyphs: Rom<7>,
    button_early: DFF<Bit>,
    button_settled: DFF<Bit>,
    learning_held: DFF<Bit>,
    poor_held: DFF<Bit>,
    input_held: DFF<Bit>,
    output_held: DFF<Bit>,
    digit_timer: Countdown,
    /// Counts digit times. Its top bit is the carry, high for one clock per turn.
    timer: Reg<7>,
    /// Turns of the timer left for `beat_led`, as a row of ones.
    glow: Reg<2>,
    lit: Reg<4>,
    position: Signal<Local, Bits<2>>,
    code: Signal<Local, Bits<4>>,
    dash: Constant<Bits<4>>,
    letter_l: Constant<Bits<4>>,
    letter_n: Constant<Bits<4>>,
    blank: Constant<Bits<4>>,
}

impl Panel {
    /// A panel for a core that runs at `clock_hz` on samples taken at `sample_rate_hz`.
    pub fn new(clock_hz: u32, sample_rate_hz: u32) -> Self {
        let digit_clocks = 1 << width_of(clock_hz as usize / 1300);
        Self {
            clock: Signal::default(),
            button: Signal::default(),
            learning: Signal::default(),
            poor: optional(),
            beat: Signal::default(),
            sample_done: Signal::default(),
            input_spike: Signal::default(),
            output_spike: Signal::default(),
            restart: Signal::default(),
            beat_led: Signal::default(),
            learning_led: Signal::default(),
            input_spike_pin: Signal::default(),
            output_spike_pin: Signal::default(),
            segments: Signal::default(),
            digits: Signal::default(),
            heart_rate: HeartRate::new(sample_rate_hz),
            glyphs: Rom::new(GLYPHS.map(|glyph| [glyph])),
            button_early: DFF::default(),
            button_settled: DFF::default(),
            learning_held: DFF::default(),
            poor_held: DFF::default(),
            input_held: DFF::default(),
            output_held: DFF::default(),
            digit_timer: Countdown::new(digit_clocks - 1),
            timer: Reg::default(),
            glow: Reg::default(),
            lit: Reg::default(),
            position: Signal::default(),
            code: Signal::default(),
            dash: constant(DASH),
            letter_l: constant(LETTER_L),
            letter_n: constant(LETTER_N),
            blank: constant(BLANK),
        }
    }
}

impl Logic for Panel {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, button_early, button_settled, learning_held);
        dff_setup!(self, clock, input_held, output_held, timer, glow, lit);
        clock!(self, clock, poor_held, heart_rate, glyphs, digit_timer);

        self.button_early.d.next = self.button.val();
        self.button_settled.d.next = self.button_early.q.val();
        self.restart.next = self.button_settled.q.val();
        self.learning_held.d.next = self.learning.val();
        self.learning_led.next = self.learning_held.q.val();
        self.poor_held.d.next = self.poor.val();
        self.input_held.d.next = self.input_spike.val();
        self.input_spike_pin.next = self.input_held.q.val();
        self.output_held.d.next = self.output_spike.val();
        self.output_spike_pin.next = self.output_held.q.val();

        self.digit_timer.step.next = true;
        self.digit_timer.restart.next = self.digit_timer.reached.val();
        self.timer.d.next = self.timer.q.val() & 63;
        if self.digit_timer.reached.val() {
            self.timer.d.next = (self.timer.q.val() & 63) + 1;
        }
        if self.beat.val() {
            self.glow.d.next = 3.into();
        } else if self.timer.q.val().get_bit(6) {
            self.glow.d.next = self.glow.q.val() >> 1;
        }
        self.beat_led.next = self.glow.q.val().get_bit(0);

        self.heart_rate.restart.next = self.button_settled.q.val();
        self.heart_rate.beat.next = self.beat.val();
        self.heart_rate.sample_done.next = self.sample_done.val();
        self.position.next = self.timer.q.val().get_bits::<2>(0);
        self.code.next = self.blank.val();
        if self.position.val() == 3 {
            if self.poor_held.q.val() {
                self.code.next = self.letter_n.val();
            } else if self.learning_held.q.val() {
                self.code.next = self.letter_l.val();
            }
        } else if !self.heart_rate.known.val() | self.poor_held.q.val() {
            self.code.next = self.dash.val();
        } else if self.position.val() == 0 {
            self.code.next = self.heart_rate.digits[0].val();
        } else if self.position.val() == 1 {
            self.code.next = self.heart_rate.digits[1].val();
        } else if self.heart_rate.digits[2].val().any() {
            self.code.next = self.heart_rate.digits[2].val();
        }
        self.glyphs.address.next = bit_cast::<16, 4>(self.code.val());
        self.segments.next = self.glyphs.data[0].val();
        self.lit.d.next = bits::<4>(1) << self.position.val();
        self.digits.next = self.lit.q.val();
    }
}

/// Divides two minutes by the last interval, subtracting once per clock while a decimal counter
/// counts halves. That takes at most 2,000 clocks, too few for the eye.
#[derive(LogicBlock, Part)]
struct HeartRate {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Forgets the last beat.
    pub restart: Signal<In, Bit>,
    /// One clock per R wave.
    pub beat: Signal<In, Bit>,
    /// One clock per sample.
    pub sample_done: Signal<In, Bit>,
    /// Beats per minute in decimal, units first. Valid while `known` is high.
    pub digits: [Signal<Out, Bits<4>>; 3],
    /// Low before the second beat, after a long pause, and above 999.
    pub known: Signal<Out, Bit>,
    /// Samples since the last beat, under a top bit that the timeout's carry clears.
    interval: Reg<32>,
    divisor: Reg<32>,
    /// What is left to divide, under a top bit that the last subtraction's borrow clears.
    remainder: Reg<32>,
    /// The quotient's lowest bit, whose carry rounds the rate.
    half: DFF<Bit>,
    decades: [Reg<4>; 3],
    valid: DFF<Bit>,
    carries: [Signal<Local, Bit>; 4],
    counting: Signal<Local, Bit>,
    dividing: Signal<Local, Bit>,
    interval_start: Constant<Bits<32>>,
    remainder_start: Constant<Bits<32>>,
    counting_bit: Constant<Bits<8>>,
    dividing_bit: Constant<Bits<8>>,
}

impl HeartRate {
    fn new(sample_rate_hz: u32) -> Self {
        let timeout = model::Panel::timeout_samples(sample_rate_hz);
        let two_minutes = 120 * sample_rate_hz;
        let counting_bit = timeout.ilog2() as usize;
        let dividing_bit = width_of(two_minutes as usize);
        Self {
            clock: Signal::default(),
            restart: Signal::default(),
            beat: Signal::default(),
            sample_done: Signal::default(),
            digits: Default::default(),
            known: Signal::default(),
            interval: Reg::new(counting_bit + 1),
            divisor: Reg::new(counting_bit),
            remainder: Reg::new(dividing_bit + 1),
            half: DFF::default(),
            decades: Default::default(),
            valid: DFF::default(),
            carries: Default::default(),
            counting: Signal::default(),
            dividing: Signal::default(),
            interval_start: constant(timeout),
            remainder_start: constant((1 << dividing_bit) + two_minutes),
            counting_bit: constant(counting_bit),
            dividing_bit: constant(dividing_bit),
        }
    }
}

impl Logic for HeartRate {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, interval, divisor, remainder, half, valid);
        self.counting.next = self
            .interval
            .q
            .val()
            .get_bit(self.counting_bit.val().index());
        self.dividing.next = self
            .remainder
            .q
            .val()
            .get_bit(self.dividing_bit.val().index());
        if self.sample_done.val() & self.counting.val() {
            self.interval.d.next = self.interval.q.val() + 1;
        }
        if self.dividing.val() {
            self.remainder.d.next = self.remainder.q.val() - self.divisor.q.val();
            self.half.d.next = !self.half.q.val();
        }

        self.carries[0].next = self.dividing.val() & self.half.q.val();
        for i in 0..3 {
            self.decades[i].clock.next = self.clock.val();
            self.decades[i].d.next = self.decades[i].q.val();
            // Of the digits only 9 has both these bits.
            self.carries[i + 1].next = self.carries[i].val()
                & self.decades[i].q.val().get_bit(3)
                & self.decades[i].q.val().get_bit(0);
            if self.beat.val() | self.carries[i + 1].val() {
                self.decades[i].d.next = 0.into();
            } else if self.carries[i].val() {
                self.decades[i].d.next = self.decades[i].q.val() + 1;
            }
            self.digits[i].next = self.decades[i].q.val();
        }

        if self.carries[3].val() {
            self.valid.d.next = false;
        }
        if self.beat.val() {
            self.divisor.d.next = self.interval.q.val();
            self.interval.d.next = self.interval_start.val();
            self.remainder.d.next = self.remainder_start.val();
            self.half.d.next = false;
            self.valid.d.next = self.counting.val();
        }
        if self.restart.val() {
            self.interval.d.next = 0.into();
        }
        self.known.next = self.valid.q.val() & self.counting.val();
    }
}
