"""Drives a core's AXI4-Stream wrapper with cocotbext-axi, stalling both streams at random.

Usage: axi_stream.py MODULE, in a folder with the emitted files and `runs.json`. That holds a list of
runs, each with the `words` to send after a reset and the integer model's `events`.
"""

import json
import logging
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource


def stalls(seed: int) -> Iterator[bool]:
    """Short and long pauses, between bursts."""
    draw = random.Random(seed)
    while True:
        yield from [True] * draw.choice([0, 1, 2, 7, 300])
        yield from [False] * draw.choice([1, 1, 2, 20])


async def watch(dut: Any, waits: list[int]) -> None:
    """An offer stands unchanged until it is taken, and a reset has no transfer."""
    offered = None
    while True:
        await RisingEdge(dut.aclk)
        if not dut.aresetn.value:
            assert not dut.m_axis_tvalid.value and not dut.s_axis_tready.value
            offered = None
            continue
        now = int(dut.m_axis_tdata.value) if dut.m_axis_tvalid.value else None
        assert offered in (None, now), "an event changed or was withdrawn"
        offered = None if dut.m_axis_tready.value else now
        if offered is not None:
            waits.append(offered)


async def reset(dut: Any) -> None:
    dut.aresetn.value = 0
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    await RisingEdge(dut.aclk)


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def events_equal_the_model(dut: Any) -> None:
    for port in ["aresetn", "weight_address", "weight_in", "weight_write", "teach_label", "teach_valid"]:
        getattr(dut, port).value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    source, sink = (
        end(AxiStreamBus.from_prefix(dut, prefix), dut.aclk, dut.aresetn, False, byte_lanes=1)
        for end, prefix in [(AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis")]
    )
    for seed, end in enumerate([source, sink]):
        end.log.setLevel(logging.WARNING)
        end.set_pause_generator(stalls(seed))
    waits: list[int] = []
    cocotb.start_soon(watch(dut, waits))

    runs = json.loads(Path("runs.json").read_text())
    for run in runs:
        await reset(dut)
        await source.send(run["words"])
        await source.wait()
        await ClockCycles(dut.aclk, 2)
        while not dut.s_axis_tready.value:
            await RisingEdge(dut.aclk)
        packets = [list(sink.recv_nowait().tdata) for _ in range(sink.count())]
        assert packets == [[time << 16 | tag] for tag, time in run["events"]]
    assert waits, "no event ever had to wait"

    # A reset drops an event that is still waiting.
    sink.clear_pause_generator()
    sink.pause = True
    await reset(dut)
    await source.send(runs[0]["words"])
    await RisingEdge(dut.m_axis_tvalid)
    await ClockCycles(dut.aclk, 3)
    await reset(dut)
    while not dut.s_axis_tready.value:
        assert not dut.m_axis_tvalid.value
        await RisingEdge(dut.aclk)


def main(module: str) -> None:
    runner, top = get_runner("icarus"), f"{module}_axis"
    runner.build(sources=[f"{module}.v", f"{top}.v"], hdl_toplevel=top, timescale=("1ns", "1ps"))
    results = runner.test(test_module=Path(__file__).stem, hdl_toplevel=top, test_dir=Path.cwd())
    if get_results(results) != (1, 0):
        sys.exit(f"{top} failed")


if __name__ == "__main__":
    main(sys.argv[1])
