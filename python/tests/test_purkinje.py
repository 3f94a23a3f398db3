"""Tests of the installed package."""

import _thread
import io
import json
import multiprocessing
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

import nir
import numpy as np
import pytest

import purkinje

FIXTURES = Path(__file__).parents[2] / "import/tests/fixtures"
COMMAND = Path(sys.executable).with_name("purkinje")


def command(*arguments: str | Path) -> str:
    return subprocess.run([COMMAND, *arguments], check=True, capture_output=True, text=True).stdout


def counter(weight: float = 0.5) -> Any:
    """Each of two neurons fires on every third spike of its line."""
    nodes = [nir.Linear(weight * np.eye(2)), nir.IF(np.ones(2), np.ones(2))]
    return nir.NIRGraph.from_list(*nodes)


@pytest.fixture(scope="module")
def ecg() -> Any:
    return np.loadtxt(io.StringIO(command("convert", "demo", "--seconds", "8")), delimiter=",", skiprows=1)


def test_a_graph_is_imported_and_simulated() -> None:
    design = purkinje.import_nir(counter(), dt=1, reset="zero")
    assert (design.input_lines, design.populations) == (2, {"if": 2})
    assert "weights of 12 bits" in design.report
    raster = np.array([[1, 0], [1, 3], [1, 0], [0, 1], [1, 0]])
    run = purkinje.simulate(design, raster.clip(0, 1), trace=["if"])
    assert np.argwhere(run.spikes["if"]).tolist() == [[2, 0]]
    step = run.potentials["if"][0, 0]
    assert (run.potentials["if"][:, 0] / step).tolist() == [1, 2, 0, 0, 1]
    assert purkinje.classify(design, raster[None]).totals.tolist() == [[1, 1]]


def test_tonic_s_events_are_taken() -> None:
    events = np.zeros(3, [("t", int), ("x", np.int16), ("p", bool)])
    events["t"], events["x"] = [0, 4000, 4999], 1
    run = purkinje.simulate(purkinje.import_nir(counter()), events, seconds=0.01)
    assert (run.ticks, np.argwhere(run.spikes["if"]).tolist()) == (10, [[4, 1]])


def test_the_module_and_the_command_classify_alike(tmp_path: Path) -> None:
    design = purkinje.import_nir(FIXTURES / "recurrent.nir", calibrate=FIXTURES / "recurrent.npz")
    data = np.load(FIXTURES / "recurrent.npz")
    result = purkinje.classify(design, np.asfortranarray(data["x"], np.float32), data["y"])
    assert result.accuracy == 1
    assert result.totals.tolist() == np.loadtxt(FIXTURES / "recurrent.csv", delimiter=",").tolist()
    design.save(tmp_path / "net.toml")
    printed = command("classify", FIXTURES / "recurrent.npz", "--design", tmp_path / "net.toml", "--json")
    assert json.loads(printed)["predictions"] == result.predictions.tolist()
    assert purkinje.classify(tmp_path / "net.toml", data["x"]).correct is None


def count_in_four_samples() -> list[list[int]]:
    totals = purkinje.classify(purkinje.import_nir(counter()), np.ones((4, 6, 2), bool)).totals
    return [[int(total) for total in sample] for sample in totals]


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_can_do_what_its_parent_has_done() -> None:
    assert count_in_four_samples() == [[2, 2]] * 4
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_in_four_samples).get(60) == [[2, 2]] * 4


def test_a_board_runs_a_retrained_network() -> None:
    x = np.ones((1, 6, 2), bool)
    built, retrained = (purkinje.import_nir(counter(weight)) for weight in (0.5, 0.75))
    with purkinje.VirtualBoard(built) as board:
        assert purkinje.classify(built, x, port=board.port).totals.tolist() == [[2, 2]]
        assert purkinje.classify(retrained, x, port=board.port).totals.tolist() == [[3, 3]]
        assert purkinje.simulate(built, x[0], port=board.port).spikes["if"].sum() == 4
    with pytest.raises(purkinje.Error, match=board.port):
        purkinje.classify(built, x, port=board.port)


def test_a_board_leaves_out_the_spikes_that_it_does_not_report() -> None:
    design, x = purkinje.import_nir(FIXTURES / "recurrent.nir"), np.ones((9, 6), bool)
    with purkinje.VirtualBoard(design) as board:
        assert list(purkinje.simulate(design, x, port=board.port).spikes) == ["a"]
    assert list(purkinje.simulate(design, x).spikes) == ["hidden_cells", "a"]


def test_a_design_is_sized_and_emitted(tmp_path: Path) -> None:
    design = purkinje.import_nir(counter(), board="icebreaker")
    assert purkinje.size(design, "icebreaker").fits
    assert "block RAMs" in (purkinje.size("liquid", "basys2-100").problem or "")
    files = purkinje.emit(design, "icebreaker", tmp_path / "rtl")
    assert "module purkinje(" in (tmp_path / "rtl/purkinje.v").read_text()
    assert len(files) > 3 and all(file.is_file() for file in files)


def test_detect_gives_the_command_s_waves(ecg: Any, tmp_path: Path) -> None:
    fs = round(1 / ecg[1, 0])
    waves = purkinje.detect(ecg[:, 1], fs=fs)
    np.savetxt(tmp_path / "ecg.csv", ecg[:, 1], header="ecg_mV", comments="")
    rows = [row.split(",") for row in command("detect", tmp_path / "ecg.csv", "--fs", str(fs)).splitlines()[1:]]
    assert len(waves) > 20
    assert waves[["sample", "wave"]].tolist() == [(int(row[0]), row[2]) for row in rows]
    with purkinje.VirtualBoard("default") as board:
        assert (purkinje.detect(ecg[:, 1], fs=fs, port=board.port) == waves).all()


def test_a_gap_draws_a_warning(ecg: Any) -> None:
    lead = ecg[:, 1].copy()
    lead[1000:1010] = np.nan
    with pytest.warns(purkinje.PurkinjeWarning, match="10 samples"):
        purkinje.detect(lead, fs=1 / ecg[1, 0])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: purkinje.Design("absent"), "no such design"),
        (lambda: purkinje.import_nir(FIXTURES / "threshold.nir"), "`step` .Threshold"),
        (lambda: purkinje.import_nir(counter(), dt=-1), "above zero"),
        (lambda: purkinje.import_nir(counter(), board="absent"), "absent"),
        (lambda: purkinje.classify(purkinje.import_nir(counter()), np.ones((1, 3, 5))), "2 input lines"),
        (lambda: purkinje.classify(purkinje.import_nir(counter()), np.ones((1, 3, 2)), [2]), "label 2"),
        (lambda: purkinje.classify(purkinje.import_nir(counter()), np.full((1, 3, 2), 0.5)), "tick 0: 0.5"),
        (lambda: purkinje.simulate("tiny", [[1], [2, 3]]), "the input"),
        (lambda: purkinje.simulate("tiny", [1, 2], trace=["absent"]), "populations are"),
        (lambda: purkinje.detect(np.zeros((100, 2)), fs=250), "one lead"),
        (lambda: purkinje.detect(np.zeros(100), fs=0), "0"),
        (lambda: purkinje.detect([], fs=250), "no samples"),
    ],
)
def test_mistakes_are_exceptions(mistake: Any, message: str) -> None:
    with pytest.raises(purkinje.Error, match=message):
        mistake()


def test_another_thread_can_interrupt_a_call_that_would_take_days() -> None:
    design = purkinje.import_nir(counter())
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer can only run while the GIL is released.
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        purkinje.simulate(design, np.zeros((5, 2)), seconds=4e6, engine="rtl")


def test_the_documented_example_runs(tmp_path: Path) -> None:
    page = (FIXTURES.parents[2] / "docs/python.md").read_text()
    script = page.split("```python\n")[1].split("```")[0]
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.endswith("1.0\n") and (tmp_path / "net.weights").is_file()


def test_the_command_fails_as_the_native_one_does() -> None:
    result = subprocess.run([COMMAND, "detect", "absent"], check=False, capture_output=True, text=True)
    assert (result.returncode, result.stderr.startswith("error: absent")) == (1, True)
    assert command("--version").split() == ["purkinje", purkinje.__version__]
