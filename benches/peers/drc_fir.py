"""Corrects real rooms with DRC-FIR and with Dematrix.

Prints, for each room, the colour with no filter, with DRC-FIR's, and ours from one seat and all.
It leaves behind the files for the race: `race*.wav` for us, and `race*.pcm` for DRC-FIR.
"""

import subprocess
import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile
from scipy.signal import fftconvolve

Samples = NDArray[np.float64]
RATE = 48000


@dataclass
class Room:
    one_seat: Samples
    all_seats: Samples
    unseen: Samples


def read(path: Path) -> Samples:
    """A row for each channel."""
    samples = wavfile.read(path)[1]
    scale = 2.0 ** (1 - 8 * samples.itemsize) if samples.dtype.kind == "i" else 1.0
    return np.asarray(np.atleast_2d(samples.T) * scale, np.float64)


def polimi(data: Path, source: int) -> Samples:
    return read(data / f"seats-polimi/rir_source_{source}.wav")


def rooms(data: Path) -> Iterator[Room]:
    for source in (1, 5):
        line = polimi(data, source)
        yield Room(line[15], line[5:26:5], line[[7, 12, 13, 17, 18, 23]])
    for speaker in (1, 6):
        names = [f"seats-otala/mic{mic}_speaker{speaker}.wav" for mic in (1, 2, 3, 5)]
        mics = np.concatenate([read(data / name) for name in names])
        yield Room(mics[0], mics[:3], mics[3:])


def colour(seats: Samples, taps: Samples) -> float:
    """The deviation of the level in sixths of an octave, from 80 Hz to 12 kHz."""
    size = 1 << 18
    centres = np.geomspace(80, 12000, 200) * size / RATE
    bands = [slice(*np.ceil(own * 2 ** (np.array([-1, 1]) / 12)).astype(int)) for own in centres]
    power = np.abs(np.fft.rfft(fftconvolve(seats, taps[None], axes=1), size)) ** 2
    levels = 10 * np.log10([power[:, band].mean(1) for band in bands])
    return float(levels.std(0).mean())


def by_drc(command: list[str], seat: Samples) -> Samples:
    seat.astype("<f4").tofile("in.pcm")
    subprocess.run([*command, "--BCInFile=in.pcm"], check=True, capture_output=True)
    return np.fromfile("out.pcm", "<f4").astype(np.float64)


def by_dematrix(program: str, seats: Samples) -> Samples:
    names = [f"seat{index}.wav" for index in range(len(seats))]
    for name, seat in zip(names, seats):
        wavfile.write(name, RATE, seat.astype(np.float32))
    command = [program, "correct", "ours.wav", "--seat", *names]
    subprocess.run(command, check=True, capture_output=True)
    return read(Path("ours.wav")).ravel()


def main(data: Path, program: str, drc: list[str]) -> None:
    warnings.simplefilter("ignore", wavfile.WavFileWarning)
    for room in rooms(data):
        ours = [by_dematrix(program, seats) for seats in (room.one_seat[None], room.all_seats)]
        filters = [np.ones(1), by_drc(drc, room.one_seat), *ours]
        print(*(colour(room.unseen, taps) for taps in filters))
    pair = np.stack([polimi(data, 1), polimi(data, 5)], axis=2).astype("<f4")
    for index, seat in enumerate(pair[3:28:3]):
        wavfile.write(f"race{index}.wav", RATE, seat)
    for speaker in (0, 1):
        pair[15, :, speaker].tofile(f"race{speaker}.pcm")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])
