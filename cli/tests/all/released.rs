//! Boards and weight files of a released built-in design keep working under its plain name.

use purkinje_model::Design;
use purkinje_model::design::RELEASED_NAMES;

use crate::sandbox::Sandbox;

fn has_changed(name: &str) -> bool {
    let hash = |name: &str| Design::builtin(name).unwrap().hash();
    hash(name) != hash(&format!("{name}-1"))
}

#[test]
fn released_designs_load_by_name_and_errors_list_them() {
    let sandbox = Sandbox::new();
    for name in RELEASED_NAMES {
        assert!(
            sandbox
                .run(&format!("detect demo --seconds 3 --design {name}"))
                .contains(",R,")
        );
        sandbox.refuses("detect demo --design absent", name);
        sandbox.refuses("init --from absent", name);
    }
}

#[test]
fn a_released_weight_file_opens_by_its_hash() {
    let sandbox = Sandbox::new();
    let old = sandbox.run("weights export --design default-1");
    sandbox.write("old.csv", old.replace("design=default-1", "design=default"));
    let simulate =
        |design| format!("simulate demo --seconds 1 --weights old.csv --design {design}");
    let (raster, messages) = sandbox.run_with_messages(&simulate("default"));
    assert_eq!(raster, sandbox.run(&simulate("default-1")));
    assert_eq!(
        messages.contains("uses --design default-1"),
        has_changed("default")
    );
    let name = if has_changed("default") {
        "default-1"
    } else {
        "default"
    };
    sandbox.refuses(
        &simulate("tiny"),
        &format!("these weights are for `{name}`"),
    );
}

#[cfg(unix)]
#[test]
fn a_released_board_takes_the_commands_that_it_took() {
    let sandbox = Sandbox::new();
    let _board = crate::stream::board(&sandbox, "--design default-1");
    let run =
        |command: &str| sandbox.run_with_messages(&format!("{command} --port board --timeout 60"));
    let stream = "stream demo --seconds 10 --pace max --format json";
    let (marks, messages) = run(stream);
    assert_eq!(
        marks,
        sandbox.run("detect demo --seconds 10 --format json --design default-1")
    );
    assert_eq!(
        messages.contains("uses --design default-1"),
        has_changed("default")
    );
    run("weights save -o learned.csv");
    run("weights load learned.csv");
    run(&format!("{stream} --design default --weights learned.csv"));
    run("simulate demo --seconds 1 --design default");
    run("weights restore");
    assert_eq!(run(stream).0, marks);
    let name = if has_changed("default") {
        "default-1"
    } else {
        "default"
    };
    sandbox.refuses(
        "stream demo --port board --design tiny",
        &format!("Give --design {name},"),
    );
}
