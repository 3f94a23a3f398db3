"""Prints NeuroKit2's HRV, under Purkinje's names, for each list of RR intervals in a JSON file."""

import json
import sys
from pathlib import Path

import neurokit2 as nk  # type: ignore[import-untyped]
import numpy as np


def metrics(intervals_ms: list[float]) -> dict[str, float]:
    """The metrics of one unbroken run of intervals."""
    # On a binary grid, a difference of exactly 50 ms cannot round to just over it.
    rr = np.round(np.array(intervals_ms) * 2**20) / 2**20
    beats = {"RRI": rr, "RRI_Time": np.cumsum(rr) / 1000}
    time = nk.hrv_time(beats).iloc[0]
    bands = nk.hrv_frequency(beats, normalize=False).iloc[0]
    # `hrv_nonlinear` takes minutes over metrics that are not compared; these are its own steps.
    poincare = sys.modules["neurokit2.hrv.hrv_nonlinear"]._hrv_nonlinear_poincare(rr, out={})
    entropy, _ = nk.entropy_sample(rr, dimension=2, tolerance=0.2 * np.std(rr, ddof=1))
    return {
        "mean_hr_bpm": 60_000 / time["HRV_MeanNN"],
        "sdnn_ms": time["HRV_SDNN"],
        "rmssd_ms": time["HRV_RMSSD"],
        "pnn50_percent": time["HRV_pNN50"],
        "vlf_ms2": bands["HRV_VLF"],
        "lf_ms2": bands["HRV_LF"],
        "hf_ms2": bands["HRV_HF"],
        "lf_hf": bands["HRV_LFHF"],
        "sd1_ms": poincare["SD1"],
        "sd2_ms": poincare["SD2"],
        "sample_entropy": entropy,
    }


if __name__ == "__main__":
    cases = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    json.dump([metrics(case) for case in cases], sys.stdout)
