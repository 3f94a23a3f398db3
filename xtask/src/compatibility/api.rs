//! Writes a program that uses every public item of the release, and compiles it against today's
//! crates. The items come from rustdoc's JSON.

use std::fs;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::Trees;
use super::uses::uses;
use crate::python::output;

/// The released crates, and their folders.
const CRATES: [(&str, &str); 8] = [
    ("purkinje-model", "model"),
    ("purkinje-ecg", "ecg"),
    ("purkinje-hdl-derive", "hdl/derive"),
    ("purkinje-hdl", "hdl"),
    ("purkinje-bsp", "bsp"),
    ("purkinje-sim", "sim"),
    ("purkinje-train", "train"),
    ("purkinje", "cli"),
];
/// The release's own uses of them.
const USERS: [&str; 10] = [
    "model/tests/all/main.rs",
    "ecg/tests/all/main.rs",
    "bsp/tests/all/main.rs",
    "sim/tests/all/main.rs",
    "train/tests/all/main.rs",
    "cli/tests/all/main.rs",
    "sim/examples/chain.rs",
    "sim/examples/direction.rs",
    "sim/examples/pattern.rs",
    "xtask/src/main.rs",
];
/// With the workspace's profile, so that its dependencies need no second check.
const PACKAGE: &str = r#"
package = { name = "user", edition = "2024" }
lib = { path = "lib.rs", test = false }
profile.dev = { opt-level = 1, debug = false }
lints.rust.warnings = "allow"
[workspace]
[dependencies]
anyhow = "1"
approx = "0.5"
clap = "4"
indicatif = { version = "0.18", default-features = false }
rayon = "1"
rust-hdl = "0.46"
serde = "1"
serde_json = "1"
serialport = { version = "4", default-features = false }
tempfile = "3"
"#;

pub fn check(trees: &Trees) -> Result<()> {
    let lines = uses(&document(trees)?);
    // Fewer would mean that rustdoc's format has changed.
    ensure!(lines.len() >= 3000, "found only {} uses", lines.len());

    let user = trees.release.with_file_name("user");
    fs::create_dir_all(&user)?;
    let program = lines
        .iter()
        .map(|line| format!("const _: () = {{ {line} }};\n"));
    fs::write(user.join("lib.rs"), String::from_iter(program))?;
    fs::write(user.join("Cargo.toml"), manifest(trees))?;
    fs::copy(trees.today.join("Cargo.lock"), user.join("Cargo.lock"))?;
    eprintln!("Compiling its uses against today's crates...");
    trees.cargo(
        &user,
        "check --all-targets --keep-going",
        &[("CARGO_BIN_EXE_purkinje", &user)],
    )?;
    println!(
        "{} uses of the released API compile, and its tests and examples",
        lines.len()
    );
    Ok(())
}

/// A package of the uses and the release's own, with the release's names for today's crates.
fn manifest(trees: &Trees) -> String {
    let mut text = String::from(PACKAGE);
    for (name, folder) in CRATES {
        text += &format!("{name}.path = {:?}\n", trees.today.join(folder));
    }
    for (index, user) in USERS.iter().enumerate() {
        text += &format!(
            "[[test]]\nname = 'user{index}'\npath = {:?}\n",
            trees.release.join(user)
        );
    }
    text
}

fn document(trees: &Trees) -> Result<Vec<Value>> {
    let files = CRATES.map(|(name, _)| name.replace('-', "_") + ".json");
    if !files.iter().all(|file| trees.release.join(file).exists()) {
        eprintln!("Listing the released API...");
        // JSON is unstable. Set for Cargo as a whole, this variable would rebuild the dependencies.
        let script = "#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc -Zunstable-options -wjson \"$@\"\n";
        let rustdoc = trees.release.join("rustdoc");
        fs::write(&rustdoc, script)?;
        output(Command::new("chmod").arg("+x").arg(&rustdoc))?;
        let arguments = "doc --workspace --lib --no-deps";
        trees.cargo(&trees.release, arguments, &[("RUSTDOC", &rustdoc)])?;
        // Copied, because Cargo would not notice that one had been moved.
        for file in &files {
            let made = trees.target.join("doc").join(file);
            fs::copy(&made, trees.release.join(file))
                .with_context(|| made.display().to_string())?;
        }
    }
    let read = |file| anyhow::Ok(serde_json::from_slice(&fs::read(file)?)?);
    files
        .iter()
        .map(|file| read(trees.release.join(file)))
        .collect()
}
