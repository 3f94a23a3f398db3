//! How many clocks the hardware of layers takes.

use std::ops::Range;

use super::plan::among;
use super::{Input, Plan};

/// From the word that ends a tick to its first pass, and from its last to the next word.
const TICK: u64 = 8;
/// Starting a pass, and draining the neurons' pipeline.
const PASS: u64 = 10;
/// Finding a row takes this long, after any division, and goes on while the row before it is walked.
const LOCATE: u64 = 3;
/// From a row's last word until its sums are stored.
const DRAIN: u64 = 2;
/// Taking a word, or giving an event.
const HANDSHAKE: u64 = 2;
/// From the word that ends a sample to the next word, beside the totals and the clearing.
const SAMPLE: u64 = 4;
/// For each total.
const TOTAL: u64 = 3;

/// The clocks of one address's spike, and its synapses.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Cost {
    /// When another of its source follows.
    followed: u64,
    /// When it is the last, with the latency of the first.
    last: u64,
    synapses: u64,
}

impl Cost {
    /// Adds the clocks and operations of so many `spikes`, of which so many are the `lasts` of a tick.
    #[inline(always)]
    fn add_to(&self, (clocks, operations): &mut (u64, u64), spikes: u64, lasts: u64) {
        *clocks += self.followed * (spikes - lasts) + self.last * lasts;
        *operations += self.synapses * spikes;
    }
}

/// What the ticks of a plan cost.
#[derive(Debug)]
pub(crate) struct Costs {
    idle: u64,
    by_address: Vec<Cost>,
    /// The addresses of each source, and their cost if it is the same for all.
    sources: Vec<(Range<usize>, Option<Cost>)>,
}

impl Costs {
    pub fn new(plan: &Plan) -> Self {
        let sweep = |input: &Input| PASS + plan.layers[input.layer].range.len() as u64;
        let by_address = per_spike(plan);
        let source = |source| {
            let own = &by_address[plan.sources(source)];
            let is_even = own.iter().all(|cost| *cost == own[0]);
            (
                plan.sources(source),
                own.first().copied().filter(|_| is_even),
            )
        };
        Self {
            idle: TICK + plan.inputs.iter().map(sweep).sum::<u64>(),
            sources: (0..=plan.layers.len()).map(source).collect(),
            by_address,
        }
    }

    /// The clocks and synaptic operations of a tick on which each source has the spikes `fired`.
    #[inline(always)]
    pub fn per_tick<'a>(&self, fired: impl Fn(usize) -> &'a [u16]) -> (u64, u64) {
        let mut total = (self.idle, 0);
        for (source, (_, even)) in self.sources.iter().enumerate() {
            let own = fired(source);
            if let Some(cost) = even {
                cost.add_to(&mut total, own.len() as u64, (!own.is_empty()).into());
                continue;
            }
            for (count, &address) in (1..).zip(own) {
                let cost = &self.by_address[usize::from(address)];
                cost.add_to(&mut total, 1, (count == own.len()).into());
            }
        }
        total
    }

    /// The same for some `ticks`, where all the spikes of a source cost alike. `activity` gives their
    /// number, and that of the ticks with any.
    #[inline(always)]
    pub fn of_even(&self, ticks: u64, activity: impl Fn(usize) -> (u64, u64)) -> (u64, u64) {
        let mut total = (self.idle * ticks, 0);
        for (source, (addresses, _)) in self.sources.iter().enumerate() {
            let (spikes, lasts) = activity(source);
            self.by_address[addresses.start].add_to(&mut total, spikes, lasts);
        }
        total
    }

    /// One tick from all its spikes, in order of address.
    pub fn of_sorted(&self, fired: &[u16]) -> (u64, u64) {
        self.per_tick(|source| among(fired, self.sources[source].0.clone()))
    }
}

/// By address.
fn per_spike(plan: &Plan) -> Vec<Cost> {
    let mut costs = Vec::new();
    for source in 0..=plan.layers.len() {
        let reports = u64::from(source > 0 && plan.layers[source - 1].report);
        let (first, outlets) = (costs.len(), plan.outlets(source).count());
        let unheard = HANDSHAKE * u64::from(outlets == 0 && (source == 0 || reports == 1));
        let last = if outlets == 0 { unheard } else { reports };
        costs.resize(
            plan.sources(source).end,
            Cost {
                followed: unheard,
                last,
                synapses: 0,
            },
        );
        for input in plan.outlets(source) {
            let locate = LOCATE + input.kernel.digits().len() as u64;
            // Rows of an image can end and begin on the same sums.
            let gap = DRAIN * u64::from(input.kernel.source_places() > 1);
            for (cost, pairs) in costs[first..].iter_mut().zip(input.kernel.reaches()) {
                let words = (pairs * input.tap_words) as u64;
                cost.synapses += (pairs * input.kernel.per_group()) as u64;
                cost.last += locate + words + DRAIN - u64::from(words == 0 && outlets == 1);
                // Several inputs take turns, and do not overlap.
                cost.followed = match outlets {
                    1 => locate.max(words + gap),
                    _ => cost.last - reports,
                };
            }
        }
    }
    costs
}

/// Giving the totals and clearing.
pub(crate) fn per_sample(plan: &Plan) -> u64 {
    SAMPLE + TOTAL * plan.tallied() as u64 + plan.sum_words as u64
}
