//! Shapes the output of a multistable neuron.

/// Idle, active for one step or for as long as it is held, then refractory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SpikeGenerator {
    active: bool,
    /// Refractory steps left, this one included.
    resting: u8,
}

impl SpikeGenerator {
    /// Advances one step and returns the output. A `trigger` in the refractory time is lost.
    pub fn step(&mut self, trigger: bool, hold: bool, refractory_steps: u8) -> bool {
        if self.active {
            (self.active, self.resting) = (hold, refractory_steps);
        } else if self.resting > 1 {
            self.resting -= 1;
        } else {
            (self.active, self.resting) = (trigger, 0);
        }
        self.active
    }
}
