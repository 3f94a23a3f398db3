//! `purkinje init`

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use purkinje_model::design::builtin_text;

use crate::terminal;

const STARTER: &str = include_str!("starter.toml");

/// Start a design file of your own, with spikes to try it on
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje init                          Write net.toml and net-spikes.csv
  purkinje init ecg.toml --from tiny     Copy a built-in design, to change it

No file is ever overwritten.")]
pub struct Args {
    /// The design file to write
    #[arg(default_value = "net.toml")]
    file: PathBuf,
    /// Copy this built-in design instead of the commented starter
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let (path, shown) = (&args.file, args.file.display());
    refuse_existing(path)?;
    if let Some(name) = &args.from {
        let known = purkinje_host::design::names();
        let unknown = || format!("--from {name}: the built-in designs are {known}");
        create(path, &builtin_text(name).with_context(unknown)?)?;
        terminal::note(format_args!(
            "Wrote {shown}. Next:\n  purkinje detect demo --design {shown}"
        ));
        return Ok(());
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push("-spikes.csv");
    let spikes = path.with_file_name(name);
    refuse_existing(&spikes)?;
    create(path, STARTER)?;
    create(&spikes, &sweeps())?;
    let spikes = spikes.display();
    terminal::note(format_args!(
        "Wrote {shown} and {spikes}. Next:\n  \
         purkinje simulate {spikes} --design {shown} --out run\n  \
         purkinje check --design {shown} --board icebreaker"
    ));
    Ok(())
}

/// Ten sweeps of double spikes across the starter's lines.
fn sweeps() -> String {
    let mut text = String::from("tick,line\n");
    for (sweep, line) in (0..10).flat_map(|sweep| (0..8).map(move |line| (sweep, line))) {
        let tick = 20 + 100 * sweep + 5 * line;
        let _ = writeln!(text, "{tick},{line}\n{},{line}", tick + 2);
    }
    text
}

fn refuse_existing(path: &Path) -> Result<()> {
    ensure!(
        path.symlink_metadata().is_err(),
        "{}: it already exists; give the design another name",
        path.display()
    );
    Ok(())
}

/// Puts the whole file in place, unless one has appeared there meanwhile.
fn create(path: &Path, text: &str) -> Result<()> {
    let folder = path.parent().filter(|folder| folder != &Path::new(""));
    let folder = folder.unwrap_or(Path::new("."));
    let write = || {
        std::fs::create_dir_all(folder)?;
        // Opened here rather than by `tempfile`, whose files only their owner may read.
        let mut file = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
        file.write_all(text.as_bytes())?;
        file.persist_noclobber(path).map_err(|failed| failed.error)
    };
    write()
        .map(drop)
        .with_context(|| path.display().to_string())
}
