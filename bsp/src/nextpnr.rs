//! Reads nextpnr's log, which has the figures even when the run fails.

/// What nextpnr printed.
pub(crate) struct Log<'a>(pub &'a str);

/// A line of the table "Device utilisation".
pub(crate) struct Utilisation<'a> {
    pub cell: &'a str,
    pub used: u32,
    pub available: u32,
}

/// The last word on one clock.
pub(crate) struct Clock {
    pub fmax_mhz: f64,
    pub needed_mhz: f64,
}

impl<'a> Log<'a> {
    pub fn utilisation(&self) -> impl Iterator<Item = Utilisation<'a>> + use<'a> {
        self.0.lines().filter_map(|line| {
            let (cell, counts) = line.strip_prefix("Info:")?.split_once(':')?;
            let (used, rest) = counts.strip_suffix('%')?.split_once('/')?;
            Some(Utilisation {
                cell: cell.trim(),
                used: used.trim().parse().ok()?,
                available: rest.split_whitespace().next()?.parse().ok()?,
            })
        })
    }

    /// The sites that hold a LUT, with or without logic of their own in it.
    pub fn luts(&self) -> Option<u32> {
        let mut cells = self.utilisation();
        let luts = cells.find(|line| ["ICESTORM_LC", "TRELLIS_COMB", "LUT4"].contains(&line.cell));
        luts.map(|line| line.used)
    }

    /// Every clock after routing. The divided one, which drives the design, is first.
    pub fn clocks(&self) -> Vec<Clock> {
        // Earlier figures are the placer's guesses.
        let routed = self
            .0
            .rsplit_once("Routing complete")
            .map_or("", |log| log.1);
        let clock = |line: &str| {
            let figures = line.split_once("Max frequency for clock")?.1;
            let words: Vec<_> = figures.rsplit_once(": ")?.1.split(' ').collect();
            Some(Clock {
                fmax_mhz: words.first()?.parse().ok()?,
                needed_mhz: words.get(4)?.parse().ok()?,
            })
        };
        let mut clocks: Vec<_> = routed.lines().filter_map(clock).collect();
        clocks.sort_by(|a, b| a.needed_mhz.total_cmp(&b.needed_mhz));
        clocks
    }
}
