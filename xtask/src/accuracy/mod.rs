//! The figures of `docs/accuracy.md`.

mod floors;
mod measure;
mod page;
mod peers;
mod probe;
mod tables;

use std::path::Path;

use anyhow::{Result, ensure};
use purkinje::design;

use measure::Measurements;
use page::Page;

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
    /// Put the figures into docs/accuracy.md
    #[arg(long)]
    write: bool,
    /// Changes nothing; earlier releases needed it
    #[arg(long, hide = true)]
    allow_known_misses: bool,
}

pub fn run(args: Args) -> Result<()> {
    let mut page = Page::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/accuracy.md"))?;
    let sets = measure::Sets::find()?;
    let measured = Measurements::take(
        &sets,
        design::load(&args.default)?,
        design::load(&args.tiny)?,
    )?;
    let mut tables = vec![
        ("beats", tables::beats(&measured)),
        ("worst", tables::worst(&measured)),
        ("pace", tables::pace(&measured)),
        ("waves", tables::waves(&measured)),
        ("absent", tables::absent(&measured)),
        ("learning", tables::learning(&measured)),
    ];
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
    let faults = floors::faults(&measured);
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}
