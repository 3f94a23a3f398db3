//! The emitted Verilog, and what is said of it before synthesis.

use purkinje_bsp::{BareCore, Board, Pace, Project, Toolchain};
use purkinje_model::Design;
use purkinje_model::design::BUILTIN_NAMES;

fn project(design: &Design, board: &str) -> Project {
    Project::new(design, &Board::load(board).unwrap(), 115_200).unwrap()
}

/// Every input line reaches every neuron.
fn dense(lines: usize, neurons: usize) -> Design {
    let text = format!(
        "format = 1\n[input]\nlines = {lines}\n\
         [[population]]\nname = 'cells'\nsize = {neurons}\nreport = true\n\
         [[projection]]\nfrom = 'input'\nto = 'cells'\nweight_range = [-20, 30]\n"
    );
    Design::parse(&text, "dense").unwrap()
}

#[test]
fn the_verilog_is_the_same_every_time_and_keeps_to_what_xst_accepts() {
    for name in BUILTIN_NAMES {
        let design = Design::builtin(name).unwrap();
        let first = project(&design, "basys2-250");
        assert!(first.verilog() == project(&design, "basys2-250").verilog());
        for construct in ["$clog2", "casez", "casex", "always_", "logic [", "$readmem"] {
            assert!(
                !first.verilog().contains(construct),
                "{construct} in {name}"
            );
        }
        for read in first
            .verilog()
            .lines()
            .filter(|line| line.contains("= memory["))
        {
            assert!(
                read.contains("row <= memory["),
                "not a clocked read: {read}"
            );
        }
        // Yosys takes these reserved words for names; XST and Icarus do not.
        let code = first
            .verilog()
            .lines()
            .filter_map(|line| line.split("//").next());
        for word in
            code.flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && !"_$".contains(c)))
        {
            let reserved = matches!(
                word,
                "cell" | "config" | "design" | "instance" | "library" | "use"
            );
            assert!(!reserved, "{word} in {name}");
        }
        let marks = first.verilog().matches("_style = ").count();
        assert_eq!(marks, first.memories().len());
        assert!(first.estimate().brams > 0);
    }
}

/// The text as a tool other than Yosys reads it, without comments.
fn as_xst_reads(verilog: &str) -> String {
    let mut pieces = verilog.split("`ifdef YOSYS\n");
    let first = pieces.next().unwrap();
    let rest = pieces.map(|piece| piece.split_once("`endif\n").unwrap().1);
    let text: String = [first].into_iter().chain(rest).collect();
    let code = text.lines().map(|line| line.split("//").next().unwrap());
    code.collect::<Vec<_>>().join("\n")
}

#[test]
fn xst_sees_whole_memories_single_ports_and_no_product_too_many() {
    // Each block RAM of 36 bits takes a multiplier's wires.
    for (name, board, multipliers) in [("tiny", "basys2-100", 3), ("full", "basys2-250", 12)] {
        let project = project(&Design::builtin(name).unwrap(), board);
        let text = as_xst_reads(project.verilog());
        let memories: Vec<_> = text
            .split("endmodule")
            .filter(|m| m.contains(" memory [0:"))
            .collect();
        assert_eq!(memories.len(), project.memories().len());
        for module in &memories {
            assert_eq!(module.matches("initial").count(), 1, "{module}");
            let last = module
                .split_once(" memory [0:")
                .unwrap()
                .1
                .split(']')
                .next()
                .unwrap();
            let depth = last.parse::<usize>().unwrap() + 1;
            let is_looped = module.contains(&format!("i < {depth};"));
            assert!(
                is_looped || module.matches("] = ").count() == depth,
                "{module}"
            );
        }
        for part in ["$link$requests(", "$link$replies(", "$bank$memory("] {
            let module = memories
                .iter()
                .find(|module| module.contains(part))
                .unwrap();
            assert!(!module.contains("write_address"), "{module}");
        }
        let products = text.matches(" * ").count();
        assert!((3..=multipliers).contains(&products), "{products}");
        assert_eq!(project.estimate().dsps as usize, products);
    }
}

#[test]
fn a_core_opens_with_its_ports_memories_and_terms_and_has_no_module_for_a_register() {
    let verilog = BareCore::new(&Design::builtin("default").unwrap(), "program").verilog();
    let (opening, _) = verilog.split_once("\nmodule program_(").unwrap();
    assert!(
        opening
            .lines()
            .all(|line| line.is_empty() || line.starts_with("//"))
    );
    for part in [
        "in_word         in  16  A signed sample",
        "lanes$3.weights",
        "MIT OR Apache-2.0",
    ] {
        assert!(opening.contains(part), "{part}");
    }
    assert!(verilog.matches("\nmodule ").count() < 94);
    assert_eq!(
        verilog.matches(" * $signed(").count(),
        verilog.matches("(* keep *)").count()
    );
}

#[test]
fn a_design_too_large_is_told_where_it_fits() {
    let error = project(&dense(94, 100), "basys2-100")
        .check()
        .unwrap_err()
        .to_string();
    assert!(
        error.starts_with("9,400 synapses and 100 neurons need "),
        "{error}"
    );
    assert!(error.contains("block RAMs; basys2-100 has 4."), "{error}");
    assert!(error.ends_with("or use basys2-250."), "{error}");
    project(&dense(94, 100), "basys2-250").check().unwrap();
}

#[test]
fn small_memories_make_way_when_block_ram_runs_out() {
    let design = Design::builtin("tiny").unwrap();
    let roomy = project(&design, "basys2-250").estimate();
    let source = Board::load("basys2-250").unwrap().source().to_owned();
    let fewer = format!("block_rams = {}", roomy.brams - 1);
    let board = Board::parse(&source.replace("block_rams = 12", &fewer), "cramped").unwrap();
    let cramped = Project::new(&design, &board, 115_200).unwrap().estimate();
    assert!(cramped.brams < roomy.brams && cramped.luts > roomy.luts);
}

#[test]
fn a_baud_rate_that_the_clock_cannot_make_is_refused() {
    let (design, board) = (dense(2, 2), Board::load("icebreaker").unwrap());
    let error = Project::new(&design, &board, 2_200_000)
        .unwrap_err()
        .to_string();
    assert!(
        error.starts_with("icebreaker: 2200000 baud from 12 MHz"),
        "{error}"
    );
}

#[test]
#[ignore = "needs yosys"]
fn a_network_of_awkward_size_takes_the_block_rams_foreseen() {
    let design = dense(47, 111);
    let (project, folder) = (project(&design, "basys2-250"), tempfile::tempdir().unwrap());
    let pace = Pace::measure(&design, &[]);
    let report = project.build(folder.path(), &Toolchain::from_env(), &pace, |_| {});
    assert_eq!(report.unwrap().brams, Some(project.estimate().brams));
}
