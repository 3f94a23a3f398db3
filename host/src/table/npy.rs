//! NumPy's `.npy`: a header in Python's notation, then the values.

use anyhow::{Context, Result, bail, ensure};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";

/// The number of columns, and the values row by row. An array of one dimension is a column.
pub(super) fn parse(bytes: &[u8]) -> Result<(usize, Vec<f64>)> {
    let damaged = "the .npy header is damaged; save it again with numpy.save";
    let (header, data) = split(bytes).context(damaged)?;
    let (kind, by_column, shape) = fields(&header).context(damaged)?;
    let (rows, columns) = match shape[..] {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        _ => bail!("the array's shape is {shape:?}; reshape it to rows and columns"),
    };
    let (size, decode) = decoder(kind).with_context(|| {
        format!("the array's type is `{kind:.30}`; save it with .astype(float)")
    })?;
    ensure!(
        rows.checked_mul(columns).and_then(|n| n.checked_mul(size)) == Some(data.len()),
        "its {} bytes of data are not {rows} by {columns} values; save it again",
        data.len()
    );
    let values = (0..rows * columns).map(|index| {
        let (row, column) = (index / columns, index % columns);
        let stored = if by_column {
            column * rows + row
        } else {
            index
        };
        let item = data[stored * size..][..size].iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let value = decode(match kind.starts_with('>') {
            true => item.fold(0, append),
            false => item.rev().fold(0, append),
        });
        ensure!(
            value.is_finite(),
            "the value at [{row}, {column}] is {value}"
        );
        Ok(value)
    });
    Ok((columns, values.collect::<Result<_>>()?))
}

/// The header without its spaces, and the data.
fn split(bytes: &[u8]) -> Option<(String, &[u8])> {
    let (length, rest) = match *bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    let header = String::from_utf8_lossy(header);
    Some((header.replace(' ', "").replace('"', "'"), data))
}

/// The type, whether the values are stored column by column, and the shape.
fn fields(header: &str) -> Option<(&str, bool, Vec<usize>)> {
    let after = |key: &str| Some(header.split_once(key)?.1);
    let kind = after("'descr':")?
        .split(',')
        .next()?
        .trim_matches(['\'', '}']);
    let sides = after("'shape':(")?.split_once(')')?.0.split_terminator(',');
    let shape = sides.map(|side| side.parse().ok()).collect::<Option<_>>()?;
    Some((kind, after("'fortran_order':")?.starts_with("True"), shape))
}

/// Turns an item's bits into its value.
type Decode = fn(u64) -> f64;

/// An item's size in bytes, and its meaning.
fn decoder(kind: &str) -> Option<(usize, Decode)> {
    Some(match kind.trim_start_matches(['<', '>', '|', '=']) {
        "f8" => (8, f64::from_bits),
        "f4" => (4, |bits| f32::from_bits(bits as u32).into()),
        "i8" => (8, |bits| bits as i64 as f64),
        "i4" => (4, |bits| (bits as i32).into()),
        "i2" => (2, |bits| (bits as i16).into()),
        "i1" => (1, |bits| (bits as i8).into()),
        "u8" => (8, |bits| bits as f64),
        "u4" => (4, |bits| bits as f64),
        "u2" => (2, |bits| bits as f64),
        "u1" | "b1" => (1, |bits| bits as f64),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(kind: &str, by_column: &str, shape: &str, data: &[u8]) -> Vec<u8> {
        let header =
            format!("{{'descr': '{kind}', 'fortran_order': {by_column}, 'shape': {shape}, }}\n");
        [
            MAGIC,
            &[1, 0, header.len() as u8, 0],
            header.as_bytes(),
            data,
        ]
        .concat()
    }

    #[test]
    fn order_and_endianness_are_followed() {
        let by_row = file("|i1", "False", "(2, 3)", &[1, 2, 3, 4, 5, 0xfa]);
        let by_column = [1_i16, 4, 2, 5, 3, -6].map(i16::to_be_bytes).concat();
        for bytes in [by_row, file(">i2", "True", "(2, 3)", &by_column)] {
            assert_eq!(
                parse(&bytes).unwrap(),
                (3, vec![1.0, 2.0, 3.0, 4.0, 5.0, -6.0])
            );
        }
    }

    #[test]
    fn what_cannot_be_a_table_is_refused() {
        let whole = file("<f4", "False", "(1,)", &0.5_f32.to_le_bytes());
        assert_eq!(parse(&whole).unwrap(), (1, vec![0.5]));
        assert!((0..whole.len()).all(|length| parse(&whole[..length]).is_err()));
        for (bytes, message) in [
            (file("|O", "False", "(1,)", &[0]), "type is `|O`"),
            (file("|i1", "False", "(1, 1, 1)", &[0]), "reshape"),
            (
                file("<f8", "False", "(4294967296, 4294967296)", &[]),
                "0 bytes",
            ),
            (
                file("<f4", "False", "(1,)", &f32::NAN.to_le_bytes()),
                "[0, 0] is NaN",
            ),
        ] {
            let error = parse(&bytes).unwrap_err().to_string();
            assert!(error.contains(message), "{error}");
        }
    }
}
