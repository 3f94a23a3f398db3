"""Reads each WFDB record named and finds its beats with SleepECG.

Prints the seconds that this took, without start-up and imports, and the number of beats.
"""

import sys
import time

import sleepecg
import wfdb


def main(records: list[str]) -> None:
    start = time.perf_counter()
    beats = 0
    for path in records:
        record = wfdb.rdrecord(path, channels=[0])
        beats += len(sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs))
    print(time.perf_counter() - start, beats)


if __name__ == "__main__":
    main(sys.argv[1:])
