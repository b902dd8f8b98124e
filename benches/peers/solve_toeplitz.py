"""Designs the benchmark's inverse with scipy. Prints its seconds, and how far ours is from it."""

import sys
import time

import numpy as np
from scipy.io import wavfile
from scipy.linalg import solve_toeplitz
from scipy.signal import fftconvolve

TAPS, DELAY, REGULARIZE = 65536, 32768, 1e-4


def main(response_path: str, our_path: str) -> None:
    response = wavfile.read(response_path)[1].astype(np.float64)
    start = time.perf_counter()
    column, target = np.zeros(TAPS), np.zeros(TAPS)
    column[: len(response)] = fftconvolve(response, response[::-1])[len(response) - 1 :]
    column[0] *= 1 + REGULARIZE
    target[: DELAY + 1] = response[DELAY::-1]
    inverse = solve_toeplitz(column, target)
    seconds = time.perf_counter() - start
    difference = np.linalg.norm(wavfile.read(our_path)[1] - inverse) / np.linalg.norm(inverse)
    print(seconds, 20 * np.log10(difference))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
