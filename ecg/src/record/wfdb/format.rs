//! The ways in which WFDB packs samples into bytes.

/// A signal format, named by its WFDB number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    /// No file: every sample is missing.
    Null,
    /// First differences, one byte each.
    F8,
    F16,
    F24,
    F32,
    F61,
    F80,
    F160,
    F212,
    F310,
    F311,
    Flac {
        bits: u32,
    },
}

impl Format {
    pub fn from_code(code: u32) -> Result<Self, String> {
        Ok(match code {
            0 => Self::Null,
            8 => Self::F8,
            16 => Self::F16,
            24 => Self::F24,
            32 => Self::F32,
            61 => Self::F61,
            80 => Self::F80,
            160 => Self::F160,
            212 => Self::F212,
            310 => Self::F310,
            311 => Self::F311,
            508 | 516 | 524 => Self::Flac { bits: code - 500 },
            _ => {
                return Err(format!(
                    "there is no signal format {code}; WFDB has 8, 16, 24, 32, 61, 80, 160, 212, \
                     310, 311, 508, 516 and 524"
                ));
            }
        })
    }

    /// The value that marks a missing sample: the most negative that the format holds.
    pub fn missing(self) -> i32 {
        let bits = match self {
            Self::F80 => 8,
            Self::F310 | Self::F311 => 10,
            Self::F212 => 12,
            Self::F16 | Self::F61 | Self::F160 => 16,
            Self::F24 => 24,
            Self::F32 | Self::F8 | Self::Null => 32,
            Self::Flac { bits } => bits,
        };
        -1 << (bits - 1)
    }

    /// Bytes that hold six samples, a whole number of groups in every packed format.
    pub fn bytes_per_six(self) -> usize {
        match self {
            Self::Null | Self::Flac { .. } => 0,
            Self::F8 | Self::F80 => 6,
            Self::F310 | Self::F311 => 8,
            Self::F212 => 9,
            Self::F16 | Self::F61 | Self::F160 => 12,
            Self::F24 => 18,
            Self::F32 => 24,
        }
    }

    /// Appends every complete sample in `bytes`, which start at a group and may end inside one.
    pub fn unpack(self, bytes: &[u8], values: &mut Vec<i32>) {
        let signed = |value: u32, bits: u32| ((value << (32 - bits)) as i32) >> (32 - bits);
        match self {
            Self::Null | Self::Flac { .. } => {}
            Self::F8 => groups(bytes, values, [1], |[a]| [i32::from(a as i8)]),
            Self::F80 => groups(bytes, values, [1], |[a]| [i32::from(a) - 128]),
            Self::F16 => groups(bytes, values, [2], |b| [i16::from_le_bytes(b).into()]),
            Self::F61 => groups(bytes, values, [2], |b| [i16::from_be_bytes(b).into()]),
            Self::F160 => groups(bytes, values, [2], |b| {
                [i32::from(u16::from_le_bytes(b)) - 32768]
            }),
            Self::F24 => groups(bytes, values, [3], |[a, b, c]| {
                [i32::from_le_bytes([0, a, b, c]) >> 8]
            }),
            Self::F32 => groups(bytes, values, [4], |b| [i32::from_le_bytes(b)]),
            Self::F212 => groups(bytes, values, [2, 3], |group: [u8; 3]| {
                let [a, b, c] = group.map(u32::from);
                [signed(a | b << 8, 12), signed(c | (b >> 4) << 8, 12)]
            }),
            Self::F310 => groups(bytes, values, [2, 4, 4], |group| {
                let word = u32::from_le_bytes(group);
                let third = (word >> 11) & 0x1F | (word >> 27) << 5;
                [word >> 1, word >> 17, third].map(|value| signed(value, 10))
            }),
            Self::F311 => groups(bytes, values, [2, 3, 4], |group| {
                [0, 10, 20].map(|shift| signed(u32::from_le_bytes(group) >> shift, 10))
            }),
        }
    }
}

/// Sample `i` of a group is complete once `needs[i]` of its bytes are there.
fn groups<const BYTES: usize, const SAMPLES: usize>(
    bytes: &[u8],
    values: &mut Vec<i32>,
    needs: [usize; SAMPLES],
    unpack: impl Fn([u8; BYTES]) -> [i32; SAMPLES],
) {
    let (whole, rest) = bytes.as_chunks::<BYTES>();
    values.extend(whole.iter().flat_map(|&group| unpack(group)));
    let mut last = [0; BYTES];
    last[..rest.len()].copy_from_slice(rest);
    let complete = needs.iter().filter(|&&need| need <= rest.len()).count();
    values.extend(&unpack(last)[..complete]);
}
