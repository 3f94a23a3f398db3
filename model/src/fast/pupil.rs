//! The tags of [`crate::network::taught`], from the times of spikes, so that nothing needs ageing.

use crate::network::stdp::TRACE_LIMIT;
use crate::network::taught;

#[derive(Clone, Debug)]
pub(super) struct Pupil {
    now: u64,
    /// The tick of each address's latest spike.
    latest: Vec<u64>,
    /// The same two at the latest mark.
    marked_at: u64,
    marked: Vec<u64>,
    teaching: bool,
}

impl Pupil {
    pub fn new(addresses: usize) -> Self {
        Self {
            now: TRACE_LIMIT.into(),
            latest: vec![0; addresses],
            marked_at: TRACE_LIMIT.into(),
            marked: vec![0; addresses],
            teaching: false,
        }
    }

    #[inline]
    pub fn cue(&mut self, mark: bool, teach: bool) {
        if mark {
            self.marked_at = self.now;
            self.marked.copy_from_slice(&self.latest);
        }
        self.teaching = teach;
    }

    /// Records a tick's spikes, and says whether it is a lesson.
    #[inline(always)]
    pub fn tick(&mut self, fired: &[u16]) -> bool {
        for &address in fired {
            self.latest[usize::from(address)] = self.now;
        }
        self.now += 1;
        std::mem::take(&mut self.teaching)
    }

    pub fn tag(&self, source: usize) -> u8 {
        taught::tag((self.marked_at - self.marked[source]).min(TRACE_LIMIT.into()) as u16)
    }
}
