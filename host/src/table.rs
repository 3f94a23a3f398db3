//! Tables of numbers, from CSV as spreadsheets save it or from NumPy's `.npy`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use npyz::{Deserialize, NpyFile, NpyHeader, Order};
use purkinje_ecg::record::Matrix;

/// The largest file, in bytes.
const LONGEST_FILE: u64 = 128 << 20;
const MAGIC: &[u8] = b"\x93NUMPY";

/// Reads a file. Errors begin with its path.
pub fn read(path: &Path) -> Result<Matrix> {
    let origin = path.display().to_string();
    ensure!(path.is_file(), "{origin}: no such file");
    let mut file = File::open(path).context(origin.clone())?.take(8);
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).context(origin.clone())?;
    ensure!(
        !bytes.starts_with(b"PK\x03\x04"),
        "{origin}: this is an archive, such as .xlsx or .npz; save one table as CSV or .npy"
    );
    if !bytes.starts_with(MAGIC) {
        let text = purkinje_ecg::read_text(path, LONGEST_FILE)?;
        return Ok(Matrix::parse(&text, &origin)?);
    }
    file.set_limit(LONGEST_FILE);
    file.read_to_end(&mut bytes).context(origin.clone())?;
    ensure!(
        bytes.len() as u64 <= LONGEST_FILE,
        "{origin}: the limit is {LONGEST_FILE} bytes"
    );
    let (columns, values) = parse(&bytes).context(origin.clone())?;
    Ok(Matrix::new(&origin, columns, values))
}

/// The number of columns, and the values row by row. An array of one dimension is a column.
fn parse(mut data: &[u8]) -> Result<(usize, Vec<f64>)> {
    let header = is_plain(data).then(|| NpyHeader::from_reader(&mut data).ok());
    let header = header.flatten();
    let header = header.context("the .npy header is damaged; save it again with numpy.save")?;
    let (rows, columns) = match *header.shape() {
        [rows] => (rows, 1),
        [rows, columns] => (rows, columns),
        ref shape => bail!("the array's shape is {shape:?}; reshape it to rows and columns"),
    };
    let kind = header.dtype().descr().replace('\'', "");
    let unknown = || format!("the array's type is `{kind:.30}`; save it with .astype(float)");
    let size = header.dtype().num_bytes().with_context(unknown)? as u64;
    ensure!(
        rows.checked_mul(columns).and_then(|n| n.checked_mul(size)) == Some(data.len() as u64),
        "its {} bytes of data are not {rows} by {columns} values; save it again",
        data.len()
    );
    let array = (&header, data);
    let stored = (values::<f64>(array, |v| v))
        .or_else(|| values::<f32>(array, f64::from))
        .or_else(|| values::<i64>(array, |v| v as f64))
        .or_else(|| values::<i32>(array, f64::from))
        .or_else(|| values::<i16>(array, f64::from))
        .or_else(|| values::<i8>(array, f64::from))
        .or_else(|| values::<u64>(array, |v| v as f64))
        .or_else(|| values::<u32>(array, f64::from))
        .or_else(|| values::<u16>(array, f64::from))
        .or_else(|| values::<u8>(array, f64::from))
        .or_else(|| values::<bool>(array, f64::from))
        .with_context(unknown)?;
    let (rows, columns) = (rows as usize, columns as usize);
    let value = |index| {
        let (row, column) = (index / columns, index % columns);
        let value: f64 = match header.order() {
            Order::C => stored[index],
            Order::Fortran => stored[column * rows + row],
        };
        ensure!(
            value.is_finite(),
            "the value at [{row}, {column}] is {value}"
        );
        Ok(value)
    };
    Ok((
        columns,
        (0..stored.len()).map(value).collect::<Result<_>>()?,
    ))
}

/// Whether the header is short and shallow. Its parser takes exponential time over deep brackets.
fn is_plain(bytes: &[u8]) -> bool {
    let (length, rest) = match *bytes {
        [_, _, _, _, _, _, 1, _, low, high, ref rest @ ..]
        | [_, _, _, _, _, _, _, _, low, high, 0, 0, ref rest @ ..] => ([low, high], rest),
        _ => return false,
    };
    let header = rest.iter().take(u16::from_le_bytes(length).into());
    header.filter(|byte| b"([{".contains(byte)).count() <= 8
}

/// `None` unless the items are of the type `T`.
fn values<T: Deserialize>(array: (&NpyHeader, &[u8]), number: fn(T) -> f64) -> Option<Vec<f64>> {
    let items = NpyFile::with_header(array.0.clone(), array.1).data().ok()?;
    items.map(|item| item.ok().map(number)).collect()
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
            (file("<c8", "False", "(1,)", &[0; 8]), "type is `<c8`"),
            (file("|i1", "False", &"{".repeat(150), &[0]), "damaged"),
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
