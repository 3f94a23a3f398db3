//! A graph as layers of neurons, with everything between two layers multiplied out.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use purkinje_bsp::grouped;

use crate::linear::{Linear, Step};
use crate::nir::{Graph, Neurons, Role};
use crate::sharing::{Tiling, Weights};
use crate::signal::{Algebra, Source, Term};
use crate::{Options, Reset};

/// Input lines and neurons; `Design::new` has the exact limit, and this only bounds the work.
const MOST_ELEMENTS: usize = 1 << 16;
/// snnTorch and Norse's examples export with this time step.
const USUAL_DT: f64 = 1e-4;

/// A trained network in floating point and discrete time.
pub struct Network {
    pub(crate) lines: usize,
    /// In the order in which a tick steps them.
    pub(crate) layers: Vec<Layer>,
    pub(crate) output: usize,
    pub(crate) dt: f64,
    pub(crate) reset: Reset,
    pub(crate) queue: bool,
    pub(crate) lanes: Option<u8>,
    pub(crate) weight_bits: Option<u8>,
    pub(crate) assumed: Vec<String>,
}

pub(crate) struct Layer {
    /// The node's name and type.
    pub name: String,
    pub kind: String,
    pub neurons: Neurons,
    /// A part of the input that is there from the first tick.
    pub bias: Vec<f64>,
    /// None of them is from [`Source::Constant`].
    pub inputs: Vec<(Term, Weights)>,
}

impl Layer {
    pub fn size(&self) -> usize {
        self.bias.len()
    }

    /// Whether its class is read from the last potentials, and not from their sum over time.
    pub fn integrates(&self) -> bool {
        self.neurons.decay.iter().all(|&decay| decay == 1.0)
    }
}

impl Network {
    pub(crate) fn new(mut graph: Graph, options: &Options) -> Result<Self> {
        let mut assumed = std::mem::take(&mut graph.assumed);
        let dt = time_step(&graph, options.dt, &mut assumed)?;
        let order = order(&graph, &mut assumed)?;
        let mut lowering = Lowering::new(&graph, &order, dt)?;
        lowering.assumed = assumed;
        lowering.fuse(&order);
        let (lines, layers, output) = lowering.layers(&order)?;
        let mut assumed = lowering.assumed;
        if options.reset.is_none() && layers.iter().any(|layer| layer.neurons.fire()) {
            assumed.push(
                "a spike resets the potential to `v_reset`; if training subtracted the threshold, give --reset subtract".into(),
            );
        }
        if !layers[output].neurons.fire() {
            let (name, integrates) = (&layers[output].name, layers[output].integrates());
            let total = if integrates {
                "last potential"
            } else {
                "sum of potentials"
            };
            assumed.push(format!(
                "`{name}` does not fire, so the class is its highest {total}; `tally` in the design changes that"
            ));
        }
        if lowering.algebra.delay_rounding > 0.01 {
            let most = lowering.algebra.delay_rounding;
            assumed.push(format!(
                "delays are whole ticks, which moves one by {most:.2} of a tick"
            ));
        }
        Ok(Self {
            lines,
            layers,
            output,
            dt,
            reset: options.reset.unwrap_or_default(),
            queue: options.queue,
            lanes: options.lanes,
            weight_bits: options.weight_bits,
            assumed,
        })
    }

    /// For the design's `sample_rate_hz`. A time step of 1 or more counts ticks and not seconds.
    pub(crate) fn tick_rate_hz(&self) -> f64 {
        match self.dt < 1.0 {
            true => ((1e6 / self.dt).round() / 1e6).min(100_000.0),
            false => 1000.0,
        }
    }

    /// The number of input lines.
    pub fn lines(&self) -> usize {
        self.lines
    }
}

fn time_step(graph: &Graph, given: Option<f64>, assumed: &mut Vec<String>) -> Result<f64> {
    if let Some(dt) = given {
        ensure!(
            dt > 0.0 && dt.is_finite(),
            "the time step is {dt}; it must be above zero"
        );
        return Ok(dt);
    }
    let mut times = graph.nodes.iter().flat_map(|node| node.time_constants());
    let (dt, why) = match times.any(|time| time < 1.0) {
        true => (USUAL_DT, "s, as snnTorch exports"),
        false => (1.0, "tick, as no time constant is below 1"),
    };
    assumed.push(format!(
        "a time step of {dt} {why}; if training used another, give --dt"
    ));
    Ok(dt)
}

/// The nodes that the inputs reach, each before those that it feeds, except where an edge closes a loop.
fn order(graph: &Graph, assumed: &mut Vec<String>) -> Result<Vec<usize>> {
    fn visit(graph: &Graph, node: usize, seen: &mut [bool], finished: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[node], true) {
            (graph.targets(node)).for_each(|target| visit(graph, target, seen, finished));
            finished.push(node);
        }
    }
    let (mut seen, mut order) = (vec![false; graph.nodes.len()], Vec::new());
    for (index, node) in graph.nodes.iter().enumerate().rev() {
        if node.is_input() {
            let is_fed = graph.sources(index).next().is_some();
            ensure!(!is_fed, "an edge leads into {}", node.place());
            visit(graph, index, &mut seen, &mut order);
        }
    }
    ensure!(!order.is_empty(), "the graph has no Input node");
    for (index, node) in graph.nodes.iter().enumerate().filter(|&(i, _)| !seen[i]) {
        ensure!(
            graph.targets(index).all(|target| !seen[target]),
            "no Input leads to {}, and yet it feeds the network",
            node.place()
        );
        assumed.push(format!("{} has no input, and is left out", node.place()));
    }
    order.reverse();
    Ok(order)
}

/// The work of turning a graph into layers. Its lists have an entry for each node.
struct Lowering<'a> {
    graph: &'a Graph,
    roles: Vec<Option<Role>>,
    shapes: Vec<Vec<usize>>,
    /// Outputs, once known.
    signals: Vec<Option<Vec<Term>>>,
    /// The linear nodes whose output is being worked out.
    open: Vec<bool>,
    algebra: Algebra,
    assumed: Vec<String>,
}

impl<'a> Lowering<'a> {
    /// Passes shapes along the edges.
    fn new(graph: &'a Graph, order: &[usize], dt: f64) -> Result<Self> {
        let count = graph.nodes.len();
        let mut roles = Vec::from_iter((0..count).map(|_| None));
        let (mut taken, mut shapes) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let size = |shape: &Vec<usize>| shape.iter().product::<usize>();
        let mut elements = 0;
        for &index in order {
            let known = graph.sources(index).filter(|&from| roles[from].is_some());
            let fullest = known
                .map(|from| &shapes[from])
                .max_by_key(|shape| shape.len());
            taken[index] = fullest.cloned().unwrap_or_default();
            let (role, shape) = graph.nodes[index].role(&taken[index], dt)?;
            if matches!(role, Role::Input | Role::Neurons(_)) {
                elements += size(&shape);
            }
            ensure!(
                elements <= MOST_ELEMENTS,
                "with {} it has {} input lines and neurons, which no board holds",
                graph.nodes[index].place(),
                grouped(elements as u64)
            );
            (roles[index], shapes[index]) = (Some(role), shape);
        }
        for &(from, to) in graph.edges.iter().filter(|edge| roles[edge.0].is_some()) {
            ensure!(
                size(&shapes[from]) == size(&taken[to]),
                "{} gives the shape {:?} to {}, which also gets {:?}",
                graph.nodes[from].place(),
                shapes[from],
                graph.nodes[to].place(),
                taken[to]
            );
        }
        Ok(Self {
            graph,
            roles,
            shapes,
            signals: vec![None; count],
            open: vec![false; count],
            algebra: Algebra::default(),
            assumed: Vec::new(),
        })
    }

    fn size(&self, node: usize) -> usize {
        self.shapes[node].iter().product()
    }

    /// Where an LI or I node is the only input of other neurons, it becomes their current.
    fn fuse(&mut self, order: &[usize]) {
        let is_zero = |values: &[f64]| values.iter().all(|&value| value == 0.0);
        for &first in order {
            let [second] = Vec::from_iter(self.graph.targets(first))[..] else {
                continue;
            };
            if let Ok([Some(Role::Neurons(synapse)), Some(Role::Neurons(neurons))]) =
                self.roles.get_disjoint_mut([first, second])
                && self.graph.sources(second).count() == 1
                && !synapse.fire()
                && is_zero(&synapse.drift)
                && is_zero(&synapse.current_decay)
                && is_zero(&neurons.current_decay)
            {
                neurons.current_decay = synapse.decay.clone();
                let gains = neurons.gain.iter_mut().zip(&synapse.gain);
                gains.for_each(|(gain, first)| *gain *= first);
                self.roles[first] = Some(Role::Linear(Linear::unbiased(Step::Pass)));
            }
        }
    }

    /// The number of input lines, the layers, and which of them is the output.
    fn layers(&mut self, order: &[usize]) -> Result<(usize, Vec<Layer>, usize)> {
        let having = |test: fn(&Role) -> bool| {
            let nodes = order.iter().copied();
            Vec::from_iter(nodes.filter(|&node| self.roles[node].as_ref().is_some_and(test)))
        };
        let mut inputs = having(|role| matches!(role, Role::Input));
        let neurons = having(|role| matches!(role, Role::Neurons(_)));
        let outputs = having(|role| matches!(role, Role::Output));
        inputs.sort_unstable();
        let (lines, mut first) = (inputs.iter().map(|&node| self.size(node)).sum(), 0);
        for &node in &inputs {
            let size = self.size(node);
            self.signals[node] = Some(vec![Term::spikes(Source::Input, first, size, lines)]);
            first += size;
        }
        if inputs.len() > 1 {
            let names = Vec::from_iter(inputs.iter().map(|&node| &*self.graph.nodes[node].name));
            let names = names.join("`, `");
            (self.assumed).push(format!("the input lines are those of `{names}` in turn"));
        }
        for (layer, &node) in neurons.iter().enumerate() {
            let size = self.size(node);
            self.signals[node] = Some(vec![Term::spikes(Source::Layer(layer), 0, size, size)]);
        }

        let mut drafts = Vec::new();
        for &node in &neurons {
            if let Some(Role::Neurons(neurons)) = &self.roles[node] {
                drafts.push((node, neurons.clone(), self.input(node)?));
            }
        }
        let output = match outputs.last() {
            Some(&node) => self.output(node, outputs.len(), &mut drafts)?,
            None => (drafts.len().checked_sub(1)).context("the graph has no neurons")?,
        };
        let fire = Vec::from_iter(drafts.iter().map(|draft| draft.1.fire()));
        let mut layers = Vec::new();
        for (index, (node, neurons, terms)) in drafts.into_iter().enumerate() {
            let layer = self.layer(node, index, neurons, terms, &fire);
            layers.push(layer.with_context(|| self.graph.nodes[node].place())?);
        }
        add_clock(&mut layers)?;
        Ok((lines, layers, output))
    }

    /// The layer that the Output `node` shows, which is a new one unless it shows neurons as they are.
    fn output(&mut self, node: usize, count: usize, drafts: &mut Vec<Draft>) -> Result<usize> {
        let (terms, size) = (self.input(node)?, self.size(node));
        let name = &self.graph.nodes[node].name;
        if count > 1 {
            (self.assumed).push(format!("of the {count} outputs, `{name}` gives the class"));
        }
        if let [term] = &terms[..]
            && let Source::Layer(layer) = term.source
            && term.is_identity(size)
        {
            return Ok(layer);
        }
        self.assumed.push(format!(
            "`{name}` is not the output of neurons, so a layer of that name adds it up over time"
        ));
        drafts.push((node, Neurons::integrators(size), terms));
        Ok(drafts.len() - 1)
    }

    fn layer(
        &mut self,
        node: usize,
        index: usize,
        neurons: Neurons,
        terms: Vec<Term>,
        fire: &[bool],
    ) -> Result<Layer> {
        let (shape, about) = (self.shapes[node].clone(), &self.graph.nodes[node]);
        let (mut bias, mut inputs) = (vec![0.0; self.size(node)], Vec::new());
        for mut term in terms {
            match term.source {
                Source::Constant if term.delay == 0 => {
                    (term.rows[0].iter())
                        .for_each(|&(target, value)| bias[target as usize] += value);
                    continue;
                }
                Source::Constant if term.rows[0].is_empty() => continue,
                Source::Layer(from) if !fire[from] => bail!(
                    "it takes the potentials of neurons that do not fire, and only spikes pass between layers"
                ),
                Source::Layer(from) if from >= index && term.delay == 0 => {
                    term.delay = 1;
                    let name = &about.name;
                    let note = format!("the loop into `{name}` takes one tick");
                    if !self.assumed.contains(&note) {
                        self.assumed.push(note);
                    }
                }
                _ => {}
            }
            ensure!(
                term.delay <= u8::MAX.into(),
                "a delay before it is {} ticks; the limit is {}. Is --dt right?",
                term.delay,
                u8::MAX
            );
            let weights = Weights::of(&term, &shape)?;
            inputs.push((term, weights));
        }
        Ok(Layer {
            name: about.name.clone(),
            kind: about.kind.clone(),
            neurons,
            bias,
            inputs,
        })
    }

    /// The sum of what feeds `node`.
    fn input(&mut self, node: usize) -> Result<Vec<Term>> {
        let (graph, mut sum) = (self.graph, Vec::new());
        for source in graph.sources(node) {
            for term in self.signal(source)? {
                let added = self.algebra.add(&mut sum, term, self.size(source));
                added.with_context(|| graph.nodes[node].place())?;
            }
        }
        Ok(sum)
    }

    /// What `node` gives.
    fn signal(&mut self, node: usize) -> Result<Vec<Term>> {
        if let Some(known) = &self.signals[node] {
            return Ok(known.clone());
        }
        let place = self.graph.nodes[node].place();
        if std::mem::replace(&mut self.open[node], true) {
            bail!("{place} is in a loop that has no neurons");
        }
        let (mut signal, size) = (self.input(node)?, self.size(node));
        if let Some(Role::Linear(linear)) = &self.roles[node] {
            signal = self.algebra.apply(linear, signal, size).context(place)?;
        }
        self.signals[node] = Some(signal.clone());
        Ok(signal)
    }
}

/// A layer's node, its neurons and what feeds them.
type Draft = (usize, Neurons, Vec<Term>);

/// A bias behind a delay begins late. A last layer of one neuron that always fires then carries it.
fn add_clock(layers: &mut Vec<Layer>) -> Result<()> {
    let clock = Source::Layer(layers.len());
    let terms = layers.iter_mut().flat_map(|layer| &mut layer.inputs);
    let late = terms.filter(|(term, _)| term.source == Source::Constant);
    if late.map(|(term, _)| term.source = clock).count() > 0 {
        // A layer must have an input.
        let nothing = Term {
            source: clock,
            delay: 1,
            rows: Arc::new(vec![Vec::new()]),
            tiling: Tiling::Dense,
        };
        let weights = Weights::of(&nothing, &[1])?;
        layers.push(Layer {
            name: "delayed_bias".into(),
            kind: "IF".into(),
            neurons: Neurons::clock(),
            bias: vec![1.0],
            inputs: vec![(nothing, weights)],
        });
    }
    Ok(())
}
