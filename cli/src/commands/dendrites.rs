//! `purkinje dendrites`

use anyhow::Result;
use purkinje_model::standalone::multistable::{Branch, Tree};

/// Find the stable states of a dendritic tree, and the thresholds of its multistable neuron
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  purkinje dendrites 920 920               Two states
  purkinje dendrites 920 395               Three
  purkinje dendrites 920 395 210 770       Four
  purkinje dendrites 400x2 300@0 600@0     A thick trunk that forks

The result is a population for a design file, with the states as comments.")]
pub struct Args {
    /// LENGTH[xDIAMETER][@PARENT] in µm. The diameter is 1 by default; the parent is an earlier
    /// branch, counted from 0, or by default the soma
    #[arg(required = true, value_name = "BRANCH", value_parser = branch)]
    branches: Vec<Branch>,
    /// The soma's diameter
    #[arg(long, value_name = "µM", default_value_t = 80.0)]
    soma: f64,
}

/// Runs the command.
pub fn run(args: Args) -> Result<()> {
    let found = Tree::new(args.soma, &args.branches)?.stable_states();
    println!("# Stable states: {}. In mV:", found.states().len());
    println!("#    from    soma    tips");
    for state in found.states() {
        let values = [state.from_mv, state.soma_mv].into_iter();
        let values = values.chain(state.tips_mv.iter().copied());
        println!(
            "#{}",
            String::from_iter(values.map(|mv| format!("{mv:8.1}")))
        );
    }
    let Some(soma) = found.soma() else {
        println!("# The soma pulls every branch back to rest. Lengthen one, or lower --soma.");
        return Ok(());
    };
    println!(
        "# Between them, in 0.1 mV above rest: {:?}",
        found.thresholds()
    );
    println!("[[population]]\nname = \"tree\"\nmodel = \"multistable\"");
    println!("threshold = {}", soma.mid_threshold);
    if let Some(up) = soma.up_threshold {
        println!("up_threshold = {up}");
    }
    Ok(())
}

fn branch(text: &str) -> Result<Branch, &'static str> {
    let parse = || {
        let (size, parent) = match text.split_once('@') {
            Some((size, parent)) => (size, Some(parent.parse().ok()?)),
            None => (text, None),
        };
        let (length, diameter) = size.split_once('x').unwrap_or((size, "1"));
        let mut branch = Branch::new(length.parse().ok()?, diameter.parse().ok()?);
        branch.parent = parent;
        Some(branch)
    };
    parse().ok_or("expected a branch such as 920, 920x1.5 or 210@0")
}
