"""The adaptive decode, phases and keeping energy, judged with numpy and ffmpeg."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
from rig import DATA, RATE, band_levels, error_db, impulse, read, refuses, render, run, write
from scenes import (
    FIRST_ORDER,
    FIVE,
    SQ,
    THREE,
    dry,
    figures,
    harm,
    noise,
    play,
    reverberation,
    steered,
)
from scipy import signal


def shown(matrix, settings=""):
    return json.loads(run(f"matrix show '{matrix}' --json {settings}").stdout)


def gains(matrix, key="encode"):
    rows = shown(matrix)[key]
    return np.array(
        [[complex(*cell) if type(cell) is list else cell for cell in row] for row in rows]
    )


def in_band(audio, rate=RATE):
    """From 60 Hz to 16 kHz, with silence around it."""
    hz = np.fft.rfftfreq(audio.shape[1], 1 / rate)
    kept = np.fft.irfft(np.fft.rfft(audio) * ((hz > 70) & (hz < 16000)))
    return np.pad(
        kept * signal.get_window("hann", kept.shape[1]), [(0, 0), (rate // 10, rate // 10)]
    )


def exactly(matrix, audio):
    return np.fft.irfft(matrix @ np.fft.rfft(audio))


def real_scenes_come_back_better_than_from_ffmpeg_and_unharmed():
    three, peer_three, five, peer_five, sq, field, *others = found = list(figures())
    print(np.round(found, 1))
    assert three >= max(17, peer_three + 3) and five >= peer_five + 1.5 and sq >= 14 and field >= 22
    warble, peer_warble, pre_echo, peer_pre_echo, *harms = others
    assert warble <= peer_warble and pre_echo <= peer_pre_echo and max(harms) < 0.5


def reverberation_is_unharmed_by_any_matrix_and_waves_come_back_from_uhj():
    sounds = dry()[:, : 2 * RATE]
    for matrix in (THREE, SQ, FIRST_ORDER, "ambisonic:2:sphere-20", "1 .7 .5"):
        wet = reverberation(sounds.sum(0), gains(matrix).shape[1])
        found = [
            harm(wet, matrix, f"--adaptive-latency {latency}") for latency in ("long", "short")
        ]
        print(matrix, np.round(found, 2))
        assert max(found) < 0.5
    azimuths = np.radians([20, 100, -70, 170])
    field = (
        np.array([1 + 0 * azimuths, np.sin(azimuths), 0 * azimuths, np.cos(azimuths)]) @ sounds[:4]
    )
    gain = -harm(field, "ambix-to-uhj")
    print(f"UHJ: {gain:.1f} dB")
    assert gain > 6


def a_lone_source_stays_in_its_output():
    cases = [
        (THREE, RATE),
        (FIVE, 44100),
        (SQ, 96000),
        ("quad-to-qs", RATE),
        ("5.1-to-ltrt", 192000),
    ]
    for matrix, rate in [*cases, (FIRST_ORDER, RATE), ("1 1 0; 0 .3 1", RATE)]:
        # Each input takes its turn.
        heard = np.abs(gains(matrix)).any(0)
        turns = np.eye(len(heard))[heard]
        burst = in_band(noise(1, rate // 4), rate)
        for latency in ("long", "short"):
            found = steered(np.kron(turns.T, burst), matrix, f"--adaptive-latency {latency}", rate)
            energies = np.sum(found.reshape(len(heard), len(turns), -1) ** 2, 2).T / np.sum(
                burst**2
            )
            leak = 10 * np.log10(np.sum(energies * (1 - turns), 1).max())
            print(f"{matrix}, {latency}: {leak:.0f} dB")
            assert leak < -40 and np.allclose(energies[turns == 1], 1, atol=0.02)


def it_folds_back_and_without_steering_is_the_pseudoinverse():
    rng = np.random.default_rng(4)
    deficient = rng.normal(size=(4, 2)).round(1) @ rng.normal(size=(2, 7)).round(1)
    np.save("deficient.npy", deficient)
    for matrix in (FIVE, FIRST_ORDER, "deficient.npy", "5.1-to-stereo", SQ):
        encode = gains(matrix)
        width = encode.shape[1]
        turns = 2 * np.pi * rng.uniform(100, 5000, (width, 3, 1)) * np.arange(RATE // 2) / RATE
        inputs = 0.05 * np.sin(turns).sum(1) + 0.02 * noise(width, RATE // 2)
        streams = play(inputs, matrix)
        fixed = play(streams, matrix, "--mode decode")
        decode = "--mode decode --decoder adaptive"
        assert error_db(play(streams, matrix, f"{decode} --steering 0"), fixed) < -100
        found = play(streams, matrix, decode)
        assert error_db(found, fixed) > -20, matrix
        assert matrix == SQ or error_db(encode @ found, streams) < -100, matrix
        lost = play(inputs, matrix, "--mode residual --decoder adaptive")
        assert error_db(lost + steered(inputs, matrix), inputs) < -100, matrix


def it_works_with_opus_playback_speakers_and_a_preset():
    tones = 0.1 * np.sin(2 * np.pi * np.outer([300, 700, 1900, 4100], np.arange(RATE)) / RATE)
    tones *= signal.get_window("hann", RATE)
    for matrix, inputs in ((THREE, tones[:3]), (SQ, tones)):
        assert error_db(steered(inputs, matrix, "--opus separate --opus-bitrate 128"), inputs) < -25
    # At this bitrate the highest tone is lost, so the coding noise must have the right phase.
    tones[3] = (
        0.1 * np.sin(2 * np.pi * 15000 * np.arange(RATE) / RATE) * signal.get_window("hann", RATE)
    )
    coded = play(
        tones * [[0], [0], [0], [1]], SQ, "--mode round-trip --opus separate --opus-bitrate 6"
    )
    assert np.sum(coded**2) < 0.01 * np.sum(tones[3] ** 2)

    run(f"preset p.json --matrix '{THREE}' --mode round-trip --playback '0 0 2; 1 1 0'")
    run("preset q.json --preset p.json --decoder adaptive --adaptive-latency short")
    stored = json.loads(Path("q.json").read_text())
    assert stored["version"] == 4 and stored["adaptive"] == {"latency": "short"}
    assert (
        error_db(
            render(tones[:3], "--preset q.json"), np.array([2 * tones[2], tones[0] + tones[1]])
        )
        < -30
    )

    side = np.outer([1, 1, 0, 0], tones[1])
    feeds = render(side, "--input-layout ambix --speakers 7.1.4 --decoder adaptive")
    assert np.sum(feeds[6] ** 2) > 0.99 * np.sum(feeds**2)
    refuses("render in.wav out.wav --decoder adaptive", "--matrix")
    refuses("render in.wav out.wav --input-layout quad --speakers 5.1 --decoder adaptive", "ltrt")
    line = "render in.wav out.wav --input-layout ambix --speakers 7.0.4 --decoder adaptive"
    assert "optimized" not in run(line).stderr
    assert "3 directions" in shown("1 0 .9962; 0 1 .0872", "--decoder adaptive")["steering"]
    assert (
        "not steered: 3"
        in shown("1 0 .03; 0 1 .03", "--decoder adaptive --playback '1 1 1'")["steering"]
    )
    refuses("matrix show identity:40 --mode decode --decoder adaptive", "36 streams")
    said = shown("5.1-to-stereo", "--decoder adaptive")["steering"]
    assert "3 directions" in said and "L and Ls; R and Rs" in said


def no_input_gives_a_burst_or_passes_the_clip_warning():
    rng = np.random.default_rng(5)
    squares = np.sign(np.sin(np.outer([0.01, 0.0102, 0.3, 0.02, 0.05], np.arange(RATE // 2))))
    hostile = np.c_[squares, np.sign(rng.normal(size=squares.shape)), 0 * squares]
    hostile[:, -5000] = [1, -1, 1, np.nan, np.inf]
    for matrix in (
        FIVE,
        SQ,
        "0 0 0; 0 0 0",
        "1 1 1; 1 1 1",
        "1 1 .02; 1 1.1 0",
        "1 1 1; 1 1.001 1.002",
    ):
        for mode in (
            "decode --decoder adaptive",
            "residual --decoder adaptive",
            "encode --keep-energy",
        ):
            width = gains(matrix).shape[mode[0] != "d"]
            found = play(hostile[:width], matrix, f"--mode {mode}")
            worst = shown(matrix, f"--mode {mode}")["worst_case_gain_db"]
            assert np.abs(found).max() <= (0 if worst is None else 1.0001 * 10 ** (worst / 20))
    # It forgets samples that overflow.
    spiked = np.c_[np.full((3, 100), 1e30), np.outer([0, 0, 1], noise(1, 2 * RATE))]
    assert error_db(steered(spiked, THREE)[:, RATE:], spiked[:, RATE:]) < -40


def a_phase_is_that_of_an_exact_hilbert_transform():
    for rate in (44100, RATE, 192000):
        taps = render([impulse(rate, rate // 2)], "--matrix 1j", rate)[0, :rate]
        response = np.fft.rfft(np.roll(taps, -rate // 2))[60:16001]
        assert 20 * np.log10(np.abs(response - 1j).max()) < -45
    for matrix in (
        "5.1-to-ltrt",
        "lcrs-to-ltrt",
        "quad-to-sq",
        "quad-to-qs",
        "-3 dB @ 30, .5j; 1, j",
    ):
        encode = gains(matrix)
        assert np.allclose(gains(matrix, "decode"), np.linalg.pinv(encode))
        assert np.allclose(shown(matrix)["singular_values"], np.linalg.svd(encode)[1])
        inputs = in_band(noise(encode.shape[1], RATE // 4))
        assert error_db(play(inputs, matrix), exactly(encode, inputs)) < -55
        decoded = play(inputs[:2], matrix, "--mode decode")
        assert error_db(decoded, exactly(np.linalg.pinv(encode), inputs[:2])) < -55
    near, far = 0.8718j, 0.4899j
    expected = [[1, 0, 0.7071, 0, -near, -far], [0, 1, 0.7071, 0, far, near]]
    assert np.allclose(gains("5.1-to-ltrt"), expected, atol=1e-4)


def a_phase_is_stored_or_refused():
    matrix = np.array([[1, 0, -0.707j, 0.5 + 0.25j], [0, -1, 1j, -0.5 - 1e-3j]])
    np.save("in.npy", matrix)
    for name in ("out.npy", "out.csv"):
        run(f"matrix convert in.npy {name}")
    assert np.array_equal(np.load("out.npy"), matrix)
    run("preset out.json --matrix in.npy")
    assert json.loads(Path("out.json").read_text())["version"] == 4
    Path("numpy.txt").write_text(str(matrix))
    np.savetxt("saved.txt", matrix)
    matlab = [
        [f"{cell.real:.4f} {'-+'[int(cell.imag >= 0)]} {abs(cell.imag):.4f}i" for cell in row]
        for row in matrix
    ]
    Path("matlab.txt").write_text("\n".join("   ".join(row) for row in matlab))
    for name in ("out.csv", "out.json", "numpy.txt", "saved.txt", "matlab.txt"):
        assert np.allclose(gains(name), matrix), name
    assert np.array_equal(gains("j j; j -j"), [[1j, 1j], [1j, -1j]])
    assert shown("1 j; j -1")["rank"] == 1
    for ending in ("json", "config", "yml", "pan", "remix"):
        refuses(
            f"matrix convert in.npy lost.{ending}", f"lost.{ending}", "row 1, column 3", "phase"
        )
    write("in.wav", noise(4, 4800))
    assert "no decode is stored" in run("opus encode in.wav out.opus --matrix quad-to-sq").stderr


def uhj_agrees_with_fconvolver():
    field = in_band(noise(4, RATE // 4))
    write("fuma.wav", field[[0, 3, 1, 2]] * [[0.5**0.5], [1], [1], [1]])
    shutil.copy(f"{DATA}/jconvolver/uhjenc.conf", ".")
    subprocess.run(
        ["fconvolver", "uhjenc.conf", "fuma.wav", "peer.wav"], check=True, capture_output=True
    )
    error = error_db(play(field, "ambix-to-uhj"), read("peer.wav")[:, 2048 : 2048 + field.shape[1]])
    print(f"{error:.0f} dB")
    assert error < -45


def a_downmix_that_keeps_energy_does_not_comb():
    source = noise(1, 3 * RATE)[0]
    inputs = np.array([source, 0 * source, np.roll(source, 48)])
    centres = 200 * 2 ** (np.arange(33) / 6)
    ripples = []
    for settings in ("", "--keep-energy", "--keep-energy --adaptive-latency short"):
        left, right = play(inputs, THREE, settings)
        levels = band_levels(left, centres, 1 / 6) - band_levels(source, centres, 1 / 6)
        ripples.append(levels.std())
        assert error_db(right[None], 0.707 * inputs[2:]) < -80
    print(np.round(ripples, 2))
    assert ripples[0] > 3.5 and max(ripples[1:]) < 1.5 and abs(levels.mean() - 1.76) < 0.3
    unlike = noise(3)
    assert error_db(play(unlike, THREE, "--keep-energy"), play(unlike, THREE)) < -20
    # It acts on a fold to the user's speakers too.
    alike = np.outer([1, 0, 1, 0, 0, 0], source[:RATE])
    plain, kept = (
        render(alike, f"--input-layout 5.1 --speakers stereo {option}")
        for option in ("", "--keep-energy")
    )
    assert np.sum(kept**2) < 0.7 * np.sum(plain**2)
