//! `cargo xtask emit-verilog`

use std::path::{Path, PathBuf};

use anyhow::Result;
use purkinje::args::DesignArgs;
use purkinje::board;
use purkinje::commands::emit::write_project;
use purkinje_bsp::Board;

/// Write the Verilog, UCF, ISE scripts and test bench, and refresh constraints/
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    design: DesignArgs,
    /// A built-in board's name, or a TOML board file
    #[arg(long, value_name = "NAME|FILE", default_value = "basys2-250")]
    board: String,
    /// The folder to write to [default: out/BOARD]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<()> {
    let (design, board) = (args.design.load()?, board::load(&args.board)?);
    let folder = board::folder(args.out, board.name());
    for name in write_project(&design, &board, board::DEFAULT_BAUD, &folder)? {
        println!("{}", folder.join(name).display());
    }
    let constraints = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("constraints");
    std::fs::create_dir_all(&constraints)?;
    for board in Board::builtin() {
        let name = format!("{}.{}", board.name(), board.constraints_extension());
        let (path, text) = (constraints.join(&name), board.constraints());
        if std::fs::read_to_string(&path).ok().as_ref() != Some(&text) {
            purkinje_ecg::write_atomic(&path, text.as_bytes())?;
            println!("constraints/{name}");
        }
    }
    Ok(())
}
