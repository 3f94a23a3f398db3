use purkinje_bsp::{Board, Project};
use purkinje_host::Unobserved;
use purkinje_host::classify::{self, Runner, Samples};
use purkinje_import::{Imported, Network, Options, Reset};

use crate::fixture;

const CASES: [(&str, f64, Reset); 4] = [
    ("recurrent", 1e-4, Reset::Zero),
    ("images", 1.0, Reset::Subtract),
    ("sound", 1e-3, Reset::Zero),
    ("delays", 1e-3, Reset::Zero),
];

fn load((name, dt, reset): (&str, f64, Reset)) -> (Network, Samples) {
    let mut options = Options::default();
    (options.dt, options.reset) = (Some(dt), Some(reset));
    let network = Network::read(&fixture(&format!("{name}.nir")), &options, &Unobserved);
    let samples = Samples::read(&fixture(&format!("{name}.npz")), &Unobserved);
    (network.unwrap(), samples.unwrap())
}

fn import(case: usize, board: Option<&str>) -> anyhow::Result<Imported> {
    let board = board.map(|name| Board::load(name).unwrap());
    (load(CASES[case]).0).import("net", board.as_ref(), None, &Unobserved)
}

#[test]
fn floating_point_equals_numpy() {
    for case in CASES {
        let (network, samples) = load(case);
        let expected = std::fs::read_to_string(fixture(&format!("{}.csv", case.0))).unwrap();
        assert_eq!(expected.lines().count(), samples.len());
        for (sample, row) in expected.lines().enumerate() {
            let found = network.run(&samples.words(sample)).totals;
            let row = Vec::from_iter(row.split(',').map(|cell| cell.parse::<f64>().unwrap()));
            let is_near = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-5;
            assert!(
                found.len() == row.len() && found.iter().zip(&row).all(is_near),
                "{} {sample}: {found:?}, not {row:?}",
                case.0
            );
        }
    }
}

#[test]
fn the_design_keeps_the_classes_and_nearly_every_spike() {
    for case in CASES {
        let (network, samples) = load(case);
        let measured = network.import("net", None, Some(&samples), &Unobserved);
        let report = measured.unwrap().report;
        for layer in report.layers.iter().filter(|layer| layer.range.is_some()) {
            let share = layer.agreement.unwrap().share().unwrap();
            assert!(share > 0.97 && layer.weight_error < 1e-3, "{report}");
        }
        assert_eq!(report.predictions.unwrap().correct, Some(samples.len()));

        let design = network
            .import("net", None, None, &Unobserved)
            .unwrap()
            .design;
        let result = classify::run(&design, &samples, Runner::Model, None, &Unobserved).unwrap();
        assert_eq!(
            Some(&result.predictions[..]),
            samples.labels(),
            "{}",
            case.0
        );
    }
}

#[test]
fn close_outputs_and_large_pools_keep_their_totals_without_calibration() {
    for name in ["integrating", "leaking", "pooled"] {
        let (network, samples) = load((name, 1.0, Reset::Zero));
        let imported = network.import("net", None, None, &Unobserved).unwrap();
        let run = classify::run(&imported.design, &samples, Runner::Model, None, &Unobserved);
        let result = run.unwrap();
        assert_eq!(Some(&result.predictions[..]), samples.labels(), "{name}");
        if name == "pooled" {
            for (sample, totals) in result.totals.iter().enumerate() {
                let exact = network.run(&samples.words(sample)).totals;
                let is_near = |(a, b): (&i32, f64)| (f64::from(*a) - b).abs() <= 1.0;
                assert!(totals.iter().zip(exact).all(is_near), "{totals:?}");
            }
        }
    }
}

#[test]
fn kernels_and_pools_stay_shared() {
    let weights = |case| {
        let layers = import(case, None).unwrap().report.layers;
        Vec::from_iter(layers.iter().map(|layer| layer.weights))
    };
    assert_eq!(
        weights(1),
        [4 * 2 * 3 * 2, 6 * 2 * 2 * 2, 6 * 3 * 3, 4 * 36]
    );
    // Four taps, and then three that are two apart, span eight.
    assert_eq!(weights(2), [4 * 2 * 8, 4 * 24]);
}

#[test]
fn a_saved_design_loads_as_it_was() {
    let (folder, design) = (
        tempfile::tempdir().unwrap(),
        import(0, None).unwrap().design,
    );
    let path = folder.path().join("net.toml");
    purkinje_import::save(&design, &path).unwrap();
    let loaded = purkinje_host::design::load(path.to_str().unwrap(), &Unobserved).unwrap();
    assert_eq!(loaded.file(), design.file());
    let names = Vec::from_iter(loaded.populations().iter().map(|own| own.name.as_str()));
    assert_eq!(names, ["hidden_cells", "a"]);
}

#[test]
fn calibration_leaves_the_hardware_as_it_is() {
    let (network, samples) = load(CASES[1]);
    let [plain, calibrated] = [None, Some(&samples)].map(|samples| {
        let imported = network.import("net", None, samples, &Unobserved);
        imported.unwrap().design
    });
    assert_ne!(plain.hash(), calibrated.hash());
    assert_eq!(plain.shape_hash(), calibrated.shape_hash());
}

#[test]
fn a_network_fits_its_board_or_learns_which_would_do() {
    let design = import(0, Some("icebreaker")).unwrap().design;
    let project = Project::new(&design, &Board::load("icebreaker").unwrap(), 115_200);
    assert_eq!(project.unwrap().check().unwrap(), None);

    let error = import(1, Some("basys2-100")).unwrap_err().to_string();
    assert!(
        error.contains("does not fit basys2-100")
            && error.contains("ulx3s with weights of 12 bits"),
        "{error}"
    );
}

#[test]
fn room_is_left_for_a_queue_if_that_is_asked_for() {
    let (board, mut options) = (Board::load("icebreaker").unwrap(), Options::default());
    options.queue = true;
    let path = fixture(&format!("{}.nir", CASES[0].0));
    let network = Network::read(&path, &options, &Unobserved).unwrap();
    let imported = network.import("net", Some(&board), None, &Unobserved);
    let project = Project::new(&imported.unwrap().design, &board, 1_500_000);
    assert!(project.unwrap().has_queue());
}

#[test]
fn the_lanes_and_the_most_bits_can_be_chosen() {
    let import = |lanes, weight_bits, board: Option<&str>| {
        let mut options = Options::default();
        (options.lanes, options.weight_bits) = (Some(lanes), Some(weight_bits));
        let network = Network::read(&fixture("recurrent.nir"), &options, &Unobserved).unwrap();
        let board = board.map(|name| Board::load(name).unwrap());
        let imported = network.import("net", board.as_ref(), None, &Unobserved);
        let chosen = imported.map(|own| (own.report.lanes, own.report.weight_bits));
        chosen.map_err(|error| format!("{error:#}"))
    };
    assert_eq!(import(32, 7, Some("ulx3s")), Ok((32, 6)));
    let crowded = import(64, 8, Some("basys2-100")).unwrap_err();
    assert!(crowded.contains("with 64 lanes"), "{crowded}");
    assert_eq!(import(2, 10, None), Ok((2, 10)));
    assert!(import(2, 3, None).unwrap_err().contains("4 bits or more"));
    assert!(
        import(3, 8, Some("ulx3s"))
            .unwrap_err()
            .contains("use 1, 2, 4")
    );
}

#[test]
fn what_was_not_given_is_reported_as_assumed() {
    let assumed = |name| {
        let network = Network::read(&fixture(name), &Options::default(), &Unobserved);
        let imported = network.unwrap().import("net", None, None, &Unobserved);
        imported.unwrap().report.assumed.join("\n")
    };
    let recurrent = assumed("recurrent.nir");
    for part in [
        "of 0.0001 s",
        "--reset subtract",
        "loop into `hidden.cells`",
    ] {
        assert!(recurrent.contains(part), "{recurrent}");
    }
    let images = assumed("images.nir");
    assert!(images.contains("of 1 tick") && images.contains("sum of potentials"));
    assert_eq!(import(0, None).unwrap().report.assumed.len(), 1);
}

#[test]
fn saving_replaces_no_other_file() {
    let (folder, design) = (
        tempfile::tempdir().unwrap(),
        import(0, None).unwrap().design,
    );
    let [notes, net] = ["net.weights", "net.toml"].map(|name| folder.path().join(name));
    std::fs::write(&notes, "my notes").unwrap();
    let error = purkinje_import::save(&design, &net)
        .unwrap_err()
        .to_string();
    assert!(error.contains("holds something else"), "{error}");
    assert_eq!(std::fs::read_to_string(&notes).unwrap(), "my notes");
    for name in ["run.1", "run.2", "run.2"] {
        purkinje_import::save(&design, &folder.path().join(name)).unwrap();
        assert!(folder.path().join(format!("{name}.weights")).exists());
    }
}
