//! The gate, and the P, R and T neurons' decisions: each fires once per beat, for its highest peak.
//!
//! An R peak that stays unbeaten raises the gate. The P neuron fires as the gate rises, for the peak
//! it was holding; the T neuron fires as the gate falls, for the peak it saw while it was up. A high
//! P peak that grows too old with no beat may fire alone, once there has been a beat.

use crate::front_end::filter_bank::magnitude;
use crate::{Design, Event, Wave};

/// The outputs of a design. Times are in samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Params {
    /// The address of the R neuron.
    pub r: u16,
    /// The address of the P neuron, if there is one.
    pub p: Option<u16>,
    /// The address of the T neuron, if there is one.
    pub t: Option<u16>,
    /// An R peak must stay the highest for this long.
    pub confirm: u8,
    /// After the gate rises, the R neuron is ignored for this long.
    pub refractory: u8,
    /// The gate stays up for this long, or until the next beat.
    pub gate: u8,
    /// After the gate rises, the T neuron is ignored for this long.
    pub t_blank: u8,
    /// A P peak must be at least this old when the gate rises.
    pub p_youngest: u8,
    /// A P peak is forgotten after this age.
    pub p_oldest: u8,
    /// An R event carries the time of the timing signal's extremum, not that of the neuron's peak.
    pub timed: bool,
}

impl Params {
    /// The addresses of the P, R and T neurons.
    #[inline]
    pub fn addresses(&self) -> [Option<u16>; 3] {
        [self.p, Some(self.r), self.t]
    }

    /// No two R events come within this many samples.
    pub fn beat_spacing(&self) -> usize {
        usize::from(self.refractory.max(1)) + usize::from(self.confirm)
    }
}

/// The state of the outputs.
#[derive(Clone, Debug)]
pub struct Outputs {
    params: Params,
    lone_p: Option<i16>,
    p: Peak,
    r: Peak,
    t: Peak,
    timing: Peak,
    /// Samples since the gate rose; stops at 255.
    gate_age: u8,
    /// The R neuron's peak at the latest beat.
    height: Option<i16>,
}

/// Holds the highest value offered since it was cleared.
#[derive(Clone, Copy, Debug, Default)]
struct Peak {
    best: Option<i16>,
    /// Samples since then; stops at 255.
    age: u8,
}

impl Peak {
    #[inline]
    fn offer(&mut self, value: Option<i16>) {
        if value > self.best {
            *self = Self {
                best: value,
                age: 0,
            };
        } else {
            self.age = self.age.saturating_add(1);
        }
    }

    /// Clears it, and returns the age of what it held.
    fn take(&mut self) -> Option<u8> {
        self.best.take().map(|_| self.age)
    }
}

impl Outputs {
    /// The outputs after reset.
    pub fn new(params: &Params) -> Self {
        let none = Peak::default();
        Self {
            params: *params,
            lone_p: None,
            p: none,
            r: none,
            t: none,
            timing: none,
            gate_age: u8::MAX,
            height: None,
        }
    }

    /// The outputs of `design`, with its [lone P waves](Design::lone_p_threshold).
    pub fn of(design: &Design) -> Option<Self> {
        design.outputs().map(|params| Self {
            lone_p: design.lone_p_threshold(),
            ..Self::new(params)
        })
    }

    /// The R neuron's peak, if the gate rose on the latest sample.
    #[inline]
    pub(crate) fn beat(&self) -> Option<i16> {
        self.height.filter(|_| self.gate_age == 0)
    }

    /// The gate cannot rise on so many samples to come.
    #[inline]
    pub(crate) fn beatless(&self) -> usize {
        let (confirm, refractory) = (self.params.confirm, self.params.refractory);
        match self.r.best {
            Some(_) => confirm.saturating_sub(self.r.age).saturating_sub(1).into(),
            None => {
                usize::from(confirm)
                    + usize::from(refractory.saturating_sub(self.gate_age).saturating_sub(1))
            }
        }
    }

    /// For so many samples on which no neuron is raised, nothing happens but that time passes.
    #[inline]
    pub(crate) fn idle_for(&self) -> usize {
        let until = |peak: Peak, age: u8, due: u8| match peak.best.is_some()
            && (age < due || due == u8::MAX)
        {
            true => due.saturating_sub(age).saturating_sub(1),
            false => u8::MAX,
        };
        let p = until(self.p, self.p.age, self.params.p_oldest);
        let t = until(self.t, self.gate_age, self.params.gate);
        usize::from(p.min(t)) * usize::from(self.r.best.is_none())
    }

    /// Lets so many of those `samples` pass.
    #[inline]
    pub(crate) fn idle(&mut self, samples: u8) {
        for age in [&mut self.gate_age, &mut self.p.age, &mut self.t.age] {
            *age = age.saturating_add(samples);
        }
    }

    /// Follows sample number `now`. `potentials` are those of the P, R and T neurons, each `None`
    /// while its soma is down.
    #[inline(always)]
    pub fn step(
        &mut self,
        potentials: [Option<i16>; 3],
        timing: i16,
        now: u16,
        events: &mut Vec<Event>,
    ) {
        let (params, [p, r, t]) = (&self.params, potentials);
        self.gate_age = self.gate_age.saturating_add(1);
        self.p.offer(p);
        self.r
            .offer(r.filter(|_| self.gate_age >= params.refractory));
        self.t
            .offer(t.filter(|_| (params.t_blank..params.gate).contains(&self.gate_age)));
        self.timing
            .offer(self.r.best.map(|_| magnitude(timing) as i16));

        let mut fire = |wave: Wave, age: Option<u8>| {
            events.extend(age.map(|age| Event::wave(wave, now.wrapping_sub(age.into()))));
        };
        let beat = self.r.best.is_some() && self.r.age == params.confirm;
        if beat || self.gate_age == params.gate {
            fire(Wave::T, self.t.take());
        }
        if beat {
            fire(
                Wave::P,
                self.p.take().filter(|&age| age >= params.p_youngest),
            );
            self.height = self.r.best;
            let (own, timed) = (self.r.take(), self.timing.take());
            fire(Wave::R, if params.timed { timed } else { own });
            self.gate_age = 0;
        } else if self.p.age == params.p_oldest {
            let high = self.lone_p.and(self.height).is_some() && self.p.best >= self.lone_p;
            events.extend(self.p.take().filter(|_| high).map(|age| Event {
                tag: Event::LONE_P,
                time: now.wrapping_sub(age.into()),
            }));
        }
    }
}
