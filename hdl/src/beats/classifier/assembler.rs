//! The sequencer's instructions, and a way to write programs of them.
//!
//! The machine has a saturating 16-bit accumulator, an index and a base of 8 bits each, one return
//! address, a ring of 256 samples and 256 other words.

const RING_WORDS: usize = 256;
const OTHER_WORDS: usize = 256;
const INSTRUCTIONS: usize = 512;

/// What an instruction does with the accumulator and its operand.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    Load,
    Add,
    Subtract,
    Min,
    Max,
    /// Multiplies by the operand over 256, and rounds.
    Scale,
    ScaleIfNegative,
    Store,
    /// Sets the index.
    Count,
    /// Sets the base.
    Base,
    Jump,
    JumpIfNegative,
    /// Unless the index is zero, lowers it and jumps.
    Next,
    Call,
    Return,
    Halt,
}

/// How an instruction's number gives its operand.
#[derive(Clone, Copy)]
pub(super) enum Mode {
    /// It is the operand.
    Number,
    /// It is the address of a word.
    Word,
    /// With the index added, it is.
    Indexed,
    /// With the base and twice the index added, it is a place in the ring.
    Ring,
    /// It names a value outside the machine.
    Port,
}

/// An operand. Any `i16` is one too.
#[derive(Clone, Copy)]
pub(super) struct Value(pub Mode, pub i16);

impl From<i16> for Value {
    fn from(number: i16) -> Self {
        Self(Mode::Number, number)
    }
}

impl Value {
    /// The element of this array that lies `offset` after the index.
    pub(super) fn at(self, offset: usize) -> Self {
        Self(Mode::Indexed, self.1 + offset as i16)
    }
}

/// An assembled program.
pub(super) struct Image {
    /// The operation, mode and number of each.
    pub instructions: Vec<[i32; 3]>,
    /// The memory at power-up.
    pub memory: Vec<i16>,
}

/// A program being written. Words are handed out from address 0 up; numbers too wide for an
/// instruction are kept from the last address down.
#[derive(Default)]
pub(super) struct Assembler {
    instructions: Vec<[i32; 3]>,
    words: usize,
    wide_numbers: Vec<i16>,
}

macro_rules! instructions {
    ($($name:ident: $operation:ident,)*) => {$(
        pub(super) fn $name(&mut self, value: impl Into<Value>) -> &mut Self {
            self.push(Operation::$operation, value.into())
        }
    )*};
}

impl Assembler {
    instructions! {
        load: Load,
        add: Add,
        subtract: Subtract,
        min: Min,
        max: Max,
        scale: Scale,
        scale_if_negative: ScaleIfNegative,
        store: Store,
        count: Count,
        base: Base,
    }

    pub(super) fn negate(&mut self) -> &mut Self {
        self.scale(-256)
    }

    pub(super) fn magnitude(&mut self) -> &mut Self {
        self.scale_if_negative(-256)
    }

    pub(super) fn halt(&mut self) {
        self.push(Operation::Halt, 0.into());
    }

    /// The address of the next instruction.
    pub(super) fn here(&self) -> usize {
        self.instructions.len()
    }

    /// A jump, call or return.
    pub(super) fn go(&mut self, operation: Operation, address: usize) -> &mut Self {
        let instruction = [operation as i32, Mode::Number as i32, address as i32];
        self.instructions.push(instruction);
        self
    }

    /// Runs `body` with each index from `times − 1` down to 0.
    pub(super) fn repeat(&mut self, times: usize, body: impl Body) -> &mut Self {
        let top = self.count(times as i16 - 1).here();
        body(self).go(Operation::Next, top)
    }

    /// Runs `body` if the accumulator is not negative.
    pub(super) fn unless_negative(&mut self, body: impl Body) -> &mut Self {
        self.skip(Operation::JumpIfNegative, body)
    }

    /// Runs `negative` if the accumulator is, and `otherwise` if not.
    pub(super) fn branch(&mut self, negative: impl Body, otherwise: impl Body) -> &mut Self {
        let test = self.here();
        otherwise(self.go(Operation::JumpIfNegative, 0));
        self.instructions[test][2] = self.here() as i32 + 1;
        self.skip(Operation::Jump, negative)
    }

    /// The first of `length` new words.
    pub(super) fn words(&mut self, length: usize) -> Value {
        self.words += length;
        Value(Mode::Word, (self.words - length) as i16)
    }

    /// How many words have been handed out.
    pub(super) fn words_used(&self) -> usize {
        self.words
    }

    pub(super) fn finish(self) -> Image {
        let (code, words) = (self.here(), self.words + self.wide_numbers.len());
        assert!(
            code <= INSTRUCTIONS && words <= OTHER_WORDS,
            "{code} instructions and {words} words do not fit the sequencer"
        );
        let mut memory = vec![0; RING_WORDS + OTHER_WORDS - self.wide_numbers.len()];
        memory.extend(self.wide_numbers.iter().rev());
        Image {
            instructions: self.instructions,
            memory,
        }
    }

    fn skip(&mut self, jump: Operation, body: impl Body) -> &mut Self {
        let at = self.here();
        body(self.go(jump, 0));
        self.instructions[at][2] = self.here() as i32;
        self
    }

    fn push(&mut self, operation: Operation, Value(mut mode, mut number): Value) -> &mut Self {
        if matches!(mode, Mode::Number) && !(-256..256).contains(&number) {
            if !self.wide_numbers.contains(&number) {
                self.wide_numbers.push(number);
            }
            let earlier = self.wide_numbers.iter().take_while(|&&n| n != number);
            (mode, number) = (Mode::Word, (OTHER_WORDS - 1 - earlier.count()) as i16);
        }
        let instruction = [operation as i32, mode as i32, number.into()];
        self.instructions.push(instruction);
        self
    }
}

/// Writes some instructions.
pub(super) trait Body: FnOnce(&mut Assembler) -> &mut Assembler {}

impl<F: FnOnce(&mut Assembler) -> &mut Assembler> Body for F {}
