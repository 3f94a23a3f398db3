//! The self-test, on sound boards and on boards with planted faults.

use std::io;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use purkinje_host::link::{Connection, LinkError, Weights};
use purkinje_host::{Observer, Unobserved};
use purkinje_model::beats::outputs::Outputs;
use purkinje_model::design::BUILTIN_NAMES;
use purkinje_model::design::file::DesignFile;
use purkinje_model::front_end::envelope::Envelope;
use purkinje_model::link::SoftwareBoard;
use purkinje_model::network::Network;
use purkinje_model::network::soma::{Level, Soma};
use purkinje_model::{Core, Design, Engine, EngineError, Event, arbitrary};
use purkinje_sim::board::{Device, SerialPins};

use crate::link::{check, connect, connect_observed, ecg_words, spike_words, talkative};

/// A board that hosts come to and leave.
struct Bench<E>(Design, Arc<Mutex<SoftwareBoard<E>>>);

impl<E: Engine + Send + 'static> Bench<E> {
    fn new(design: &Design, engine: E) -> Self {
        let board = SoftwareBoard::around(engine, design);
        Self(design.clone(), Arc::new(Mutex::new(board)))
    }

    fn host(&self) -> Connection {
        self.host_with(Arc::new(Unobserved), || Ok(()))
    }

    /// `before` is called before each request.
    fn host_with(
        &self,
        observer: Arc<dyn Observer>,
        mut before: impl FnMut() -> io::Result<()> + Send + 'static,
    ) -> Connection {
        let board = self.1.clone();
        let far_end = move |bytes: &[u8]| {
            before()?;
            Ok(board.lock().unwrap().receive(bytes).unwrap())
        };
        connect_observed(&self.0, observer, far_end).unwrap()
    }

    fn state(&self) -> (Weights, Vec<i8>) {
        let mut host = self.host();
        (host.weight_state(), host.weights().unwrap())
    }

    /// Checks that the test leaves weights and flags alone. Returns its outcome and its requests.
    fn test(&self) -> (Result<(), LinkError>, u64) {
        let (before, mut host) = (self.state(), self.host());
        let outcome = host.self_test();
        assert!(self.state() == before, "{}", self.0.name());
        (outcome, host.health().unwrap().requests)
    }

    #[track_caller]
    fn is_caught(&self, part: &str) {
        let (outcome, name) = (self.test().0, self.0.name());
        assert!(
            matches!(&outcome, Err(LinkError::Misbuilt(why)) if why.contains(part)),
            "{name}: {outcome:?}"
        );
    }
}

fn builtin(name: &str) -> Design {
    Design::builtin(name).unwrap()
}

#[test]
fn sound_boards_pass_within_two_seconds_and_are_left_as_they_were() {
    let builtin = BUILTIN_NAMES.iter().map(|name| builtin(name));
    for design in builtin.chain((0..24).map(arbitrary::design)) {
        let bench = Bench::new(&design, Core::new(&design));
        let (outcome, requests) = bench.test();
        outcome.unwrap();
        // A request takes up to 25 ms at 115200 baud behind a USB adapter.
        assert!(requests <= 80, "{}: {requests}", design.name());

        let mut host = bench.host();
        host.self_test().unwrap();
        check(
            &mut host,
            &design,
            &purkinje_host::stimulus::words(&design, 300),
        );
        bench.test().0.unwrap();

        let halved = Vec::from_iter(design.layout().weights.iter().map(|weight| weight / 2));
        host = bench.host();
        host.load_weights(&halved).unwrap();
        host.self_test().unwrap();
        assert_eq!(bench.state(), (Weights::Custom, halved));
        bench.test().0.unwrap();
    }
}

#[test]
fn the_hardware_passes_and_is_left_as_it_was() {
    let design = talkative(20);
    let mut chip = SerialPins::rtl(&design);
    let mut host = connect(&design, move |bytes| Ok(chip.receive(bytes).unwrap())).unwrap();
    host.self_test().unwrap();
    assert_eq!(host.weight_state(), Weights::Design);
    check(&mut host, &design, &spike_words(8));
}

#[test]
fn a_weight_memory_that_was_left_empty_is_caught() {
    let builtin = BUILTIN_NAMES.iter().map(|name| builtin(name));
    for design in builtin.chain((0..24).map(arbitrary::design)) {
        let mut core = Core::new(&design);
        let zeros = vec![0; design.layout().weights.len()];
        core.load_weights(&zeros).unwrap();
        let bench = Bench::new(&design, core);
        bench.is_caught(" is 0, not ");
        if design.name() == "default" {
            // After a run, the flags no longer say that it should have the design's weights.
            let words = ecg_words(&design, 10);
            bench.host().run(&words, &mut Vec::new()).unwrap();
            bench.is_caught("weights are zero");
        }
    }
}

#[test]
fn wrong_filters_neurons_and_learning_are_caught() {
    let faults: [fn(&mut DesignFile); 3] = [
        |file| {
            let taps = file.filter.iter_mut().flat_map(|filter| &mut filter.taps);
            taps.for_each(|tap| *tap = tap.abs());
        },
        |file| {
            file.population
                .iter_mut()
                .for_each(|p| p.current_shift = Some(0))
        },
        |file| file.learning.seconds = 0.0,
    ];
    for (name, fault) in BUILTIN_NAMES
        .iter()
        .flat_map(|name| faults.map(|f| (name, f)))
    {
        let design = builtin(name);
        let mut file = design.file().clone();
        fault(&mut file);
        Bench::new(&design, Core::new(&Design::new(file).unwrap())).is_caught("");
    }
}

#[test]
fn a_gate_that_teaches_nothing_is_caught() {
    let design = Design::parse(&crate::learning::pupil(), "pupil").unwrap();
    let (outcome, requests) = Bench::new(&design, Core::new(&design)).test();
    assert!(outcome.is_ok() && requests <= 80, "{outcome:?} {requests}");
    Bench::new(&design, Core::new(&design.without_learning())).is_caught("after learning");
}

/// A design as Yosys once built it for the iCE40: a filter's 26-bit product is not sign-extended.
struct Unextended {
    design: Design,
    /// By offset.
    signals: Vec<i16>,
    envelope: Envelope,
    lower: Vec<i32>,
    network: Network,
    outputs: Outputs,
    /// The bits of a product that reach the sum.
    mask: i32,
    now: u16,
}

impl Unextended {
    fn new(design: &Design, mask: i32) -> Self {
        let front_end = design.front_end().unwrap();
        Self {
            design: design.clone(),
            signals: vec![0; front_end.bank.depth],
            envelope: Envelope::new(front_end.envelope.as_ref().unwrap()),
            lower: vec![0; front_end.channels.len()],
            network: Network::new(design),
            outputs: Outputs::new(design.outputs().unwrap()),
            mask,
            now: 0,
        }
    }

    fn push(&mut self, word: u16, events: &mut Vec<Event>) {
        let (front_end, signals) = (self.design.front_end().unwrap(), &mut self.signals);
        signals.rotate_right(1);
        signals[usize::from(front_end.bank.inputs[0])] = word as i16;
        for filter in &front_end.bank.filters {
            let product = |&(offset, coefficient): &(u16, i16)| {
                (i32::from(signals[usize::from(offset)]) * i32::from(coefficient)) & self.mask
            };
            let sum = filter.taps.iter().map(product).sum::<i32>() >> filter.shift;
            signals[usize::from(filter.output)] =
                sum.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        }
        let read = |offset: u16| signals[usize::from(offset)];
        let followed = front_end.envelope.as_ref().unwrap().signal;
        self.envelope.push(read(followed));
        for _ in 0..self.design.ticks_per_sample() {
            for (channel, lower) in front_end.channels.iter().zip(&mut self.lower) {
                let line = channel.compare(lower, read(channel.signal), self.envelope.level());
                line.into_iter().for_each(|line| self.network.inject(line));
            }
            self.network.tick();
        }
        let outputs = self.design.outputs().unwrap();
        let potentials = [outputs.p, Some(outputs.r), outputs.t].map(|address| {
            let neuron = self.network.neuron(address?);
            (Soma::unpack(neuron.u).level != Level::Down).then_some(neuron.v)
        });
        let timing = front_end.timing.map_or(0, read);
        self.outputs.step(potentials, timing, self.now, events);
        self.now += 1;
    }
}

impl Engine for Unextended {
    fn run(&mut self, words: &[u16], events: &mut Vec<Event>) -> Result<(), EngineError> {
        words.iter().for_each(|&word| self.push(word, events));
        Ok(())
    }

    fn reset(&mut self) -> Result<(), EngineError> {
        let old = std::mem::replace(self, Self::new(&self.design, self.mask));
        self.load_weights(old.network.weights())
    }

    fn weights(&mut self) -> Result<Vec<i8>, EngineError> {
        Ok(self.network.weights().to_vec())
    }

    fn load_weights(&mut self, weights: &[i8]) -> Result<(), EngineError> {
        self.network.load_weights(weights);
        Ok(())
    }
}

#[test]
fn products_that_lose_their_sign_are_caught() {
    for design in ["tiny-1", "default-1"].map(builtin) {
        // With whole products it is the model, so the fault is all that the test can see.
        let sound = Bench::new(&design, Unextended::new(&design, -1));
        sound.test().0.unwrap();
        let bench = Bench::new(&design, Unextended::new(&design, (1 << 26) - 1));
        bench.is_caught("differs from the model's");
        let words = ecg_words(&design, 500);
        bench.host().run(&words, &mut Vec::new()).unwrap();
        bench.is_caught("differs from the model's");
    }
}

/// A board of `tiny` with weights from a file, and the requests that testing it takes.
fn loaded() -> (Bench<Core>, u32) {
    let design = builtin("tiny");
    let bench = Bench::new(&design, Core::new(&design));
    let mut weights = design.layout().weights.clone();
    weights[0] += 1;
    bench.host().load_weights(&weights).unwrap();
    // Less the one that reads the count.
    let requests = bench.test().1 as u32 - 1;
    (bench, requests)
}

#[test]
fn cancelling_at_any_point_leaves_the_board_as_it_was() {
    struct Countdown(AtomicU32);
    impl Observer for Countdown {
        fn is_cancelled(&self) -> bool {
            self.0.load(Relaxed) == 0
        }
    }
    let (bench, requests) = loaded();
    let before = bench.state();
    for requests in 2..=requests {
        let left = Arc::new(Countdown(requests.into()));
        let mut host = bench.host_with(left.clone(), move || {
            left.0
                .store(left.0.load(Relaxed).saturating_sub(1), Relaxed);
            Ok(())
        });
        assert!(matches!(host.self_test(), Err(LinkError::Cancelled)));
        assert!(bench.state() == before, "after {requests}");
    }
}

#[test]
fn a_cable_lost_at_any_point_loses_no_weight_and_leaves_no_false_flag() {
    let (bench, requests) = loaded();
    let (before, mut changed) = (bench.state(), 0);
    for mut left in 2..requests {
        let mut host = bench.host_with(Arc::new(Unobserved), move || {
            left = left.checked_sub(1).ok_or(io::ErrorKind::BrokenPipe)?;
            Ok(())
        });
        let (error, after) = (host.self_test().unwrap_err(), bench.state());
        if after != before {
            assert_eq!(after.0, Weights::Changed { custom: true });
            assert!(matches!(error, LinkError::Unrestored { weights, .. } if weights == before.1));
            changed += u32::from(after.1 != before.1);
            bench.host().load_weights(&before.1).unwrap();
        }
    }
    assert!(
        changed > 0,
        "the test taught nothing, so nothing was at risk"
    );
}
