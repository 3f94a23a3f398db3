//! Counts to a fixed number, without an adder.

use crate::prelude::*;

use super::{Reg, constant, mask, width_of, with_defaults};

/// For each width from 2, the bits whose parity takes a shift register through all its values but
/// one. A bit that is named twice does not count.
#[rustfmt::skip]
const TAPS: [[usize; 4]; 24] = [
    [1, 0, 0, 0], [2, 1, 0, 0], [3, 2, 0, 0], [4, 2, 0, 0], [5, 4, 0, 0], [6, 5, 0, 0],
    [7, 5, 4, 3], [8, 4, 0, 0], [9, 6, 0, 0], [10, 8, 0, 0], [11, 5, 3, 0], [12, 3, 2, 0],
    [13, 4, 2, 0], [14, 13, 0, 0], [15, 14, 12, 3], [16, 13, 0, 0], [17, 10, 0, 0], [18, 5, 1, 0],
    [19, 16, 0, 0], [20, 18, 0, 0], [21, 20, 0, 0], [22, 17, 0, 0], [23, 22, 21, 16], [24, 21, 0, 0],
];

/// A shift register with feedback, which takes one LUT where a counter takes one for each bit.
#[derive(LogicBlock, Part)]
pub(crate) struct Countdown {
    pub clock: Signal<In, Clock>,
    /// Back to no steps, as at power-up.
    pub restart: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    /// It has taken the last step, and no further one. After many more it is high again.
    pub reached: Signal<Out, Bit>,
    state: Reg<32>,
    taps: [Constant<Bits<5>>; 4],
    goal: Constant<Bits<32>>,
}

impl Countdown {
    /// To `steps`, which is below 2²⁵ − 1.
    pub fn new(steps: usize) -> Self {
        let width = width_of(steps + 1).max(2);
        with_defaults!({
            state: Reg::new(width),
            taps: TAPS[width - 2].map(constant),
            goal: constant((0..steps).fold(0, |state, _| next(state, width))),
        } clock, restart, step, reached)
    }
}

fn next(state: u32, width: usize) -> u32 {
    let parity = TAPS[width - 2]
        .iter()
        .fold(1, |sum, tap| sum ^ state >> tap);
    (state << 1 | parity & 1) & mask(width)
}

impl Logic for Countdown {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.reached.next = self.state.q.val() == self.goal.val();
        if self.step.val() {
            self.state.d.next = (self.state.q.val() << 1) | 1;
            if self.state.q.val().get_bit(self.taps[0].val().index())
                ^ self.state.q.val().get_bit(self.taps[1].val().index())
                ^ self.state.q.val().get_bit(self.taps[2].val().index())
                ^ self.state.q.val().get_bit(self.taps[3].val().index())
            {
                self.state.d.next = self.state.q.val() << 1;
            }
        }
        if self.restart.val() {
            self.state.d.next = 0.into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_has_the_longest_period() {
        for width in 2..TAPS.len() + 2 {
            let states = std::iter::successors(Some(0), |&state| Some(next(state, width)));
            let period = 1 + states.skip(1).take_while(|&state| state != 0).count();
            assert_eq!(period, (1 << width) - 1, "{width} bits");
        }
    }
}
