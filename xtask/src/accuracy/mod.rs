//! The figures of `docs/accuracy.md`.

mod ablation;
mod floors;
mod measure;
mod page;
mod peers;
mod probe;
mod sets;
mod tables;

use std::path::Path;

use anyhow::{Result, ensure};
use purkinje::design;

use measure::Measurements;
pub use measure::{percent, within_40_ms};
use page::Page;
pub use page::{cell, table};

/// Score the built-in designs on the test records; fail on a regression
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Score this design file in place of `default`
    #[arg(long, value_name = "FILE", default_value = "default")]
    default: String,
    /// Score this design file in place of `tiny`
    #[arg(long, value_name = "FILE", default_value = "tiny")]
    tiny: String,
    /// Also install the software detectors from PyPI and run them; this takes several minutes
    #[arg(long)]
    peers: bool,
    /// Also score `default` without its parts; this refits a readout, and takes a few minutes
    #[arg(long)]
    ablation: bool,
    /// Leave out the two sets that are not on PhysioNet: the late noise and TELE
    #[arg(long, conflicts_with = "write")]
    physionet_only: bool,
    /// Put the figures into docs/accuracy.md
    #[arg(long)]
    write: bool,
    /// Changes nothing; earlier releases needed it
    #[arg(long, hide = true)]
    allow_known_misses: bool,
}

pub fn run(args: Args) -> Result<()> {
    let mut page = Page::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/accuracy.md"))?;
    let sets = sets::Sets::find(args.physionet_only)?;
    let (default, tiny) = (design::load(&args.default)?, design::load(&args.tiny)?);
    let measured = Measurements::take(&sets, &default, &tiny)?;
    let mut tables = vec![
        ("beats", tables::beats(&measured)),
        ("worst", tables::worst(&measured)),
        ("pace", tables::pace(&measured)),
        ("waves", tables::waves(&measured)),
        ("absent", tables::absent(&measured)),
    ];
    if args.ablation {
        tables.push(("ablation", ablation::measure(&sets, &default, &measured)?));
    }
    if args.peers {
        tables.push(("peers", peers::table(&sets)?));
    }
    for (name, table) in &tables {
        println!("{table}");
        if args.write {
            page.replace(name, table)?;
        } else if page.table(name)? != table {
            eprintln!(
                "note: docs/accuracy.md has other figures in its table `{name}`; --write updates it"
            );
        }
    }
    if args.write {
        page.write()?;
    }
    let faults = floors::faults(&measured, args.physionet_only);
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}
