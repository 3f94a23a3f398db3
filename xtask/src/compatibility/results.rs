//! Gives the released program and today's the same commands, and compares what they write.
//!
//! The release's `default` is today's `default-1`. Its boards and weight files need no such name.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use super::Trees;
use crate::python::output;

const BUILT_IN: [&str; 4] = ["tiny", "default", "liquid", "full"];
const SIMULATED: [&str; 3] = ["out/raster.csv", "out/potentials.csv", "out/weights.csv"];
const RELEASED: &str = "purkinje-released";

/// Both programs, in a folder that has the release's design files.
pub struct Programs<'a> {
    trees: &'a Trees,
    folder: tempfile::TempDir,
}

/// A virtual board, which ends with this.
struct Running(Child);

impl<'a> Programs<'a> {
    pub fn build(trees: &'a Trees) -> Result<Self> {
        eprintln!("Building the released program and today's...");
        trees.cargo(&trees.release, &format!("build --bin {RELEASED}"), &[])?;
        trees.cargo(&trees.today, "build --bin purkinje", &[])?;
        let folder = tempfile::tempdir()?;
        let programs = Self { trees, folder };
        output(&mut programs.command(RELEASED, "init net.toml"))?;
        for name in BUILT_IN {
            output(&mut programs.command(RELEASED, &format!("init {name}.toml --from {name}")))?;
        }
        programs.copy("model/tests/fixtures", "format-1.toml")?;
        programs.copy("xtask/designs", "dense.toml")?;
        Ok(programs)
    }

    pub fn files(&self) -> Result<()> {
        let sampled = ["tiny", "default", "liquid", "full", "format-1"].map(|name| (name, "demo"));
        let spiking = ["net", "dense"].map(|name| (name, "net-spikes.csv"));
        for (name, input) in sampled.into_iter().chain(spiking) {
            // A weight file begins with the design's hash.
            self.same(&format!("weights export --design {name}.toml"), &[])?;
            let run = format!("simulate {input} --design {name}.toml --seconds 2 --out out");
            self.same(&run, &SIMULATED)?;
        }
        for name in BUILT_IN {
            for command in ["weights export", "detect demo --format json"] {
                let then = format!("{command} --design {name}");
                self.alike(&then, &format!("{then}-1"), &[])?;
            }
            let saved =
                output(&mut self.command(RELEASED, &format!("weights export --design {name}")))?;
            fs::write(self.folder.path().join("saved.csv"), saved)?;
            let run =
                format!("simulate demo --design {name} --weights saved.csv --seconds 2 --out out");
            self.same(&run, &SIMULATED)?;
            self.same(
                &format!("detect demo --design {name}.toml --format json"),
                &[],
            )?;
        }
        for constraints in fs::read_dir(self.trees.release.join("constraints"))? {
            let name = constraints?.file_name().display().to_string();
            let (board, extension) = name.split_once('.').context("a stray file")?;
            self.copy("bsp/boards", &format!("{board}.toml"))?;
            let emit = format!("emit --design tiny.toml --board {board}.toml --out out");
            self.same(&emit, &[&format!("out/purkinje.{extension}")])?;
        }
        Ok(())
    }

    pub fn boards(&self) -> Result<()> {
        for (design, run, files) in [
            ("default", "stream demo --pace max --seconds 6", &[][..]),
            ("full", "stream demo --pace max --seconds 6 --teach=50", &[]),
            (
                "net.toml",
                "simulate net-spikes.csv --out out",
                &["out/raster.csv", "out/weights.csv"],
            ),
        ] {
            eprintln!("Compiling the released Verilog of `{design}`...");
            let serve = format!("virtual-board --engine verilator --design {design}");
            let mut serve = self.command(RELEASED, &serve);
            let mut board = Running(serve.stdout(Stdio::piped()).spawn()?);
            // It prints its port when it is ready.
            let port = board
                .0
                .stdout
                .take()
                .and_then(|out| BufReader::new(out).lines().next());
            let port = port.context("the released board did not start")??;
            let on = format!("--port {port} --timeout 60");
            let on = match design {
                "default" => on,
                _ => format!("--design {design} {on}"),
            };
            self.same(&format!("{run} {on}"), files)?;
            let learned = self.same(&format!("weights save {on}"), &[])?;
            fs::write(self.folder.path().join("learned.csv"), learned)?;
            self.same(&format!("{run} {on} --weights learned.csv"), files)?;
            output(&mut self.command("purkinje", &format!("weights load learned.csv {on}")))?;
        }
        Ok(())
    }

    /// Returns the `files` that a command writes or, with none, what it prints.
    fn same(&self, arguments: &str, files: &[&str]) -> Result<String> {
        self.alike(arguments, arguments, files)
    }

    /// The same where the released program takes other arguments.
    fn alike(&self, released: &str, arguments: &str, files: &[&str]) -> Result<String> {
        let result = |program: &str, arguments: &str| {
            let printed = output(&mut self.command(program, arguments))?;
            let mut written = String::new();
            for file in files {
                written += &fs::read_to_string(self.folder.path().join(file))?;
                fs::remove_file(self.folder.path().join(file))?;
            }
            // A weight file names its design, and the released ones now have a version in their names.
            let unversioned = |text: String, name| {
                text.replace(&format!("design={name}-1\n"), &format!("design={name}\n"))
            };
            let text = if files.is_empty() { printed } else { written };
            anyhow::Ok(BUILT_IN.into_iter().fold(text, unversioned))
        };
        let named = || format!("purkinje {arguments}");
        let (then, now) = (
            result(RELEASED, released).with_context(named)?,
            result("purkinje", arguments).with_context(named)?,
        );
        if let Some((then, now)) = then.lines().zip(now.lines()).find(|(a, b)| a != b) {
            bail!(
                "{}: the release wrote `{then}`, and today's `{now}`",
                named()
            );
        }
        let [lines, now] = [&then, &now].map(|text| text.lines().count());
        ensure!(
            lines == now && lines > 5,
            "{}: the release wrote {lines} lines, and today's {now}",
            named()
        );
        println!("{lines:6} lines as released: {}", named());
        Ok(then)
    }

    fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(self.trees.target.join("debug").join(program));
        command.args(arguments.split(' ')).current_dir(&self.folder);
        command
    }

    fn copy(&self, folder: &str, name: &str) -> std::io::Result<u64> {
        let from = self.trees.release.join(folder).join(name);
        fs::copy(from, self.folder.path().join(name))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
