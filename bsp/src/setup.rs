//! Reports which tools a board needs, and installs the open ones for the current user.

use std::path::{Path, PathBuf};

use crate::tools::{self, Toolchain};
use crate::{Board, Error, flow};

/// A program that some board needs.
#[derive(Debug)]
#[non_exhaustive]
pub struct ToolStatus {
    /// Its usual name.
    pub name: String,
    /// The boards that this answer holds for.
    pub boards: Vec<String>,
    /// Where it is, or what is wrong and how to get it.
    pub found: Result<PathBuf, String>,
    /// Whether [`Toolchain::install`] can supply it.
    pub installable: bool,
}

impl Toolchain {
    /// Looks for every program that builds for, verifies or programs `boards`.
    pub fn survey(&self, boards: &[Board]) -> Vec<ToolStatus> {
        let mut statuses: Vec<ToolStatus> = Vec::new();
        for board in boards {
            let family = board.chip().family;
            let mut names: Vec<&str> = flow::steps(board).iter().map(|step| step.tool).collect();
            names.extend(family.vendor_tool().map(|(_, program)| program));
            names.extend(board.flash.iter().map(|command| command[0].as_str()));
            for name in names {
                let found = self.find(name, family).map_err(|error| error.to_string());
                let same = |status: &&mut ToolStatus| status.name == name && status.found == found;
                match statuses.iter_mut().find(same) {
                    Some(status) => status.boards.push(board.name().into()),
                    None => statuses.push(ToolStatus {
                        name: name.into(),
                        boards: vec![board.name().into()],
                        found,
                        installable: tools::package(name).is_some(),
                    }),
                }
            }
        }
        let simulator = ["verilator", "g++"].map(|name| ToolStatus {
            name: name.into(),
            boards: boards.iter().map(|board| board.name().into()).collect(),
            found: self.candidates(name).next().ok_or_else(|| {
                format!("Without it `build` cannot verify a netlist. Install it (Debian: apt install {name}).")
            }),
            installable: false,
        });
        statuses.extend(simulator);
        statuses
    }

    /// Installs the pinned YoWASP build of each synthesis tool that `boards` need and lack, into a
    /// Python environment of its own. It needs Python 3 and the network, but not root.
    pub fn install(&self, boards: &[Board], mut progress: impl FnMut(&str)) -> Result<(), Error> {
        let missing = self.survey(boards).into_iter().filter(|s| s.found.is_err());
        let mut packages: Vec<_> = missing.filter_map(|s| tools::package(&s.name)).collect();
        packages.sort_unstable();
        packages.dedup();
        if packages.is_empty() {
            return Ok(());
        }
        let folder = &self.folder;
        std::fs::create_dir_all(folder).map_err(Error::file(folder))?;
        let run = |program: &Path, arguments: &[&str], log: &str| {
            tools::run_logged(program, arguments, folder, &folder.join(log))
        };
        let own = |name: &str| {
            let file = format!("{name}{}", std::env::consts::EXE_SUFFIX);
            self.programs_folder().join(file)
        };
        // pip is the last thing that venv makes, so an interrupted run starts again.
        if !own("pip").exists() {
            let python = self.candidates("python3").chain(self.candidates("python"));
            let python = { python }.next().ok_or_else(|| Error::MissingTool {
                problem: "python3 was not found".into(),
                remedy: tools::remedy("python3").into(),
            })?;
            progress(&format!(
                "Making a Python environment in {}",
                folder.display()
            ));
            run(&python, &["-m", "venv", "."], "venv.log")?;
        }
        progress(&format!("Installing {}", packages.join(", ")));
        let arguments = [&["install", "--disable-pip-version-check"], &packages[..]].concat();
        run(&own("pip"), &arguments, "pip.log")
    }
}
