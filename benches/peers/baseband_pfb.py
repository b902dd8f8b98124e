"""Runs the benchmark's bank in baseband-tasks, from file to file.

Prints the best seconds for analysis and for inversion, and the error of the round trip in dB.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time
from baseband_tasks.generators import StreamGenerator
from baseband_tasks.pfb import InversePolyphaseFilterBank, PolyphaseFilterBank
from scipy.io import wavfile

BLOCK, TAPS, PAD = 1024, 4, 128
PLACES = np.arange(TAPS * BLOCK)
WINDOW = np.sinc(PLACES / BLOCK - TAPS / 2) * np.hanning(TAPS * BLOCK + 1)[:-1]
RESPONSE = WINDOW.reshape(TAPS, BLOCK)


def stream(data: Any, rate: float) -> Any:
    return StreamGenerator(
        lambda _: data,
        data.shape,
        Time("2020-01-01"),
        rate * u.Hz,
        samples_per_frame=len(data),
        dtype=data.dtype,
    )


def analyse(path: str) -> None:
    rate, samples = wavfile.read(path)
    bank = PolyphaseFilterBank(stream(samples, rate), RESPONSE, samples_per_frame=253)
    np.save("peer.npy", bank.read())


def invert() -> None:
    frames = stream(np.load("peer.npy"), 48000 / BLOCK)
    length = (1024 - 2 * PAD - TAPS + 1) * BLOCK
    bank = InversePolyphaseFilterBank(frames, RESPONSE, 1000, PAD, PAD, length, dtype=np.float32)
    wavfile.write("peer.wav", 48000, bank.read())


def best_seconds(work: Callable[[], None]) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def main(path: str) -> None:
    seconds = best_seconds(lambda: analyse(path)), best_seconds(invert)
    restored, skipped = wavfile.read("peer.wav")[1], (2 * PAD + TAPS - 1) * BLOCK // 2
    original = wavfile.read(path)[1][skipped : skipped + len(restored)]
    error = np.linalg.norm(restored - original) / np.linalg.norm(original)
    print(*seconds, 20 * np.log10(error))


if __name__ == "__main__":
    main(sys.argv[1])
