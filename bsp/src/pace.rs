//! How many clocks a design takes.

use purkinje_model::{Core, Design, Simulator, clocks};
use serde::Serialize;

/// Clocks of the core, with its events taken at once. They do not depend on the board.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Pace {
    /// On the input that was measured, with each tick's share of the work per sample.
    pub mean_clocks_per_tick: u64,
    /// When every input line and every neuron fires.
    pub worst_clocks_per_tick: u64,
    /// For a second of the input that was measured.
    pub mean_clocks_per_second: u64,
    /// For a second of the worst ticks.
    pub worst_clocks_per_second: u64,
    /// The slowest clock that keeps real time on any input.
    pub slowest_clock_mhz: f64,
}

impl Pace {
    /// Counts the clocks that `design` takes for `words`, on the integer model.
    pub fn measure(design: &Design, words: &[u16]) -> Self {
        let (mut counter, mut ticks) = (clocks::Counter::new(design), 0_u64);
        let run = Core::new(design).run_probed(words, &mut Vec::new(), &mut |tick| {
            counter.add(tick);
            ticks += 1;
        });
        run.expect("the model cannot fail");
        let ticks_per_sample = f64::from(design.ticks_per_sample());
        let mean = match ticks {
            0 => clocks::least_per_sample(design) as f64 / ticks_per_sample,
            _ => counter.total() as f64 / ticks as f64,
        };
        let worst = clocks::worst_per_sample(design) as f64 / ticks_per_sample;
        let per_second = |per_tick: f64| (per_tick * design.tick_rate_hz()).ceil() as u64;
        Self {
            mean_clocks_per_tick: mean.round() as u64,
            worst_clocks_per_tick: worst.ceil() as u64,
            mean_clocks_per_second: per_second(mean),
            worst_clocks_per_second: per_second(worst),
            slowest_clock_mhz: per_second(worst).div_ceil(1000) as f64 / 1e3,
        }
    }
}
