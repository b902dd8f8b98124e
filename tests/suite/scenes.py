"""Scenes for the adaptive decode, and its measures. As a program it prints the benchmark's figures."""

import subprocess

import numpy as np
from rig import DATA, RATE, error_db, read, render, write
from scipy import signal

FRAMES = 4 * RATE
THREE = "1 0 .707; 0 1 .707"
FIVE = "1 0 .707 -.8718 -.4899; 0 1 .707 .4899 .8718"
SQ = "1 0 -.707j .707; 0 1 -.707 .707j"
FIRST_ORDER = "ambisonic:1:" + ";".join(
    [f"{azimuth},0" for azimuth in (30, -30, 0, 90, -90, 135, -135)]
    + [f"{azimuth},45" for azimuth in (45, -45, 135, -135)]
)
SURROUND = "surround=chl_out=5.1:lfe=0:allx=4:ally=1"
CHORD = np.outer([261.63, 329.63, 392.0], [1, 2, 3, 4])


def dry(names="piano sax-phrase speech-female bendir cello-phrase"):
    sounds = [
        signal.resample_poly(read(f"{DATA}/dry/{name}.wav")[0], 160, 147) for name in names.split()
    ]
    sounds = np.array([np.resize(sound, FRAMES) for sound in sounds])
    return 0.05 * sounds / sounds.std(1, keepdims=True)


def on_speakers(sounds):
    feeds = np.zeros((11, sounds.shape[1]))
    feeds[[0, 2, 4, 5, 8]] = sounds
    return feeds


def noise(channels, frames=RATE, seed=1):
    return 0.05 * np.random.default_rng(seed).normal(size=(channels, frames))


def reverberation(sound, channels, seed=2):
    room = noise(channels, seed=seed) * np.exp(-6.9 * np.arange(RATE) / RATE / 1.2)
    wet = signal.fftconvolve(sound[None], room)[:, : len(sound)]
    return wet * sound.std() / wet.std()


def film():
    speech, music, piano, rain, drum = dry("speech-female orchestra piano rain bendir")
    left, right = 0.7 * music + 0.3 * (piano + drum), 0.5 * np.roll(music, 30) + 0.6 * piano
    mix = np.array([left, right, 1.2 * speech, 0.3 * drum, 0 * drum])
    mix += 0.3 * np.array([np.roll(rain, 20000 * channel) for channel in range(5)])
    return mix + 0.4 * reverberation(music, 5) + 0.2 * reverberation(speech, 5, 3)


def play(audio, matrix, settings="", rate=RATE):
    return render(audio, f"--matrix '{matrix}' {settings}", rate, tail=False)


def steered(inputs, matrix, settings="", rate=RATE):
    return play(inputs, matrix, f"--mode round-trip --decoder adaptive {settings}", rate)


def by_ffmpeg(inputs, matrix):
    """It is 2,048 samples late."""
    write("streams.wav", np.pad(play(inputs, matrix), [(0, 0), (0, 8192)]))
    line = f"ffmpeg -v error -y -i streams.wav -af {SURROUND} -c:a pcm_f32le peer.wav"
    subprocess.run(line.split(), check=True)
    return read("peer.wav")[[0, 1, 2, 4, 5][: len(inputs)], 2048 : 2048 + inputs.shape[1]]


def recovery(inputs, matrix, decode=steered):
    found = decode(inputs, matrix)
    if decode is by_ffmpeg:
        found *= np.sign(np.sum(found * inputs, 1, keepdims=True))
        found *= np.sum(found * inputs) / np.sum(found**2)
    return -error_db(found, inputs)


def harm(inputs, matrix, settings=""):
    """By how many dB its error is above the pseudoinverse's."""
    fixed = error_db(play(inputs, matrix, "--mode round-trip"), inputs)
    return error_db(steered(inputs, matrix, settings), inputs) - fixed


def warble(decode):
    """A steady chord has a note on each input. This is the outputs' share that is over 2.5 Hz from
    all its partials, in dB."""
    turns = 2 * np.pi * CHORD[..., None] * np.arange(FRAMES) / RATE
    notes = 0.05 * np.sum(np.sin(turns) / np.arange(1, 5)[:, None], 1)
    steady = decode(notes, THREE)[:, RATE : 3 * RATE]
    power = np.abs(np.fft.rfft(steady * signal.get_window("blackmanharris", 2 * RATE))) ** 2
    is_far = np.abs(np.arange(RATE + 1)[:, None] / 2 - CHORD.ravel()).min(1) > 2.5
    return 10 * np.log10(power[:, is_far].sum() / power.sum())


def pre_echo(decode):
    """Clicks fall in the centre, between two instruments. This is what each changes in the outputs
    from 85 to 2 ms before it, against its own energy, in dB."""
    music = np.r_[dry("cello-phrase orchestra"), np.zeros((1, FRAMES))]
    clicking, times = music.copy(), np.arange(RATE // 2, FRAMES, RATE // 2 + 137)
    clicking[2, times] = 1
    change = decode(clicking, THREE) - decode(music, THREE)
    return 10 * np.log10(np.mean([np.sum(change[:, at - 4096 : at - 96] ** 2) for at in times]))


def figures():
    sounds = dry()
    for inputs, matrix in ((sounds[:3], THREE), (sounds, FIVE)):
        yield from (recovery(inputs, matrix, decode) for decode in (steered, by_ffmpeg))
    yield from (recovery(sounds[:4], SQ), recovery(on_speakers(sounds), FIRST_ORDER))
    for measure in (warble, pre_echo):
        yield from (measure(steered), measure(by_ffmpeg))
    yield from (
        harm(scene, FIVE) for scene in (noise(5, FRAMES), reverberation(sounds.sum(0), 5), film())
    )


if __name__ == "__main__":
    print(*figures())
