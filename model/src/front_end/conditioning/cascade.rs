//! Biquads and FIR filters in a row, on one multiplier and one memory.
//!
//! Every delay line is a span of a circular memory that turns by one word per sample. A number too
//! long for a word is split into a whole part and words of 14 fraction bits; its products are summed
//! from the least significant up. A biquad is in direct form I, and keeps so many fraction bits that
//! all its rounding errors together stay under half a unit of the output. Once the input is silent
//! the output therefore goes to zero and stays there. Outputs saturate, which in second-order
//! sections rules out overflow oscillation.

use super::Section;

/// Fraction bits of a coefficient, and of each further word of a long number.
pub const WORD_FRACTION_BITS: u32 = 14;
/// Samples saturate at this width, which keeps every sum within 32 bits.
pub const SAMPLE_BITS: u32 = 15;

/// What the multiplier-accumulator does for each sample. Addresses count from the newest word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Sets the sum to the next input.
    Take,
    /// Adds a stored word times a coefficient to the sum.
    Multiply(u16, i16),
    /// Rounds 14 bits off the sum, and stores what they were worth.
    Split(u16),
    /// Stores the sum, saturated, and clears it.
    Store(u16),
    /// Offers the sum, saturated, as an output.
    Give,
}

/// The steps for some chains of sections, and the state that they work on.
#[derive(Clone, Debug)]
pub struct Cascade {
    steps: Vec<Step>,
    memory: Vec<i16>,
    newest: usize,
    next: usize,
    sum: i32,
}

impl Cascade {
    /// Serves each of `chains` in turn, one sample at a time. Their coefficients are already rounded.
    pub(super) fn new(chains: &[&[Section]]) -> Self {
        let mut layout = Layout::default();
        for chain in chains {
            layout.chain(chain);
        }
        Self {
            memory: vec![0; usize::from(layout.words + 1).next_power_of_two()],
            steps: layout.steps,
            newest: 0,
            next: 0,
            sum: 0,
        }
    }

    /// The steps for one sample through every chain.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The size of the memory, a power of two.
    pub fn words(&self) -> usize {
        self.memory.len()
    }

    /// Passes a sample through the next chain.
    pub fn push(&mut self, sample: i16) -> i16 {
        let wrap = self.memory.len() - 1;
        let limit = 1 << (SAMPLE_BITS - 1);
        let saturate = |sum: i32| sum.clamp(-limit, limit - 1) as i16;
        let (newest, mut sum) = (self.newest, self.sum);
        let at = |address: u16| (newest + usize::from(address)) & wrap;
        let mut output = 0;
        for (index, &step) in self.steps.iter().enumerate().skip(self.next) {
            match step {
                Step::Take if index > self.next => {
                    (self.next, self.sum) = (index, sum);
                    return output;
                }
                Step::Take => sum = sample.into(),
                Step::Multiply(address, by) => {
                    sum += i32::from(self.memory[at(address)]) * i32::from(by);
                }
                Step::Split(address) => (sum, self.memory[at(address)]) = split(sum),
                Step::Store(address) => (self.memory[at(address)], sum) = (saturate(sum), 0),
                Step::Give => output = saturate(sum),
            }
        }
        (self.next, self.sum, self.newest) = (0, sum, newest.wrapping_sub(1) & wrap);
        output
    }
}

/// The nearest multiple of 2¹⁴, in those units, and the signed remainder.
fn split(value: i32) -> (i32, i16) {
    let whole = (value + (1 << (WORD_FRACTION_BITS - 1))) >> WORD_FRACTION_BITS;
    (whole, (value - (whole << WORD_FRACTION_BITS)) as i16)
}

#[derive(Default)]
struct Layout {
    steps: Vec<Step>,
    words: u16,
}

impl Layout {
    fn chain(&mut self, sections: &[Section]) {
        let taps = |index: usize| sections.get(index).map_or(1, |next| next.forward.len());
        let mut input = self.line(taps(0));
        self.steps.push(Step::Take);
        for (index, section) in sections.iter().enumerate() {
            self.steps.push(Step::Store(input));
            let output = self.line(taps(index + 1).max(section.feedback.len() + 1));
            self.section(section, input, output);
            input = output;
        }
        self.steps.extend([Step::Give, Step::Store(input)]);
    }

    /// Leaves the whole part of the section's output in the sum.
    fn section(&mut self, section: &Section, input: u16, output: u16) {
        let poles = section.feedback.len();
        // The output's whole part, then its words of fraction.
        let mut state = vec![output];
        for _ in 0..usize::from(poles > 0) + usize::from(section.is_sensitive()) {
            state.push(self.line(poles + 1));
        }
        // A product's level is the number of words by which it lies below the whole ones.
        let mut levels = vec![Vec::new(); state.len()];
        let mut add = |level: usize, line: u16, coefficients: &[f64]| {
            for (address, coefficient) in (line..).zip(coefficients) {
                let unit = f64::from(1 << (2 * WORD_FRACTION_BITS));
                let (high, low) = split((coefficient * unit) as i32);
                for (level, part) in [(level, high as i16), (level + 1, low)] {
                    if let (Some(products), true) = (levels.get_mut(level), part != 0) {
                        products.push(Step::Multiply(address, part));
                    }
                }
            }
        };
        add(0, input, &section.forward);
        for (level, line) in state.iter().enumerate() {
            add(level, line + 1, &section.feedback);
        }
        for (level, products) in levels.into_iter().enumerate().rev() {
            self.steps.extend(products);
            // A remainder that is not kept goes where the output is about to be stored.
            let remainder = state.get(level + 1).unwrap_or(&output);
            self.steps.push(Step::Split(*remainder));
        }
    }

    fn line(&mut self, length: usize) -> u16 {
        self.words += length as u16;
        self.words - length as u16
    }
}
