//! Integers as short text, which `unpack` in `page/data.js` reads back.

/// Each value's difference from the last, zigzag-coded with 0 kept for a missing value, in digits
/// of five bits and a continuation bit. An ECG sample takes little over one character.
///
/// The digits run from `>` to `~` without `\`, so they need no escaping in HTML or JSON.
pub fn pack<T: Into<Option<i64>>>(values: impl IntoIterator<Item = T>) -> String {
    // JavaScript's numbers hold 53 bits.
    const LARGEST: i64 = 1 << 50;
    let mut text = String::new();
    let mut last = 0;
    for value in values {
        let mut code = value.into().map_or(0, |value: i64| {
            let value = value.clamp(-LARGEST, LARGEST);
            let change = value - std::mem::replace(&mut last, value);
            if change < 0 {
                -2 * change
            } else {
                2 * change + 1
            }
        });
        loop {
            let digit = b'>' + (code & 31) as u8 + if code > 31 { 32 } else { 0 };
            text.push(char::from(digit + u8::from(digit >= b'\\')));
            code >>= 5;
            if code == 0 {
                break;
            }
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::pack;

    #[test]
    fn small_changes_take_one_character_and_none_needs_escaping() {
        assert_eq!(pack([Some(0), Some(1), None, Some(0), Some(16)]), "?A>@`?");
        let text = pack(
            (-3000..3000)
                .flat_map(|value| [value, 0])
                .chain([i64::MIN, i64::MAX]),
        );
        assert!(
            text.bytes()
                .all(|byte| (b'>'..=b'~').contains(&byte) && byte != b'\\')
        );
    }
}
