"""Running the program, and measuring what it wrote."""

import os
import shlex
import subprocess
import warnings

import numpy as np
from scipy import signal
from scipy.io import wavfile

RATE = 48000
DATA = os.environ["DATA"]
warnings.simplefilter("ignore", wavfile.WavFileWarning)


def run(line, status=0):
    done = subprocess.run(
        [os.environ["DEMATRIX"], *shlex.split(line)], capture_output=True, text=True, check=False
    )
    assert done.returncode == status, f"{line}\n{done.stderr}"
    return done


def refuses(line, *words):
    said = run(line, 1).stderr
    assert all(word in said for word in words), said


def read(path):
    """A row for each channel."""
    samples = wavfile.read(path)[1]
    scale = 2.0 ** (1 - 8 * samples.itemsize) if samples.dtype.kind == "i" else 1.0
    return np.atleast_2d(samples.T).astype(float) * scale


def write(path, channels, rate=RATE):
    wavfile.write(path, rate, np.asarray(channels, np.float32).T)


def impulse(frames=RATE // 2, at=0):
    return signal.unit_impulse(frames, at)


def render(channels, settings, rate=RATE, tail=True):
    write("in.wav", channels, rate)
    run(f"render in.wav out.wav {'--tail' if tail else ''} {settings}")
    return read("out.wav")


def gain_db(taps, hz, rate=RATE):
    return 20 * np.log10(np.abs(signal.freqz(taps, worN=np.atleast_1d(hz) * 1.0, fs=rate)[1]))


def band_levels(taps, centres, octaves, rate=RATE):
    size = 1 << 18
    power = np.abs(np.fft.rfft(taps, size)) ** 2
    edges = [np.ceil(centres * 2 ** (side * octaves / 2) * size / rate) for side in (-1, 1)]
    return 10 * np.log10([power[int(a) : int(b)].mean() for a, b in zip(*edges)])


def error_db(found, expected):
    frames = max(found.shape[-1], expected.shape[-1])
    found, expected = (np.pad(x, [(0, 0), (0, frames - x.shape[-1])]) for x in (found, expected))
    return 10 * np.log10(np.sum((found - expected) ** 2) / np.sum(expected**2) + 1e-30)


def biquad(kind, hz, db, q):
    """From its analogue prototype, by the bilinear transform."""
    a = 10 ** (db / 40)
    edge = np.sqrt(a) / q
    top, bottom = {
        "PK": ([1, a / q, 1], [1, 1 / a / q, 1]),
        "LS": (a * np.array([1, edge, a]), [a, edge, 1]),
        "HS": (a * np.array([a, edge, 1]), [1, edge, a]),
        "LP": ([1], [1, 1 / q, 1]),
        "HP": ([1, 0, 0], [1, 1 / q, 1]),
        "AP": ([1, -1 / q, 1], [1, 1 / q, 1]),
        "NO": ([1, 0, 1], [1, 1 / q, 1]),
    }[kind]
    return signal.bilinear(top, bottom, 0.5 / np.tan(np.pi * hz / RATE))


def through(samples, *filters):
    for settings in filters:
        samples = signal.lfilter(*biquad(*settings), samples)
    return samples
