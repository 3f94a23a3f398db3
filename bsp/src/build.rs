//! Runs a family's tools, and judges what they report.

use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::flow::{self, Step};
use crate::netlist::Netlist;
use crate::{
    Error, Family, Pace, Project, Report, Toolchain, Usage, files, ise, nextpnr, tools, vivado,
};

impl Project {
    /// Writes the project to `folder` and builds its bitstream there, keeping each tool's log.
    /// `pace` goes into the report.
    ///
    /// Without ISE or Vivado a Xilinx build ends at Yosys's EDIF netlist and its count. A failed
    /// build writes `report.json` too, and leaves no bitstream, not even an earlier build's.
    pub fn build(
        &self,
        folder: &Path,
        tools: &Toolchain,
        pace: &Pace,
        mut progress: impl FnMut(&str),
    ) -> Result<Report, Error> {
        let family = self.board.chip().family;
        let remove_bitstreams = || {
            files::remove(&folder.join(flow::bitstream(family)))?;
            files::remove(&folder.join(ise::PROM_BITSTREAM))
        };
        self.write(folder)?;
        remove_bitstreams()?;
        let mut build = Build {
            project: self,
            folder,
            tools,
            progress: &mut progress,
            report: Report::new(self, pace),
            steps: 0,
        };
        build.report.write(folder)?;
        let outcome = build.run();
        if let Err(error) = &outcome {
            build.report.error = Some(error.to_string());
            remove_bitstreams()?;
        }
        build.report.write(folder)?;
        outcome.map(|()| build.report)
    }
}

struct Build<'a> {
    project: &'a Project,
    folder: &'a Path,
    tools: &'a Toolchain,
    progress: &'a mut dyn FnMut(&str),
    report: Report,
    /// How many there will be.
    steps: usize,
}

/// A step, and the program that was found for it.
type Job = (Step, PathBuf);

impl Build<'_> {
    fn run(&mut self) -> Result<(), Error> {
        let board = &self.project.board;
        self.judge_fit(self.project.check_memory())?;
        let family = board.chip().family;
        if let Some((_, program)) = family.vendor_tool()
            && self.tools.candidates(program).count() > 0
        {
            return match family {
                Family::Spartan3e => self.run_ise(),
                _ => self.run_vivado(),
            };
        }
        let jobs = self.find(flow::steps(board))?;
        self.synthesise(&jobs[0])?;
        if let [_, place, pack] = &jobs[..] {
            self.place(place)?;
            self.pack(pack)?;
        }
        Ok(())
    }

    /// Finds every tool first, so that a missing one does not show up minutes later.
    fn find(&mut self, steps: Vec<Step>) -> Result<Vec<Job>, Error> {
        self.steps += steps.len();
        let family = self.project.board.chip().family;
        let job = |step: Step| self.tools.find(step.tool, family).map(|path| (step, path));
        steps.into_iter().map(job).collect()
    }

    fn execute(&mut self, (step, program): &Job) -> Result<(), Error> {
        let (tool, log) = (tools::file_name(program), self.folder.join(step.log));
        let number = self.report.tools.len() + 1;
        (self.progress)(&format!(
            "[{number}/{}] {} with {tool} (log: {})",
            self.steps,
            step.doing,
            log.display()
        ));
        self.report.tools.push(tool);
        let (arguments, start): (Vec<_>, _) = (step.arguments.split(' ').collect(), Instant::now());
        tools::run_logged(program, &arguments, self.folder, &log)?;
        (self.progress)(&format!("      {:.1} s", start.elapsed().as_secs_f64()));
        Ok(())
    }

    fn synthesise(&mut self, job: &Job) -> Result<(), Error> {
        for stale in [flow::NETLIST, flow::EDIF] {
            files::remove(&self.folder.join(stale))?;
        }
        self.execute(job)?;
        let text = self.product(job, flow::NETLIST)?;
        let netlist = Netlist::parse(&text).map_err(|_| self.unreadable(job, flow::NETLIST))?;
        let usage = netlist.usage();
        self.report.set_usage(usage);
        self.report.blocks = netlist.blocks(self.project);
        self.judge_fit(self.project.check_usage(&Usage {
            dsps: usage.dsps + netlist.wide_spartan_rams(),
            ..usage
        }))?;
        self.report.fits = Some(true);
        Ok(())
    }

    /// nextpnr fails alike on a full chip and on missed timing, so its log decides which it was.
    fn place(&mut self, job: &Job) -> Result<(), Error> {
        let outcome = self.execute(job);
        let text = self.product(job, job.0.log)?;
        let log = nextpnr::Log(&text);
        self.report.luts = log.luts().or(self.report.luts);
        if let Some(full) = log.utilisation().find(|cell| cell.used > cell.available) {
            let what = format!("{} cells", full.cell);
            let fault = self.project.too_large(&what, full.used, full.available);
            return self.judge_fit(Err(fault));
        }
        let clocks = log.clocks();
        self.report.fmax_mhz = clocks.first().map(|clock| clock.fmax_mhz);
        if let Some(slow) = clocks
            .iter()
            .find(|clock| clock.fmax_mhz < clock.needed_mhz)
        {
            return Err(self.missed_timing(Some(slow.fmax_mhz), slow.needed_mhz, job.0.log));
        }
        outcome?;
        match clocks.is_empty() {
            true => Err(self.unreadable(job, job.0.log)),
            false => Ok(()),
        }
    }

    fn pack(&mut self, job: &Job) -> Result<(), Error> {
        self.execute(job)?;
        self.accept_bitstream(job)
    }

    fn accept_bitstream(&mut self, job: &Job) -> Result<(), Error> {
        let bitstream = flow::bitstream(self.project.board.chip().family);
        self.product(job, bitstream)?;
        self.report.bitstream = Some(bitstream.into());
        Ok(())
    }

    fn run_ise(&mut self) -> Result<(), Error> {
        let placing = self.find(ise::placing_steps(&self.project.board))?;
        let packing = self.find(ise::packing_steps())?;
        for stale in [ise::MAP_REPORT, ise::TIMING_REPORT] {
            files::remove(&self.folder.join(stale))?;
        }
        for job in &placing {
            let outcome = self.execute(job);
            if job.0.tool == "map" {
                // map writes its totals for an overfull chip too.
                let totals = self.product(job, ise::MAP_REPORT).ok();
                if let Some(usage) = totals.and_then(|text| ise::usage(&text)) {
                    self.report.set_usage(usage);
                    self.judge_fit(self.project.check_usage(&usage))?;
                }
                self.report.fits = outcome.is_ok().then_some(true);
            }
            outcome?;
        }
        let trce = &placing[placing.len() - 1];
        let (met, fmax_mhz) = ise::timing(&self.product(trce, ise::TIMING_REPORT)?);
        self.report.fmax_mhz = fmax_mhz;
        if !met {
            return Err(self.missed_timing(fmax_mhz, self.report.clock_mhz, ise::TIMING_REPORT));
        }
        packing.iter().try_for_each(|job| self.pack(job))
    }

    /// Vivado's script fails alike on a full chip and on missed timing, so its reports decide.
    fn run_vivado(&mut self) -> Result<(), Error> {
        let job = &self.find(vec![vivado::step()])?[0];
        for stale in [vivado::UTILISATION_REPORT, vivado::TIMING_REPORT] {
            files::remove(&self.folder.join(stale))?;
        }
        let outcome = self.execute(job);
        let totals = self.product(job, vivado::UTILISATION_REPORT).ok();
        let usage = totals.and_then(|text| vivado::usage(&text));
        if let Some(usage) = usage {
            self.report.set_usage(usage);
            self.judge_fit(self.project.check_usage(&usage))?;
        }
        let (timing, clock_mhz) = (
            self.product(job, vivado::TIMING_REPORT),
            self.report.clock_mhz,
        );
        if let Ok(text) = &timing {
            let (met, fmax_mhz) = vivado::timing(text, clock_mhz);
            (self.report.fits, self.report.fmax_mhz) = (Some(true), fmax_mhz);
            if !met {
                return Err(self.missed_timing(fmax_mhz, clock_mhz, vivado::TIMING_REPORT));
            }
        }
        outcome.and(timing)?;
        usage.ok_or_else(|| self.unreadable(job, vivado::UTILISATION_REPORT))?;
        self.accept_bitstream(job)
    }

    fn judge_fit(&mut self, verdict: Result<(), Error>) -> Result<(), Error> {
        verdict.inspect_err(|_| self.report.fits = Some(false))
    }

    /// A file that `job` must have written.
    fn product(&self, job: &Job, name: &str) -> Result<String, Error> {
        let text = files::read(&self.folder.join(name)).ok();
        let text = text.filter(|text| !text.is_empty() || name == job.0.log);
        text.ok_or_else(|| self.unreadable(job, name))
    }

    fn unreadable(&self, (step, program): &Job, name: &str) -> Error {
        Error::Tool {
            tool: tools::file_name(program),
            detail: format!(
                "it reported no error, but left no usable {name}. The log is {}.",
                self.folder.join(step.log).display()
            ),
        }
    }

    fn missed_timing(&self, fmax_mhz: Option<f64>, needed_mhz: f64, log: &str) -> Error {
        let reached = fmax_mhz.map_or("less".into(), |mhz| format!("{mhz} MHz"));
        Error::Timing(format!(
            "{} misses timing on {}: the clock is {needed_mhz} MHz and the design reaches \
             {reached}. Raise `divide` in a copy of the board file. The slowest path is in {}.",
            self.report.design,
            self.report.board,
            self.folder.join(log).display()
        ))
    }
}
