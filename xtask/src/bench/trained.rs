//! `classify` on the model against snnTorch.

use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use purkinje_host::Unobserved;
use purkinje_host::classify::{self, Runner};

use super::Row;
use super::timing::{Pairs, seconds, two_numbers};
use crate::{data, imported, python};

/// The figure, the network, its samples, and how many of them it gets right in floating point.
#[rustfmt::skip]
const NETWORKS: [(&str, &str, &str, f64); 2] = [
    ("snnTorch against `classify`, Braille", "braille_noDelay_bias_zero", "braille", 1116.0),
    ("snnTorch against `classify`, MNIST", "mnist_lif", "mnist", 477.0),
];

/// The peer runs three times, with as many batch sizes, and its fastest counts. So does ours.
const TRIES: usize = 3;
/// A virtual machine's kernel may keep all threads on one core until that has been busy for a while.
/// The peer has loaded its libraries by then, and it too begins with runs that do not count.
const WARM_UP: Duration = Duration::from_millis(100);

pub fn against_snntorch() -> Result<Vec<Row>> {
    let (python, folder) = (python::environment("snntorch")?, data::folder("nir")?);
    let row = |(figure, network, set, known): (_, &str, &str, f64)| {
        let (design, samples) = imported::design(network)?;
        let mut peer = Command::new(&python);
        peer.arg(python::file("snntorch_bench.py"))
            .arg(folder.join(format!("{network}.nir")))
            .arg(folder.join(format!("{set}.npz")))
            .arg(rayon::current_num_threads().to_string());
        let pairs = Pairs::measure(
            || {
                let (seconds, correct) = two_numbers(&mut peer)?;
                ensure!(
                    (correct - known).abs() <= 2.0,
                    "snnTorch gets {correct} of {set} right, not {known}"
                );
                Ok(seconds)
            },
            || {
                let run = || classify::run(&design, &samples, Runner::Model, None, &Unobserved);
                let start = Instant::now();
                while start.elapsed() < WARM_UP {
                    run()?;
                }
                (0..TRIES).try_fold(f64::MAX, |best, _| Ok(seconds(run)?.min(best)))
            },
        )?;
        Ok(Row {
            figure,
            measured: format!("{:.1} the time ({pairs})", pairs.ratio),
            holds: pairs.ratio.median >= 5.0,
        })
    };
    NETWORKS.into_iter().map(row).collect()
}
