//! The picture of the report that the documentation shows.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use purkinje::args::DesignArgs;
use purkinje_ecg::write_atomic;

/// Redraw docs/report.png from the demo ECG (needs Chromium)
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
}

/// The view starts here, so that it has ventricular beats in it.
const FROM_S: u32 = 12;

pub fn run(args: Args) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [page, picture, profile] =
        ["demo.html", "demo.png", "profile"].map(|name| folder.path().join(name));
    std::fs::write(&page, crate::demo::report_page(&args.design.load()?)?)?;
    // Chromium starts as root only without its sandbox.
    let is_root = Command::new("id")
        .arg("-u")
        .output()
        .is_ok_and(|id| id.stdout == b"0\n");
    let output = Command::new("chromium")
        .args(is_root.then_some("--no-sandbox"))
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
        ])
        .args(["--hide-scrollbars", "--window-size=1280,1000"])
        .arg(format!("--user-data-dir={}", profile.display()))
        .arg(format!("--screenshot={}", picture.display()))
        .arg(format!("file://{}#t={FROM_S}", page.display()))
        .output()
        .context("cannot run `chromium`; install it")?;
    ensure!(
        picture.is_file(),
        "chromium took no picture: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    let target = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/report.png");
    Ok(write_atomic(&target, &std::fs::read(picture)?)?)
}
