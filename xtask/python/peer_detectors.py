"""Run the software QRS detectors on the first lead of WFDB records.

Prints JSON: for each record's name, for each detector, the samples of its beats.
"""

import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path

import neurokit2
import sleepecg
import wfdb
from wfdb import processing


def detect(path: str) -> dict[str, list[int]]:
    """Every detector's beats, each with its default settings and its own cleaning."""
    warnings.simplefilter("ignore")
    record = wfdb.rdrecord(path, channels=[0])
    signal, fs = record.p_signal[:, 0], record.fs
    beats = {
        f"wfdb {version('wfdb')} XQRS": processing.xqrs_detect(
            signal, fs, verbose=False
        ),
        f"SleepECG {version('sleepecg')}": sleepecg.detect_heartbeats(signal, fs),
    }
    for method in ("pantompkins1985", "neurokit"):
        clean = neurokit2.ecg_clean(signal, sampling_rate=fs, method=method)
        peaks = neurokit2.ecg_findpeaks(clean, sampling_rate=fs, method=method)
        beats[f"NeuroKit2 {version('neurokit2')} `{method}`"] = peaks["ECG_R_Peaks"]
    return {name: [int(sample) for sample in found] for name, found in beats.items()}


def main() -> None:
    """Detect in the records that the command line names, on all cores."""
    paths = sys.argv[1:]
    with ProcessPoolExecutor() as pool:
        results = zip(paths, pool.map(detect, paths), strict=True)
        json.dump({Path(path).name: beats for path, beats in results}, sys.stdout)


if __name__ == "__main__":
    main()
