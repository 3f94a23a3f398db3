//! Tapped delay lines that share one memory and one multiplier.

/// The filters of a design, laid out in their memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Params {
    /// Where each input signal's newest sample goes.
    pub inputs: Vec<Offset>,
    /// In order of evaluation: a filter reads inputs and earlier filters.
    pub filters: Vec<Filter>,
    /// Words of memory, a power of two.
    pub depth: usize,
}

/// A place in the memory, counted from a base that moves back by one for each sample: what is at
/// offset `k` now is at `k + 1` a sample later.
pub type Offset = u16;

/// `output = saturate((Σ coefficient · tap) >> shift)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    /// Never empty.
    pub taps: Vec<(Offset, i16)>,
    /// Uses each tap as its own coefficient.
    pub square: bool,
    /// Flooring.
    pub shift: u8,
    /// Where the result goes.
    pub output: Offset,
}

/// The steps of the hardware's program on which it uses its memory for one filter.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Turn {
    /// Each tap is read on one of these.
    pub taps: Vec<usize>,
    /// The sum is complete.
    pub summed: usize,
    /// The result's place is given.
    pub stored: usize,
}

impl Params {
    /// Where all filters shift alike the shifter is wires, and takes no clock.
    pub fn shifter_clocks(&self) -> usize {
        let mut pairs = self.filters.windows(2);
        pairs.any(|pair| pair[0].shift != pair[1].shift).into()
    }

    /// The filters overlap in the pipeline. A tap waits only for a result that it reads, and gives way
    /// to one that is being stored.
    pub fn turns(&self) -> Vec<Turn> {
        let (mut turns, mut next) = (Vec::<Turn>::new(), self.first_step());
        for filter in &self.filters {
            let step = |&(offset, _): &(Offset, i16)| {
                let earlier = self.filters.iter().zip(&turns);
                let waits = |step: usize| {
                    (earlier.clone()).any(|(own, turn)| {
                        step == turn.stored || step < turn.stored && own.output == offset
                    })
                };
                while waits(next) {
                    next += 1;
                }
                next += 1;
                next - 1
            };
            let taps = filter.taps.iter().map(step).collect();
            turns.push(Turn {
                taps,
                summed: next + 4,
                stored: next + 4 + self.shifter_clocks(),
            });
            // The sum is cleared in this gap.
            next += 1;
        }
        turns
    }

    /// The step on which the program ends.
    pub fn last_step(&self) -> usize {
        (self.turns().last()).map_or(self.first_step(), |turn| turn.stored + 1)
    }

    fn first_step(&self) -> usize {
        2 * self.inputs.len() - 1
    }
}

/// The signals' recent past, all zero at the start.
#[derive(Clone, Debug)]
pub struct FilterBank {
    params: Params,
    memory: Vec<i16>,
    base: usize,
    inputs_taken: usize,
}

impl FilterBank {
    /// A bank after reset.
    pub fn new(params: &Params) -> Self {
        Self {
            params: params.clone(),
            memory: vec![0; params.depth],
            base: 0,
            inputs_taken: 0,
        }
    }

    /// Takes a sample of the next input signal. After the last one it runs the filters and returns
    /// true.
    #[inline]
    pub fn push(&mut self, sample: i16) -> bool {
        if self.inputs_taken == 0 {
            self.base = self.base.wrapping_sub(1);
        }
        let address = self.address(self.params.inputs[self.inputs_taken]);
        self.memory[address] = sample;
        self.inputs_taken += 1;
        if self.inputs_taken < self.params.inputs.len() {
            return false;
        }
        self.inputs_taken = 0;
        for filter in &self.params.filters {
            let products = filter.taps.iter().map(|&(offset, coefficient)| {
                let tap = i32::from(self.read(offset));
                tap * if filter.square {
                    tap
                } else {
                    coefficient.into()
                }
            });
            let sum = products.sum::<i32>() >> filter.shift;
            let address = self.address(filter.output);
            self.memory[address] = sum.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        }
        true
    }

    /// The value at `offset`.
    #[inline]
    pub fn read(&self, offset: Offset) -> i16 {
        self.memory[self.address(offset)]
    }

    #[inline]
    fn address(&self, offset: Offset) -> usize {
        self.base.wrapping_add(offset.into()) & (self.memory.len() - 1)
    }
}

/// `|x|`, less one if `x` is negative: inverting needs no adder and cannot overflow.
#[inline]
pub fn magnitude(x: i16) -> u16 {
    (x ^ (x >> 15)) as u16
}
