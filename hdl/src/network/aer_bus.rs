//! The address-event bus: a priority encoder in front of a queue.

use crate::prelude::*;

use crate::network::fifo::Fifo;
use crate::primitives::{Reg, constant, flag, optional, width_of, with_defaults};

/// Queues the addresses of neurons that fired, lowest first, one per clock.
///
/// Never drops a spike: `busy` holds the next eight neurons until these are queued.
#[derive(LogicBlock, Part)]
pub struct AerBus {
    /// Rising edge.
    pub clock: Signal<In, Clock>,
    /// Forgets all spikes.
    pub reset: Signal<In, Bit>,
    /// Takes `fired`, `marked` and `group` on a clock where `busy` is low.
    pub load: Signal<In, Bit>,
    /// One bit for each of eight neurons.
    pub fired: Signal<In, Bits<8>>,
    /// One bit for each of them, which travels with its address.
    pub marked: Signal<In, Bits<8>>,
    /// The first one's address, divided by eight.
    pub group: Signal<In, Bits<9>>,
    /// Queues `pushed` at once, with `pushed_mark`; the queue must have room. A compact design's bus takes
    /// these in place of the four above, and has no priority encoder. Any other ignores them.
    pub push: Signal<In, Bit>,
    /// Valid while `push` is high.
    pub pushed: Signal<In, Bits<12>>,
    /// Valid while `push` is high.
    pub pushed_mark: Signal<In, Bit>,
    /// Low if nothing will be left to queue after this clock.
    pub busy: Signal<Out, Bit>,
    /// Valid while `valid` is high; advances on a clock where `ready` is high too.
    pub address: Signal<Out, Bits<12>>,
    /// The address's bit of `marked`.
    pub mark: Signal<Out, Bit>,
    /// An address is on the bus.
    pub valid: Signal<Out, Bit>,
    /// Takes it.
    pub ready: Signal<In, Bit>,
    /// No spike is inside.
    pub empty: Signal<Out, Bit>,
    requests: Reg<8>,
    marks: Reg<8>,
    base: Reg<9>,
    queue: Fifo,
    first: Signal<Local, Bits<3>>,
    others: Signal<Local, Bits<8>>,
    numbers: [Constant<Bits<3>>; 8],
    above: [Constant<Bits<8>>; 8],
    is_compact: Constant<Bit>,
}

impl AerBus {
    /// A bus for addresses below `addresses`, whose queue holds `depth` of them.
    pub fn new(addresses: usize, depth: usize) -> Self {
        Self::with(addresses, depth, false)
    }

    /// If it `is_compact`, `valid` is low on the clock after an address was queued or taken.
    pub(super) fn with(addresses: usize, depth: usize, is_compact: bool) -> Self {
        let width = width_of(addresses - 1).max(3);
        with_defaults!({
            base: Reg::new(width - 3),
            queue: Fifo::with(depth, width + 1, is_compact),
            requests: Reg::new(8 * usize::from(!is_compact)),
            is_compact: flag(is_compact),
            push: optional(),
            pushed: optional(),
            pushed_mark: optional(),
            // Highest first, so that the lowest request is assigned last and wins.
            numbers: std::array::from_fn(|i| constant(7 - i)),
            above: std::array::from_fn(|i| constant(0xff & 0x1fe << (7 - i))),
        } clock, reset, load, fired, marked, group, busy, address, mark, valid, ready, empty,
          marks, first, others)
    }
}

impl Logic for AerBus {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, requests, marks, base);
        clock!(self, clock, queue);
        self.first.next = 0.into();
        self.others.next = 0.into();
        for i in 0..8 {
            if self.requests.q.val().get_bit(self.numbers[i].val().index()) {
                self.first.next = self.numbers[i].val();
                self.others.next = self.requests.q.val() & self.above[i].val();
            }
        }

        self.queue.reset.next = self.reset.val();
        self.queue.in_valid.next = self.requests.q.val().any();
        self.queue.in_data.next = (bit_cast::<16, 9>(self.base.q.val()) << 4)
            | (bit_cast::<16, 3>(self.first.val()) << 1);
        if self.marks.q.val().get_bit(self.first.val().index()) {
            self.queue.in_data.next = (bit_cast::<16, 9>(self.base.q.val()) << 4)
                | (bit_cast::<16, 3>(self.first.val()) << 1)
                | 1;
        }
        if self.is_compact.val() {
            self.queue.in_valid.next = self.push.val();
            self.queue.in_data.next = bit_cast::<16, 12>(self.pushed.val()) << 1;
            if self.pushed_mark.val() {
                self.queue.in_data.next = (bit_cast::<16, 12>(self.pushed.val()) << 1) | 1;
            }
        }
        self.busy.next = self.requests.q.val().any();
        if self.queue.in_ready.val() {
            self.requests.d.next = self.others.val();
            self.busy.next = self.others.val().any();
        }
        if self.load.val() & !self.busy.val() {
            self.requests.d.next = self.fired.val();
            self.marks.d.next = self.marked.val();
            self.base.d.next = self.group.val();
        }
        if self.reset.val() {
            self.requests.d.next = 0.into();
        }

        self.address.next = self.queue.out_data.val().get_bits::<12>(1);
        self.mark.next = self.queue.out_data.val().get_bit(0);
        self.valid.next = self.queue.out_valid.val();
        self.queue.out_ready.next = self.ready.val();
        self.empty.next = self.queue.empty.val() & !self.requests.q.val().any();
    }
}
