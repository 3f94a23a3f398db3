//! [`Neuron::step`] for a block of addresses at once, each with parameters of its own.

use std::ops::Range;

use super::lanes::{Block, Lanes, WIDTH, flat, flat_mut};
use super::matrix::MOST_BLOCKS;
use super::slots::Slots;
use crate::Design;
use crate::network::neuron::{LARGEST, Model, Neuron, PEAK, Params, REST_DRIVE};
use crate::network::scale::Scale;
use crate::network::soma::{Level, PHASE_BITS, Soma};

/// The state of all neurons.
#[derive(Clone, Debug)]
pub(super) struct Neurons {
    /// Where there are many, neighbouring blocks that are alike share their settings.
    runs: Vec<Range<usize>>,
    settings: Vec<Settings>,
    /// All of them are [simple](is_simple).
    pub are_simple: bool,
    v: Vec<Block>,
    u: Vec<Block>,
}

/// The parameters of one block. Shifts are as [`Lanes::shift_code`] gives them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Settings {
    /// A bit for each lane that is LIF, and for each that is multistable.
    lif_lanes: u32,
    multistable_lanes: u32,
    /// All are Izhikevich's, with a current that lasts and a `b` that is one shift.
    is_regular: bool,
    /// An Izhikevich neuron fires above this, and no other lane does.
    below_peak: Block,
    current_shift: Block,
    /// The share of the current that is lost, in 2⁻¹⁵.
    decay: Block,
    /// All ones, or zero if the whole current is lost.
    decays_slowly: Block,
    /// With the constant terms of the model.
    bias: Block,
    floor: Block,
    a: Scales,
    /// `b`, or the leak.
    b: Scales,
    /// `c`, the LIF reset, or the threshold of the up state.
    c: Block,
    /// `d`, the refractory ticks, or the hysteresis.
    d: Block,
    /// Of firing, or of the mid state.
    threshold: Block,
    /// All ones where the oscillator runs.
    oscillator: Block,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Scales {
    coarse: Block,
    fine: Block,
    sign: Block,
}

/// What one model makes of a block.
pub(super) struct Next<V> {
    pub v: V,
    pub u: V,
    pub fired: u32,
}

/// Stands in for unused lanes.
const ABSENT: Params = Params {
    model: Model::Izhikevich {
        a: Scale::shift(0),
        b: Scale::shift(0),
        c: 0,
        d: 0,
    },
    current_decay_shift: 1,
    ..Params::REGULAR
};

/// The parabola turns here: `6v + (v² >> 8) = ((v + 768)² >> 8) − 2304`, which fits in 16 bits.
const VERTEX: i16 = 768;
const VERTEX_DEPTH: i16 = 2304;

impl Neurons {
    pub fn new(design: &Design, slots: Slots, shift_code: fn(u8) -> i16) -> Self {
        let blocks = slots.neuron_blocks();
        let mut neurons = Self {
            runs: Vec::new(),
            settings: Vec::new(),
            are_simple: design.populations().iter().all(|p| is_simple(&p.neuron)),
            v: vec![Block::default(); blocks.end],
            u: vec![Block::default(); blocks.end],
        };
        for block in blocks.clone() {
            let mut settings = Settings::default();
            for lane in 0..WIDTH {
                let slot = block * WIDTH + lane;
                let mut populations = design.populations().iter();
                let population = populations.find(|p| slots.of_neurons(p.range()).contains(&slot));
                let params = population.map_or(&ABSENT, |population| &population.neuron);
                settings.set(lane, params, shift_code);
                let peaks =
                    population.is_some() && matches!(params.model, Model::Izhikevich { .. });
                settings.below_peak.0[lane] = if peaks { PEAK - 1 } else { i16::MAX };
                flat_mut(&mut neurons.v)[slot] = params.initial().v;
                flat_mut(&mut neurons.u)[slot] = params.initial().u;
            }
            settings.is_regular = settings.lif_lanes | settings.multistable_lanes == 0
                && (settings.b.sign, settings.decays_slowly) == (Block::splat(0), Block::splat(-1));
            let is_alike = blocks.len() > MOST_BLOCKS && neurons.settings.last() == Some(&settings);
            if let Some(run) = neurons.runs.last_mut().filter(|_| is_alike) {
                run.end += 1;
            } else {
                neurons.runs.push(block..block + 1);
                neurons.settings.push(settings);
            }
        }
        neurons
    }

    /// Steps every neuron, lets the currents decay, and sets a bit of `fired` for each spike.
    #[inline(always)]
    pub fn step<V: Lanes>(&mut self, currents: &mut [Block], fired: &mut [u32]) {
        for (run, settings) in self.runs.iter().zip(&self.settings) {
            let (v, u) = (&mut self.v[run.clone()], &mut self.u[run.clone()]);
            let (currents, fired) = (&mut currents[run.clone()], &mut fired[run.clone()]);
            // A copy stays in registers, and the compiler leaves out what it sees to be constant.
            if settings.is_regular {
                let mut own = settings.clone();
                (own.lif_lanes, own.multistable_lanes) = (0, 0);
                (own.b.sign, own.decays_slowly) = (Block::splat(0), Block::splat(-1));
                own.step_run::<V>(v, u, currents, fired);
            } else {
                settings.step_run::<V>(v, u, currents, fired);
            }
        }
    }

    /// Where they fill just `N` blocks, the settings, `v` and `u` of those.
    #[inline(always)]
    pub fn few<const N: usize>(&mut self) -> (&[Settings], &mut [Block], &mut [Block]) {
        let first = self.v.len() - N;
        let (v, u) = (&mut self.v[first..][..N], &mut self.u[first..][..N]);
        (&self.settings[..N], v, u)
    }

    /// By slot, and then some unused lanes.
    #[inline]
    pub fn potentials(&self) -> &[i16] {
        flat(&self.v)
    }

    #[inline]
    pub fn neuron(&self, slot: usize) -> Neuron {
        Neuron {
            v: flat(&self.v)[slot],
            u: flat(&self.u)[slot],
        }
    }
}

/// Whether a neuron's step can be cut short: its current lasts, its scales are single shifts, and it is
/// Izhikevich's with a `u` that cannot saturate, or multistable and never fires.
fn is_simple(params: &Params) -> bool {
    params.current_decay_shift > 0
        && match params.model {
            Model::Izhikevich { a, b, c, d } => {
                // `u` moves toward `b · v`, and spikes and flooring hold it at most so far off.
                let v = [params.floor, c, PEAK, params.initial().v].map(|v| i32::from(v).abs());
                let off = (i32::from(d).abs() + 1) << a.coarse;
                (a.sign, b.sign) == (0, 0) && v.iter().all(|v| v + off < LARGEST)
            }
            Model::Multistable { leak, soma } => {
                leak.sign == 0 && !soma.oscillator && soma.up_threshold.is_none()
            }
            Model::Lif { .. } => false,
        }
}

impl Settings {
    fn set(&mut self, lane: usize, params: &Params, shift_code: fn(u8) -> i16) {
        self.current_shift.0[lane] = shift_code(params.current_shift);
        self.decay.0[lane] = (0x8000_u16 >> params.current_decay_shift.max(1)) as i16;
        self.decays_slowly.0[lane] = -i16::from(params.current_decay_shift > 0);
        self.bias.0[lane] = params.bias;
        self.floor.0[lane] = params.floor;
        (self.c.0[lane], self.d.0[lane]) = match params.model {
            Model::Izhikevich { a, b, c, d } => {
                self.bias.0[lane] += REST_DRIVE - VERTEX_DEPTH;
                self.a.set(lane, a, shift_code);
                self.b.set(lane, b, shift_code);
                (c, d)
            }
            Model::Lif {
                leak,
                threshold,
                reset,
                refractory_ticks,
            } => {
                self.lif_lanes |= 1 << lane;
                self.b.set(lane, leak, shift_code);
                self.threshold.0[lane] = threshold;
                (reset, refractory_ticks)
            }
            Model::Multistable { leak, soma } => {
                self.multistable_lanes |= 1 << lane;
                self.b.set(lane, leak, shift_code);
                self.threshold.0[lane] = soma.mid_threshold;
                self.oscillator.0[lane] = -i16::from(soma.oscillator);
                (soma.up_threshold.unwrap_or(i16::MAX), soma.hysteresis)
            }
        };
    }

    #[inline(always)]
    fn step_run<V: Lanes>(
        &self,
        v: &mut [Block],
        u: &mut [Block],
        currents: &mut [Block],
        fired: &mut [u32],
    ) {
        for (((v, u), stored), fired) in v.iter_mut().zip(u).zip(currents).zip(fired) {
            let mut current = V::load(stored);
            let next = self.step::<V, false>(V::load(v), V::load(u), &mut current);
            (*v, *u, *stored, *fired) =
                (next.v.store(), next.u.store(), current.store(), next.fired);
        }
    }

    /// Steps the block, and lets its `current` decay.
    #[inline(always)]
    pub fn step<V: Lanes, const SIMPLE: bool>(&self, v: V, u: V, current: &mut V) -> Next<V> {
        let input = current.shift(V::load(&self.current_shift));
        *current = current.sub(current.mul_round(V::load(&self.decay)));
        let scaled = self.b.apply::<V, SIMPLE>(v);
        let lif_lanes = if SIMPLE { 0 } else { self.lif_lanes };
        let leaky_lanes = lif_lanes | self.multistable_lanes;
        let from_vertex = v.add(V::splat(VERTEX)).mul(V::splat(16));
        let mut undriven = from_vertex.mul_high(from_vertex).sub(u);
        if leaky_lanes != 0 {
            undriven = V::select(V::mask(leaky_lanes), v.sub(scaled), undriven);
        }
        // Only the input can be large enough to overflow, and a sum that saturates is out of bounds too.
        let v = undriven.add(V::load(&self.bias)).saturating_add(input);
        let v = v.max(V::load(&self.floor));

        let mut next = self.izhikevich::<V, SIMPLE>(v, u, scaled);
        if !SIMPLE {
            *current = current.and(V::load(&self.decays_slowly));
            next.u = (next.u.max(V::splat(!LARGEST as i16))).min(V::splat(LARGEST as i16));
        }
        if leaky_lanes != 0 {
            let (v, fired) = (v.min(V::splat(LARGEST as i16)), next.fired);
            if lif_lanes != 0 {
                next.take(self.lif(v, u), lif_lanes);
            }
            next.take(self.multistable::<V, SIMPLE>(v, u), self.multistable_lanes);
            if SIMPLE {
                next.fired = fired;
            }
        }
        next
    }

    #[inline(always)]
    fn izhikevich<V: Lanes, const SIMPLE: bool>(&self, v: V, u: V, bv: V) -> Next<V> {
        let fired = v.greater(V::load(&self.below_peak));
        let u = u.add(self.a.apply::<V, SIMPLE>(bv.sub(u)));
        Next {
            v: V::select(fired, V::load(&self.c), v),
            u: V::select(fired, u.add(V::load(&self.d)), u),
            fired: V::bits(fired),
        }
    }

    #[inline(always)]
    fn lif<V: Lanes>(&self, v: V, u: V) -> Next<V> {
        let (zero, reset) = (V::splat(0), V::load(&self.c));
        // The reset lies below the threshold, so a resting neuron does not fire.
        let v = V::select(u.greater(zero), reset, v);
        let quiet = V::load(&self.threshold).greater(v);
        Next {
            v: V::select(quiet, v, reset),
            u: V::select(quiet, u.sub(V::splat(1)).max(zero), V::load(&self.d)),
            fired: !V::bits(quiet),
        }
    }

    #[inline(always)]
    fn multistable<V: Lanes, const SIMPLE: bool>(&self, v: V, u: V) -> Next<V> {
        let packed = |level| Soma { level, phase: 0 }.pack();
        let (zero, last_phase) = (V::splat(0), V::splat((1 << PHASE_BITS) - 1));
        let raised = v.add(V::load(&self.d));
        let was_raised = u.and(V::splat(3 << PHASE_BITS)).greater(zero);
        let below_mid = V::load(&self.threshold).greater(V::select(was_raised, raised, v));
        if SIMPLE {
            let u = V::select(below_mid, zero, V::splat(packed(Level::Mid)));
            return Next { v, u, fired: 0 };
        }
        let below_up = V::load(&self.c).greater(V::select(zero.greater(u), raised, v));
        let half = v.max(zero).mul(V::splat(4)).mul_high(V::splat(1 << 13));
        let phase = u.and(last_phase).add(half).and(V::load(&self.oscillator));
        let mid = phase.and(last_phase).add(V::splat(packed(Level::Mid)));
        Next {
            v,
            u: V::select(
                below_up,
                V::select(below_mid, zero, mid),
                V::splat(packed(Level::Up)),
            ),
            fired: !V::bits(below_up) | !V::bits(below_mid) & V::bits(phase.greater(last_phase)),
        }
    }
}

impl<V: Lanes> Next<V> {
    /// Takes the lanes of another model.
    #[inline(always)]
    fn take(&mut self, other: Self, bits: u32) {
        let theirs = V::mask(bits);
        self.v = V::select(theirs, other.v, self.v);
        self.u = V::select(theirs, other.u, self.u);
        self.fired = other.fired & bits | self.fired & !bits;
    }
}

impl Scales {
    fn set(&mut self, lane: usize, scale: Scale, shift_code: fn(u8) -> i16) {
        self.coarse.0[lane] = shift_code(scale.coarse);
        self.fine.0[lane] = shift_code(scale.fine);
        self.sign.0[lane] = scale.sign.into();
    }

    #[inline(always)]
    fn apply<V: Lanes, const SIMPLE: bool>(&self, mut x: V) -> V {
        if !SIMPLE {
            x = x.add(x.shift(V::load(&self.fine)).mul(V::load(&self.sign)));
        }
        x.shift(V::load(&self.coarse))
    }
}
