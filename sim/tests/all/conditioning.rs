//! The conditioning filters equal their model, at any level and under back-pressure.

use purkinje_hdl::bench::Bench;
use purkinje_hdl::front_end::conditioning::Conditioning;
use purkinje_hdl::primitives::{from_signed, to_signed};
use purkinje_model::{Design, Rng, front_end::conditioning};

const TABLES: [&str; 5] = [
    "",
    "rank = { window = 3 }\nsend = true",
    "high_pass = { hz = 0.05, order = 4 }\nlow_pass = { hz = 1, order = 3 }",
    "notch_hz = [60]\nfir = { band_stop_hz = [20, 45], taps = 41 }",
    "notch_hz = [50, 60]\nrank = { window = 7, recursive = true }\nhigh_pass = { hz = 0.5, order = 3 }
     low_pass = { hz = 40 }\nfir = { low_pass_hz = 70, taps = 7 }\nsend = true",
];

fn exercise(table: &str, samples: usize) -> Bench<Conditioning> {
    let text =
        format!("format = 1\n[[encoder]]\n[[population]]\nname = 'a'\n[conditioning]\n{table}");
    let design = Design::parse(&text, "test").unwrap();
    let params = design.conditioning().unwrap();
    let mut bench = Bench::recording(Conditioning::new(params), |block| &mut block.clock);
    let mut rng = Rng::new(7);
    for largest in [32_767, 500] {
        let mut model = conditioning::Conditioning::new(params);
        for _ in 0..samples {
            let sample = rng.between(-largest - 1, largest) as i16;
            let expected = i32::from(model.push(sample));
            while !bench.in_ready.val() {
                bench.step();
            }
            bench.in_sample.next = from_signed(sample.into());
            bench.in_valid.next = true;
            let (mut sent, mut taken) = (Vec::new(), None);
            while taken.is_none() {
                bench.send_ready.next = rng.between(0, 2) == 0;
                bench.out_ready.next = rng.between(0, 2) == 0;
                let output = Some(to_signed(bench.out_sample.val()));
                sent.extend(output.filter(|_| bench.send_valid.val() && bench.send_ready.next));
                taken = output.filter(|_| bench.out_valid.val() && bench.out_ready.next);
                bench.step();
                assert!(taken.is_some() || !bench.in_ready.val());
                bench.in_valid.next = false;
            }
            assert_eq!(taken, Some(expected), "{table}");
            assert_eq!(sent, Vec::from_iter(params.send.then_some(expected)));
        }
        bench.reset.next = true;
        bench.step();
        bench.reset.next = false;
    }
    bench
}

#[test]
fn conditioning_equals_its_model() {
    for table in TABLES {
        exercise(table, 70);
    }
}

#[test]
#[ignore = "needs iverilog"]
fn conditioning_equals_its_verilog() {
    for table in TABLES {
        purkinje_sim::icarus::replay(&exercise(table, 10)).unwrap();
    }
}
