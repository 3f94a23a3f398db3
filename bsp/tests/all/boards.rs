//! Board files and their constraints.

use std::path::Path;

use purkinje_bsp::Board;

#[test]
fn the_constraints_folder_is_fresh() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("constraints");
    let boards = Board::builtin();
    for board in &boards {
        let name = format!("{}.{}", board.name(), board.constraints_extension());
        let stored = std::fs::read_to_string(folder.join(&name)).unwrap_or_default();
        let advice = format!("constraints/{name} is stale: run `cargo xtask emit-verilog`");
        assert_eq!(stored.replace('\r', ""), board.constraints(), "{advice}");
    }
    assert_eq!(folder.read_dir().unwrap().count(), boards.len());
}

#[test]
fn constraints_place_the_pins_and_time_the_clock() {
    let cases: [(&str, &[&str]); 5] = [
        (
            "basys3",
            &[
                "{PACKAGE_PIN B18 IOSTANDARD LVCMOS33 PULLUP true} [get_ports rx]\n",
                "-period 10.000 [get_ports clock]\n",
                "-divide_by 4 [get_pins {divider_reg[1]/Q}]\n",
            ],
        ),
        (
            "basys2-100",
            &[
                "NET clock LOC=B8;",
                "PERIOD oscillator 20 ns",
                "FROM clocked TO clocked 40.000 ns;",
                "NET rx PULLUP;",
                "NET segment_g LOC=M12;",
                "NET digit_3 IOSTANDARD=LVCMOS33;\n",
            ],
        ),
        (
            "alchitry-cu",
            &["set_io tx M9\n", "set_frequency clock 100\n"],
        ),
        (
            "ulx3s",
            &["\"rx\" SITE \"M1\";", "FREQUENCY PORT \"clock\" 25 MHz;"],
        ),
        (
            "tangnano9k",
            &["IO_LOC \"tx\" 17;", "\"beat_led\" IO_TYPE=LVCMOS18"],
        ),
    ];
    for (name, lines) in cases {
        let text = Board::load(name).unwrap().constraints();
        lines
            .iter()
            .for_each(|line| assert!(text.contains(line), "{line} in\n{text}"));
    }
}

#[test]
fn a_file_from_a_windows_editor_is_the_same_board() {
    let original = Board::load("basys2-250").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my board.toml");
    std::fs::write(
        &path,
        format!("\u{feff}{}", original.source().replace('\n', "\r\n")),
    )
    .unwrap();
    let copy = Board::load(path.to_str().unwrap()).unwrap();
    assert_eq!(copy.constraints(), original.constraints());
}

#[test]
fn a_mistake_is_reported_at_its_line() {
    let good = Board::load("icebreaker").unwrap().source().to_owned();
    let cases = [
        ("version = 1", "version = 2\nnew_key = 0", "version 1"),
        (
            "name = \"icebreaker\"",
            "name = \"../x\"",
            "letters and digits",
        ),
        ("family = \"ice40\"", "family = \"virtex7\"", "`ecp5`"),
        (
            "device = \"up5k\"",
            "device = \"up 5k\"",
            "letters and digits",
        ),
        ("luts = 5280", "luts = -1", "u32"),
        ("mhz = 12", "mhz = nan", "from 1 to 500"),
        ("mhz = 12", "divide = 3\nmhz = 12", "divide must be"),
        ("mhz = 12", "mzh = 12", "unknown field `mzh`"),
        (
            "tx = { pin = \"9\" }",
            "tx = { pin = \"6\" }",
            "serves both rx and tx",
        ),
        ("tx = { pin = \"9\" }", "tx = \"9\"", "such as { pin = "),
        ("device = \"up5k\"", "device = \"up5k", "string"),
        ("pull = \"up\"", "pull = \"down\"", "no pull-down"),
        ("\"{bitstream}\"", "\"top.bin\"", "{bitstream}"),
    ];
    for (old, new, cause) in cases {
        let line = 1 + good.lines().position(|line| line.contains(old)).unwrap();
        let error = Board::parse(&good.replacen(old, new, 1), "b.toml").unwrap_err();
        let message = error.to_string();
        assert!(
            message.starts_with(&format!("b.toml:{line}: ")),
            "{message}"
        );
        assert!(message.contains(cause), "{message}");
    }
    let unknown = Board::load("icebraker").unwrap_err().to_string();
    assert!(unknown.contains("icebreaker, alchitry-cu"), "{unknown}");
}
