"""Recordings of sweeps as they really come."""

import numpy as np
from rig import RATE, gain_db, impulse, read, refuses, run, through, write
from scipy import signal

HZ = np.geomspace(40, 16000, 80)
SPEAKER = through(impulse(9600, 300), ("HP", 45, 0, 0.7), ("PK", 900, 5, 2))
OTHER = through(-0.5 * impulse(9600, 380), ("HP", 60, 0, 0.7), ("PK", 300, -5, 1))


def sweep(settings="--seconds 3 --silence 1"):
    run(f"sweep generate sweep.wav {settings}")
    return read("sweep.wav")[0]


def analyse(recording, settings="", rate=RATE, noise_db=-100):
    noise = np.random.default_rng(1).normal(size=len(recording)) * 10 ** (noise_db / 20)
    write("take.wav", [recording + noise], rate)
    done = run(f"sweep analyze take.wav ir.wav --sweep sweep.wav {settings}")
    return read("ir.wav"), done


def assert_alike(found, expected, hz=HZ, rate=RATE):
    error = np.abs(gain_db(found, hz, rate) - gain_db(expected, hz)).max()
    print(f"{error:.3f} dB")
    assert error < 0.1, error


def a_recording_may_begin_late():
    heard = signal.fftconvolve(sweep(""), SPEAKER)
    for late in (240, 960):
        found, done = analyse(heard[300 + late :])
        assert_alike(found[0], SPEAKER)
        assert "after the stimulus arrived" in done.stderr
    assert_alike(analyse(heard[1260:], "--no-trim")[0][0, :RATE], SPEAKER)


def a_subwoofer_is_found_in_the_noise():
    woofer = through(0.3 * impulse(RATE, 500), *[("HP", 22, 0, 0.7), ("LP", 80, 0, 0.7)] * 2)
    found, done = analyse(signal.fftconvolve(sweep(""), woofer), noise_db=-70)
    assert_alike(found[0], woofer, np.geomspace(22, 80, 30))
    assert found.shape[1] < RATE and done.stderr == "", done.stderr


def the_drift_between_two_clocks_is_undone():
    heard = np.pad(signal.fftconvolve(sweep(""), SPEAKER), (0, 100_000))[:600_000]
    for ppm in (20, -100):
        found, done = analyse(signal.resample(heard, 600_000 + ppm * 6 // 10), noise_db=-80)
        measured = float(done.stdout.split("Clock drift")[1].split()[0])
        edges = np.geomspace(500, 16000, 11)
        hz = np.arange(500, 16000, 10.0)
        ours, true = (signal.freqz(x, worN=hz, fs=RATE)[1] for x in (found[0], SPEAKER))
        phases = np.interp(edges, hz, np.unwrap(np.angle(ours / true)))
        dispersion_ms = 1000 * np.ptp(np.diff(phases) / np.diff(edges)) / (2 * np.pi)
        print(f"{measured} ppm, {dispersion_ms:.4f} ms")
        assert abs(measured - ppm) < 1 and dispersion_ms < 0.02
        assert_alike(found[0], SPEAKER)


def a_recording_may_have_another_rate():
    heard = signal.fftconvolve(sweep(), SPEAKER)[:192_000]
    found, _ = analyse(signal.resample(heard, 176_400), rate=44100)
    assert_alike(found[0], SPEAKER, rate=44100)


def several_sweeps_in_one_take_are_told_apart():
    played = sweep()
    left, right = (signal.fftconvolve(played, own)[: len(played)] for own in (SPEAKER, OTHER))
    for settings in ("", "--sweeps 2"):
        found, done = analyse(np.r_[left, right], settings)
        assert_alike(found[0], SPEAKER)
        assert_alike(found[1], OTHER)
        assert np.diff(np.abs(found).argmax(1)) == 80
        assert ("2 sweeps" in done.stderr) == (settings == "")
    found, _ = analyse(np.r_[np.zeros(30_000), left, np.zeros(77_777), right], "--sweeps 2")
    assert_alike(found[1], OTHER)
    refuses("sweep analyze take.wav x.wav --sweep sweep.wav --sweeps 3", "2 sweeps, not 3")
    found, done = analyse(np.r_[left, left, left])
    assert len(found) == 1 and "3 sweeps of one speaker" in done.stderr
    assert_alike(found[0], SPEAKER)


def trimming_keeps_the_level_of_a_cable():
    found, _ = analyse(sweep("--from 100 --to 10000 --seconds 2"))
    assert_alike(found[0], [1.0], np.geomspace(125, 9000, 60))
    found, _ = analyse(sweep(""))
    assert_alike(found[0], [1.0])
    assert np.abs(found).argmax() < 500


def a_sweep_is_not_taken_for_a_response():
    write("take.wav", [signal.fftconvolve(sweep(), SPEAKER)])
    for line in ("filter design take.wav x.wav", "correct x.wav --seat take.wav"):
        refuses(line, "take.wav", "sweep analyze")
    noise = np.random.default_rng(2).normal(size=RATE * 2)
    write("hall.wav", [noise * np.exp(-np.arange(RATE * 2) / RATE)])
    run("correct x.wav --seat hall.wav")


def the_sweep_is_found_beside_a_channel_of_timing_chirps():
    run("sweep generate mono.wav --seconds 1 --silence 0.3")
    sweep = np.r_[np.zeros(9600), read("mono.wav")[0]]
    chirps = np.zeros_like(sweep)
    chirps[:2400] = 0.5 * signal.chirp(np.arange(2400) / RATE, 5000, 0.05, 20000)
    write("stereo.wav", [chirps, sweep])
    write("recording.wav", [np.r_[np.zeros(100), 0.5 * sweep]])
    assert "channel 2" in run("sweep analyze recording.wav ir.wav --sweep stereo.wav").stderr
    assert np.abs(gain_db(read("ir.wav")[0], [100, 1000, 10000]) + 6.02).max() < 0.1
