"""Runs the benchmark's network in Brian2, as a C++ program on one core.

The folder holds synapses.csv (source, target, weight, sign of a plastic one or 0) and spikes.csv
(tick, line). Prints the seconds of the run alone and the neurons' mean rate in Hz.
"""

import sys
from pathlib import Path

import brian2 as b2
import numpy as np

# The 0.5 is what the integer neuron's flooring shift takes from u, on average, in each step.
NEURON = """
dv/dt = (5 * v + v**2 / 256 + 1400 - u + I) / ms : 1
du/dt = ((v / 4 - u) / 64 - 0.5) / ms : 1
dI/dt = -I / (4 * ms) : 1
"""
SYNAPSE = """
w : 1
dbefore/dt = -before / (20 * ms) : 1 (event-driven)
dafter/dt = -after / (20 * ms) : 1 (event-driven)
"""


def main(folder: Path, lines: int, neurons: int, ticks: int) -> None:
    b2.set_device("cpp_standalone", directory=str(folder / "program"))
    b2.defaultclock.dt = b2.ms
    source, target, weight, sign = np.loadtxt(folder / "synapses.csv", int, delimiter=",").T
    tick, line = np.loadtxt(folder / "spikes.csv", int, delimiter=",").T

    inputs = b2.SpikeGeneratorGroup(lines, line, tick * b2.ms)
    layer = b2.NeuronGroup(
        neurons, NEURON, threshold="v >= 300", reset="v = -650; u += 80", method="euler"
    )
    layer.v, layer.u = -650, -163
    feed = b2.Synapses(inputs, layer, "w : 1", on_pre="I_post += w")
    feed.connect(i=source[sign == 0], j=target[sign == 0] - lines)
    feed.w = weight[sign == 0]
    counter = b2.SpikeMonitor(layer, record=False)
    network = b2.Network(inputs, layer, feed, counter)
    for kind, bounds in [(1, "0, 100"), (-1, "-100, 0")]:
        synapses = b2.Synapses(
            layer,
            layer,
            SYNAPSE,
            on_pre=f"I_post += w; before = 0.1; w = clip(w + after, {bounds})",
            on_post=f"after = -0.1; w = clip(w + before, {bounds})",
        )
        synapses.connect(i=source[sign == kind] - lines, j=target[sign == kind] - lines)
        synapses.w = weight[sign == kind]
        network.add(synapses)
    network.run(ticks * b2.ms)
    print(b2.get_device()._last_run_time, counter.num_spikes * 1000 / (neurons * ticks))


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
