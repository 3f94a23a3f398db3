"""Runs a NIR file's layers in snnTorch on a labelled set: NETWORK.nir SAMPLES.npz THREADS.

The network is a chain of LIF or CubaLIF layers, each perhaps with a loop. Prints the seconds that the
fastest of several batch sizes took after a round to warm up, and the number of correct predictions.
"""

import sys
import time

import nir
import numpy as np
import snntorch as snn
import torch

DT = 1e-4
BATCHES = (128, 512, 2048)


def tensor(values: np.ndarray) -> torch.Tensor:
    return torch.tensor(np.asarray(values), dtype=torch.float32)


def linear(node: nir.NIRNode, gain: np.ndarray) -> torch.nn.Linear:
    has_bias = isinstance(node, nir.Affine)
    layer = torch.nn.Linear(*node.weight.shape[::-1], bias=has_bias)
    layer.weight.data = tensor(gain[:, None] * node.weight)
    if has_bias:
        layer.bias.data = tensor(gain * node.bias)
    return layer


class Layer:
    def __init__(self, feed: nir.NIRNode, node: nir.NIRNode, loop: nir.NIRNode | None) -> None:
        options = {"threshold": tensor(node.v_threshold), "reset_mechanism": "zero", "reset_delay": False}
        if isinstance(node, nir.CubaLIF):
            gain = node.w_in * DT / node.tau_syn * node.r * DT / node.tau_mem
            self.cells = snn.Synaptic(tensor(1 - DT / node.tau_syn), tensor(1 - DT / node.tau_mem), **options)
        else:
            gain = node.r * DT / node.tau
            self.cells = snn.Leaky(tensor(1 - DT / node.tau), **options)
        self.feed = linear(feed, gain)
        self.loop = linear(loop, gain) if loop else None

    def run(self, spikes: torch.Tensor) -> torch.Tensor:
        """From (ticks, samples, inputs) to (ticks, samples, neurons)."""
        self.cells.reset_mem()
        currents = self.feed(spikes)
        fired = [torch.zeros_like(currents[0])]
        for current in currents:
            fired.append(self.cells(current + self.loop(fired[-1]) if self.loop else current)[0])
        return torch.stack(fired[1:])


def chain(graph: nir.NIRGraph) -> list[Layer]:
    def after(name: str) -> list[str]:
        return [target for source, target in graph.edges if source == name]

    layers, (feed,) = [], after("input")
    while not isinstance(graph.nodes[feed], nir.Output):
        (cells,) = after(feed)
        loop = next((name for name in after(cells) if cells in after(name)), None)
        layers.append(Layer(graph.nodes[feed], graph.nodes[cells], graph.nodes.get(loop)))
        (feed,) = (name for name in after(cells) if name != loop)
    return layers


@torch.inference_mode()
def main(network: str, samples: str, threads: str) -> None:
    torch.set_num_threads(int(threads))
    layers, data = chain(nir.read(network)), np.load(samples)
    x = tensor(data["x"]).flatten(2)
    seconds = []
    for size in 2 * BATCHES:
        batches = [batch.transpose(0, 1).contiguous() for batch in x.split(size)]
        start, predictions = time.perf_counter(), []
        for spikes in batches:
            for layer in layers:
                spikes = layer.run(spikes)
            predictions.append(spikes.sum(0).argmax(1))
        seconds.append(time.perf_counter() - start)
    print(min(seconds[len(BATCHES) :]), (torch.cat(predictions).numpy() == data["y"]).sum())


if __name__ == "__main__":
    main(*sys.argv[1:])
