//! The identity of a design, by which a host recognises a board.

use toml::Value;

use super::file::DesignFile;

/// FNV-1a over the file's values, whatever their order, spelling and comments.
pub(super) fn hash(file: &DesignFile) -> u32 {
    let mut hash = 0x811c_9dc5;
    // Seeds above i64::MAX, which only the Rust API can give, have no TOML form.
    let mut file = DesignFile {
        name: String::new(),
        trained_by: None,
        ..file.clone()
    };
    for projection in &mut file.projection {
        feed(
            &mut hash,
            &std::mem::take(&mut projection.seed).to_le_bytes(),
        );
    }
    visit(
        &mut hash,
        &Value::try_from(file).expect("every other value has a TOML form"),
    );
    hash
}

fn visit(hash: &mut u32, value: &Value) {
    match value {
        Value::String(text) => feed(hash, text.as_bytes()),
        Value::Integer(number) => feed(hash, &number.to_le_bytes()),
        Value::Float(number) => feed(hash, &number.to_le_bytes()),
        Value::Boolean(on) => feed(hash, &[u8::from(*on)]),
        Value::Datetime(_) => {}
        Value::Array(items) => items.iter().for_each(|item| visit(hash, item)),
        Value::Table(table) => {
            let mut entries: Vec<_> = table.iter().collect();
            entries.sort_by_key(|&(key, _)| key);
            for (key, value) in entries {
                feed(hash, key.as_bytes());
                visit(hash, value);
            }
        }
    }
    feed(hash, b";");
}

fn feed(hash: &mut u32, bytes: &[u8]) {
    for &byte in bytes {
        *hash = (*hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    }
}
